"""Cases, keywords and arrays, made plain for the native module."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Case: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Columns: TypeAlias = Mapping[str, ArrayLike]
Initial: TypeAlias = Columns | Callable[[Array], Columns]

# What the native module takes and gives.
Source: TypeAlias = str | dict[str, Any]
Supplied: TypeAlias = tuple[
    bytes | None, int | None, bool, Callable[[bytes], list[tuple[str, bytes]]]
]
Cells: TypeAlias = dict[str, Any]

MAX_DEPTH = 16


def plain(value: Any, depth: int = 0) -> Any:
    """A part of a case as dicts, lists and scalars. A key whose value is None is left out."""
    if depth > MAX_DEPTH:
        raise ValueError("the case is nested too deeply, or contains itself")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if (sympy := sys.modules.get("sympy")) and isinstance(value, sympy.Basic | sympy.MatrixBase):
        from ._sympy import formulas

        return formulas(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [plain(item, depth + 1) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def source(case: Case) -> Source:
    if isinstance(case, str):
        return case
    if isinstance(case, os.PathLike):
        # With a folder in front, a file is not taken for the built-in case of its name.
        return os.path.join(os.curdir, case)
    if isinstance(case, Mapping):
        return dict(plain(case))
    raise ValueError(f"a case is a built-in name, a path or a dict, not {type(case).__name__}")


def flags(options: Mapping[str, object]) -> list[str]:
    """The command's flags for these keywords."""

    def text(value: object) -> str:
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, os.PathLike):
            return str(os.fspath(value))
        if isinstance(value, Mapping):
            return ",".join(f"{key}={text(item)}" for key, item in value.items())
        if isinstance(value, Iterable) and not isinstance(value, str):
            return ",".join(map(text, value))
        if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        return str(value)

    def flag(key: str, value: object) -> str | None:
        name = f"--{key.replace('_', '-')}"
        if isinstance(value, bool | np.bool_):
            return name if value else None
        return None if value is None or not text(value) else f"{name}={text(value)}"

    return [found for key, value in options.items() if (found := flag(key, value))]


def numbers(name: str, values: ArrayLike) -> Array:
    """One number or a row of them, of any real dtype and stride, as float64."""
    if np.ma.is_masked(values):  # type: ignore[no-untyped-call, unused-ignore]
        raise ValueError(f"{name} has masked values")
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, but its dtype is {array.dtype}")
    if array.ndim > 1:
        raise ValueError(f"{name} must have one dimension, but its shape is {array.shape}")
    return array.astype(np.float64)


def supplied(initial: Initial | None, edges: ArrayLike | None) -> Supplied | None:
    if initial is None:
        if edges is not None:
            raise ValueError("edges need initial data: arrays, or a function of x")
        return None

    def arrays(given: object) -> dict[str, Array]:
        if not isinstance(given, Mapping):
            kind = type(given).__name__
            raise ValueError(f"the initial data must be a dict of variables, not {kind}")
        return {str(name): numbers(name, values) for name, values in given.items()}

    fixed = {} if callable(initial) else arrays(initial)

    def columns(positions: bytes) -> list[tuple[str, bytes]]:
        x = np.frombuffer(positions).copy()
        given = arrays(initial(x)) if callable(initial) else fixed
        return [(k, (v if v.ndim else np.full(x.size, v)).tobytes()) for k, v in given.items()]

    cells = next((values.size for values in fixed.values() if values.ndim), None)
    packed = None if edges is None else numbers("edges", edges).tobytes()
    return packed, cells, callable(initial), columns
