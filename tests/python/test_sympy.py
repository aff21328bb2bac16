import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

import aleweno

x, t, rho, m, E, u = sp.symbols("x t rho m E u", real=True)
DOMAIN = {"left": 0, "right": 1, "cells": 100, "boundary": "periodic"}


def averages(expression):
    system = {"kind": "custom", "variables": [u], "flux": [u]}
    return aleweno.run({"t_end": 0, "system": system, "domain": DOMAIN, "initial": {u: expression}})


def test_a_gas_in_symbols_carries_its_wave():
    p = sp.Rational(2, 5) * (E - m**2 / (2 * rho))
    flux = sp.Matrix([m, m**2 / rho + p, (E + p) * m / rho])
    wave = 2 + sp.sin(2 * sp.pi * (x - t))
    system = {"kind": "custom", "variables": [rho, m, E], "flux": flux}
    exact = {rho: wave, m: wave, E: sp.E + wave / 2}
    result = aleweno.run({"t_end": 0.5, "system": system, "domain": DOMAIN, "exact": exact})
    assert np.allclose(result["rho"], 2 - np.sinc(0.01) * np.sin(2 * np.pi * result.x), atol=1e-6)


@pytest.mark.parametrize(
    "expression",
    [
        -(x**2) / (1 + x) ** sp.Rational(3, 2) + 2**-x * sp.exp(-x) - 1 / (2 + x),
        sp.Piecewise((x, (x > 0.2) & (x <= 0.5)), (-1, (x < 0.1) | (x >= 0.9)), (sp.pi, True)),
        sp.Max(x, 0.3, 1 - 2 * x) * sp.Heaviside(x - 0.25) + sp.sign(x - 0.5) * abs(x - 0.75),
        sp.log(1 + x, 3) + sp.sqrt(1 + x) ** (1 + x) ** 2,
    ],
)
def test_an_expression_keeps_its_value(expression):
    points = (np.arange(100_000) + 0.5) / 100_000
    expected = sp.lambdify(x, expression)(points).reshape(100, -1).mean(axis=1)
    assert np.allclose(averages(expression)["u"], expected, atol=1e-5)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [(sp.besselj(0, x), "besselj"), (sp.Piecewise((1, x < 0)), "last piece"), (sp.I * x, "Imag")],
)
def test_what_a_formula_lacks_is_named(expression, cause):
    with pytest.raises(ValueError, match=cause):
        averages(expression)


def test_a_logarithm_keeps_its_base():
    unevaluated = 1 / sp.log(2 + x, 10, evaluate=False)
    assert np.allclose(averages(unevaluated)["u"], averages("1 / log10(2 + x)")["u"])


@pytest.mark.parametrize("name", ["E", "e", "pi", "X", "x-1", "1e5", "sin(x)"])
def test_a_symbol_is_no_constant_and_no_formula(name):
    case = {"t_end": 0, "system": {"kind": "euler", "gamma": 1.4}, "domain": DOMAIN}
    for rho in [sp.Symbol(name), 2 + sp.Symbol(name) * x, 2 + sp.Dummy("x")]:
        with pytest.raises(ValueError, match="name"):
            aleweno.run(case | {"initial": {"rho": rho, "u": 0, "p": 1}})


def test_sympy_is_not_needed_otherwise():
    script = "import sys, aleweno; aleweno.run('sod'); assert 'sympy' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)
