"""SymPy's expressions as formulas. It is imported only once the user has imported SymPy."""

from __future__ import annotations

import re
from functools import reduce
from typing import Any

import sympy

SAME_NAME = "sin cos tan asin acos atan sinh cosh tanh exp log erf floor sign"
FUNCTIONS = {getattr(sympy, own): own for own in SAME_NAME.split()} | {sympy.Abs: "abs"}
# How two operands are joined.
JOINTS = {
    sympy.Add: "{} + {}",
    sympy.Mul: "{} * {}",
    sympy.And: "{} * {}",
    sympy.Or: "max({}, {})",
    sympy.Max: "max({}, {})",
    sympy.Min: "min({}, {})",
    sympy.Pow: "{}^{}",
    sympy.Lt: "{} < {}",
    sympy.Le: "{} <= {}",
    sympy.Gt: "{} > {}",
    sympy.Ge: "{} >= {}",
}


class Symbolic(str):
    """A formula whose names are symbols: none of them is a constant, and letter case counts."""

    is_symbolic = True


def formulas(value: Any) -> str | list[Any]:
    """An expression as a formula, a vector as a list of them, and a matrix as a list of rows."""
    if not isinstance(value, sympy.MatrixBase):
        return Symbolic(formula(value))
    rows = [[Symbolic(formula(entry)) for entry in row] for row in value.tolist()]
    return [entry for row in rows for entry in row] if 1 in value.shape else rows


def name(text: str) -> str:
    """A name that a formula reads as one."""
    if not re.fullmatch(r"[^\W\d]\w*", text):
        raise ValueError(f"{text!r} is no name: one is letters, digits and _, with no digit first")
    return text


def operand(term: Any) -> str:
    text = formula(term)
    is_call = term.func in FUNCTIONS and len(term.args) == 1
    return text if term.is_Symbol or is_call else f"({text})"


def formula(term: Any) -> str:
    # A `Dummy` differs from the symbol of its name, and prints with a `_` in front.
    if term.is_Symbol:
        return name(str(term))
    if term is sympy.true or term is sympy.false:
        return str(int(bool(term)))
    # As numbers, pi and E cannot be taken for a user's variables.
    if term.is_number and term.is_real:
        return repr(float(term))
    if (term.is_Mul or term.is_Pow) and (parts := sympy.fraction(term, exact=True))[1] != 1:
        return f"{operand(parts[0])} / {operand(parts[1])}"
    if term.func in JOINTS:
        return reduce(JOINTS[term.func].format, map(operand, term.args))
    if term.func in FUNCTIONS:  # A logarithm's second argument is its base.
        return " / ".join(f"{FUNCTIONS[term.func]}({formula(part)})" for part in term.args)
    if isinstance(term, sympy.core.function.AppliedUndef):  # one of the case's tables
        return f"{name(term.func.__name__)}({', '.join(map(formula, term.args))})"
    if isinstance(term, sympy.Not):
        return f"1 - {operand(term.args[0])}"
    if isinstance(term, sympy.Heaviside):
        inner = formula(term.args[0])
        return f"if({inner}, step({inner}), {formula(term.args[1])})"
    if isinstance(term, sympy.Piecewise):
        *pieces, (value, condition) = term.args
        if condition is not sympy.true:
            raise ValueError(f"{term} needs a last piece that holds everywhere else, with True")
        opened = "".join(f"if({formula(where)}, {formula(piece)}, " for piece, where in pieces)
        return opened + formula(value) + ")" * len(pieces)
    raise ValueError(f"a formula cannot hold SymPy's {term.func.__name__}, as in {term}")
