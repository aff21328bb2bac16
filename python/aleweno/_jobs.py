"""Whole runs and studies."""

import json
from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._input import Case, Initial, flags, source, supplied
from ._report import Progress, showing, warn
from ._result import Result, RunError


def run(
    case: Case,
    *,
    initial: Initial | None = None,
    edges: ArrayLike | None = None,
    progress: Progress = False,
    **options: object,
) -> Result:
    """Solves a case, as `aleweno run` does.

    Args:
        case: A built-in name, a path, or a dict shaped like a case file.
        initial: Primitive variables by name, in place of the case's own: a dict with a value for
            each cell, or a function from an array of positions to such a dict, which is averaged.
        edges: The cells' edges, for `initial`.
        progress: True to show the progress, or a function that gets the share that is done.
        **options: The command's flags with `_` for `-`, such as `cells`, `order`, `t_end`, `mesh`,
            `snapshots`, `gauges`, `estimate=True`, `tolerance={"rho": 1e-4}` and `output`.

    Raises:
        ValueError: The input is bad.
        RunError: The run failed. It holds the last good state.
    """
    arguments = source(case), flags(options), supplied(initial, edges)
    with showing(progress) as show:
        cells, summary, snapshots, series, texts, failure = _native.run(*arguments, show)
        result = Result(cells, summary, series)
        result.snapshots = [Result(snapshot) for snapshot in snapshots]
        if failure is not None:
            raise RunError(failure, result)
    warn(texts)
    return result


def converge(case: Case, **options: object) -> dict[str, Any]:
    """Measures errors and their rates, and returns the JSON of `aleweno converge`.

    Args:
        case: As for `run`.
        **options: The command's flags, such as `orders=[3, 5]`, `cells=[100, 200]` and `variable`.
    """
    study, texts = _native.converge(source(case), flags(options))
    warn(texts)
    return dict(json.loads(study))


def check(case: Case) -> list[str]:
    """Checks a case's system against itself. Returns its warnings; a fault raises ValueError."""
    return _native.check(source(case))


def cases() -> dict[str, str]:
    """The built-in cases, each with its description."""
    return dict(_native.cases())
