import ctypes
import platform

import numpy as np
import pytest

import aleweno

RING = {
    "system": {"kind": "euler", "gamma": 1.4},
    "domain": {"left": 0, "right": 1, "cells": 40, "boundary": "periodic"},
}


def wave(x):
    return {"rho": 2 + np.sin(2 * np.pi * x), "u": 1, "p": 1.0}


def test_a_function_is_averaged_at_full_order_on_given_edges():
    errors = []
    for cells in [20, 40]:
        even = np.linspace(0, 1, cells + 1)
        edges = even + 0.05 * np.sin(2 * np.pi * even)
        solver = aleweno.Solver(RING, initial=wave, edges=edges, mesh="fixed")
        solver.run_to(1.0)
        exact = 2 - np.diff(np.cos(2 * np.pi * edges)) / (2 * np.pi * np.diff(edges))
        errors.append(abs(solver["rho"] - exact).max())
    assert np.log2(errors[0] / errors[1]) > 4.7


@pytest.mark.parametrize(
    "convert",
    [
        list,
        lambda rho: rho.astype(">f4"),
        lambda rho: rho.astype(np.uint8),
        lambda rho: np.repeat(rho, 3)[::3],
        lambda rho: rho[::-1].copy()[::-1],
    ],
)
def test_any_dtype_or_stride_is_converted(convert):
    rho = np.arange(1.0, 31.0)
    solver = aleweno.Solver(RING, initial={"rho": convert(rho), "u": 0, "p": 1})
    assert np.array_equal(solver["rho"], rho) and solver.edges.size == 31


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"rho": np.ones(40) * 1j}, "complex"),
        ({"rho": np.ones((40, 2))}, "one dimension"),
        ({"rho": ["1"] * 40}, "real numbers"),
        ({"rho": np.ma.masked_less(np.arange(40.0), 1)}, "masked"),
        ({"p": np.ones(39)}, "p has 39 values"),
        ({"p": np.full(40, np.nan)}, "pressure"),
        ({"v": 0}, "unknown variable"),
    ],
)
def test_bad_arrays_are_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        aleweno.Solver(RING, initial={"rho": np.ones(40), "u": 0, "p": 1} | change)


def test_other_mistakes_are_refused():
    with pytest.raises(ZeroDivisionError):
        aleweno.Solver(RING, initial=lambda x: 1 / 0)
    with pytest.raises(ValueError, match="aleweno.run"):
        aleweno.Solver("sod", output="sod.csv")
    solver = aleweno.Solver("sod")
    with pytest.raises(ValueError, match="end time"):
        solver.run_to(-1)
    with pytest.raises(ValueError, match="read-only"):
        solver["rho"][0] = 2
    with pytest.raises(OSError, match="missing"):
        solver.restore("missing")


def test_steps_saves_and_restores_keep_the_bits(command):
    solver = aleweno.Solver("sod")
    solver.step(37)
    solver.save("state")
    solver.run_to()
    assert solver.result() == aleweno.run("sod") and solver.summary["outcome"] == "done"
    assert command("run", "sod", "--restart", "state")["errors"] == solver.summary["errors"]
    solver.restore("state")
    solver.step()
    assert solver.steps == 38 and solver.result() == aleweno.run("sod", max_steps=38)


def test_a_result_starts_another_solver():
    first = aleweno.run("water-air", t_end=1e-4)
    solver = aleweno.Solver("water-air", initial=first, edges=first.edges)
    assert np.allclose(solver.conserved, first.conserved, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(
    "keyword",
    [{"tolerance": {"rho": 1e-3}}, {"estimate": True}, {"gauges": [0.1]}, {"tracers": [0.1]}],
)
def test_a_solver_names_what_it_ignores(keyword):
    with pytest.warns(RuntimeWarning, match=next(iter(keyword))):
        aleweno.Solver("sod", **keyword)


def test_progress_may_read_its_solver():
    solver, seen = aleweno.Solver("sod", cells=8000), []
    solver.run_to(progress=lambda done: seen.append((done, solver.time, solver["u"].max())))
    done, times, speeds = np.transpose(seen)
    assert len(seen) > 1 and np.allclose(times, done * solver.time) and (speeds > 0.9).all()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the constant is that of x86")
def test_callbacks_get_the_host_s_rounding():
    libm, one, seen = ctypes.CDLL("libm.so.6"), 1.0, set()

    def note(_):
        seen.add(one + 1e-30 > one)
        return {"rho": 1, "u": 0, "p": 1}

    libm.fesetround(0x800)  # upwards
    try:
        aleweno.run("sod", cells=8000, progress=note)
        aleweno.Solver(RING, initial=note)
    finally:
        libm.fesetround(0)
    assert seen == {True}


def test_a_solver_shows_the_given_cells_during_a_default_fine_start():
    watched, unwatched = aleweno.Solver("sod"), aleweno.Solver("sod")
    for _ in range(3):
        watched.step(2)
        assert len(watched["rho"]) == 200
    for solver in (watched, unwatched):
        solver.run_to(0.4)
    assert np.array_equal(watched["rho"], unwatched["rho"])
