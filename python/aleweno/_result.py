"""What a run gives back."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ._input import Array, Cells

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(Mapping[str, Array]):
    """The cells at one time: a mapping from each column of the output to its array.

    Attributes:
        time: The time of the state.
        edges: The cells' edges, one more than there are cells.
        x: The cells' centres.
        conserved: The conserved averages, with a row for each cell.
        summary: The JSON of `aleweno run`, as a dict. A snapshot's holds its time alone.
        snapshots: The results at the run's snapshot times.
        series: The history of the gauges and tracers: a dict with `time`, and with `x` and each
            column as arrays that have a row for each time and a column for each probe.
    """

    def __init__(self, cells: Cells, summary: str | None = None, series: bytes = b"") -> None:
        names: list[str] = cells["names"]

        def table(key: str) -> Array:
            return np.frombuffer(cells[key]).reshape(-1, len(names))

        self.time: float = cells["time"]
        self.edges: Array = np.frombuffer(cells["edges"])
        self.x: Array = 0.5 * (self.edges[:-1] + self.edges[1:])
        self.conserved = table("conserved")
        self.summary: dict[str, Any] = json.loads(summary) if summary else {"time": self.time}
        self.snapshots: list[Result] = []
        columns = np.frombuffer(cells["primitive"]).reshape(self.x.size, -1).T.copy()
        self._columns: dict[str, Array] = dict(zip(cells["columns"], columns, strict=True))
        self._exact = dict(zip(names, table("exact").T, strict=True))
        self._plotted: list[str] = cells["plotted"]
        self._geometry: str = cells["geometry"]
        self.series: dict[str, Array] = {}
        if series:
            rows = np.frombuffer(series).reshape(-1, 3 + len(columns))
            time, _, *values = rows.reshape(-1, int(rows[-1, 1]) + 1, rows.shape[1]).transpose(
                2, 0, 1
            )
            self.series = {"time": time[:, 0], **dict(zip(["x", *self], values, strict=True))}

    def __getitem__(self, name: str) -> Array:
        columns = {"x_left": self.edges[:-1], "x_right": self.edges[1:], **self._columns}
        if name not in columns:
            raise KeyError(f"no column {name!r}; there are {', '.join(self)}")
        return columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __eq__(self, other: object) -> bool:
        """Whether both hold the same time, edges and conserved averages, to the bit."""
        return (
            isinstance(other, Result)
            and self.time == other.time
            and np.array_equal(self.edges, other.edges)
            and np.array_equal(self.conserved, other.conserved)
        )

    def __repr__(self) -> str:
        return f"<Result at t = {self.time:g}: {self.x.size} cells of {', '.join(self)}>"

    def plot(self, *names: str) -> Figure:
        """Draws these columns, or the usual ones, over the exact solution if it is known."""
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plotting needs Matplotlib: pip install matplotlib") from error
        columns = {name: self[name] for name in names or self._plotted}
        wide = 2 if len(columns) == 4 else min(len(columns), 3)
        high = -(-len(columns) // wide)
        figure = pyplot.figure(figsize=(4 * wide, 3.2 * high), layout="constrained")
        for index, (name, values) in enumerate(columns.items()):
            axes = figure.add_subplot(high, wide, index + 1)
            exact = self._exact.get(name, np.empty(0))
            if np.isfinite(exact).any():
                x = np.linspace(self.edges[0], self.edges[-1], exact.size)
                axes.plot(x, exact, "k", linewidth=1, label="exact")
            axes.plot(self.x, values, ".", markersize=4, label="cells")
            axes.set_xlabel("x" if self._geometry == "planar" else f"r ({self._geometry})")
            axes.set_ylabel(name, parse_math=False)
        figure.axes[0].legend()
        title = f"{self.summary.get('case', '')} at t = {self.time:g}"
        figure.suptitle(title.strip(), parse_math=False)
        return figure


class RunError(RuntimeError):
    """A run has failed.

    Attributes:
        result: The last good state. It is None after `converge`.
    """

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result
