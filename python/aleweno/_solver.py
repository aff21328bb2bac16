"""A solver to step by hand."""

import operator
import sys
from collections.abc import Mapping
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._input import Array, Case, Initial, flags, source, supplied
from ._report import Progress, showing, warn
from ._result import Result, RunError

# What only the loop of `run` acts on.
RUN_ONLY = {
    *("max_steps", "steady", "snapshots", "output", "history", "checkpoint", "checkpoint_every"),
    *("plot", "plot_mesh", "plot_residual"),
}


class Solver:
    """A case's solver, which steps on request.

    The arguments are those of `run`, less its stops, its files but `restart`, its probes and its
    measures of the error. A dict needs no `t_end`.
    After a `RunError` or Ctrl-C the solver holds the last good state.
    """

    def __init__(
        self,
        case: Case,
        *,
        initial: Initial | None = None,
        edges: ArrayLike | None = None,
        **options: object,
    ) -> None:
        for keyword in sorted(RUN_ONLY & options.keys()):
            raise ValueError(f"the keyword {keyword!r} is for aleweno.run, not for a solver")
        if isinstance(case, Mapping) and "t_end" not in (str(key).lower() for key in case):
            case = {"t_end": 0.0, **case}
        self._native = _native.Solver(source(case), flags(options), supplied(initial, edges))
        self._cells: Result | None = None
        self._warned = 0
        warn(self._native.warnings)

    def step(self, count: int = 1) -> None:
        """Takes `count` steps. They land on the case's end time, and then go past it."""
        if operator.index(count) < 0:
            raise ValueError(f"the count of steps must not be negative, but is {count}")
        time, steps, t_end = self._native.clock()
        if time < t_end:
            self._advance(t_end, count, False)
        self._advance(sys.float_info.max, steps + count - self.steps, False)

    def run_to(self, t_end: float | None = None, *, progress: Progress = False) -> None:
        """Steps until `t_end`, by default the case's. `progress` may read the solver."""
        self._advance(self._native.clock()[2] if t_end is None else t_end, sys.maxsize, progress)

    def _advance(self, t_end: float, steps: int, progress: Progress) -> None:
        if steps == 0:
            return
        start, last = self.time, self.steps + steps
        with showing(progress) as show:
            while True:
                self._cells = None
                try:
                    texts = self._native.advance(t_end, last - self.steps)
                except RunError as error:
                    error.result = self.result()
                    raise
                if self.time == t_end or self.steps >= last:
                    break
                if show:
                    show((self.time - start) / (t_end - start))
        if len(texts) > self._warned:
            self._warned = len(texts)
            warn(texts, depth=2)

    def result(self) -> Result:
        """A copy of the present state, with its summary."""
        return Result(self._native.cells(), self._native.summary())

    def _state(self) -> Result:
        if self._cells is None:
            self._cells = Result(self._native.cells())
            for array in (self._cells.edges, self._cells.conserved, *self._cells.values()):
                # Writing to these would not reach the solver.
                array.flags.writeable = False
        return self._cells

    def __getitem__(self, name: str) -> Array:
        """A column of the output."""
        return self._state()[name]

    @property
    def edges(self) -> Array:
        """The cells' edges."""
        return self._state().edges

    @property
    def x(self) -> Array:
        """The cells' centres."""
        return self._state().x

    @property
    def conserved(self) -> Array:
        """The conserved averages, with a row for each cell."""
        return self._state().conserved

    @property
    def time(self) -> float:
        """The present time."""
        return self._native.clock()[0]

    @property
    def steps(self) -> int:
        """The steps taken."""
        return self._native.clock()[1]

    @property
    def summary(self) -> dict[str, Any]:
        """The JSON of `aleweno run` for the present state."""
        return self.result().summary

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a checkpoint, which the command can continue too."""
        self._native.save(path)

    def restore(self, path: str | PathLike[str]) -> None:
        """Continues from a checkpoint of the same system, scheme and ends."""
        self._native.restore(path)
        self._cells = None
