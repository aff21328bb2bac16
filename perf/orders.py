"""Measures each feature at each order, in plain steps of that order, and draws the throughputs.

Usage: python3 perf/orders.py   after `cargo build --release`. It needs NumPy and Matplotlib.
"""

from statistics import median

from matplotlib.figure import Figure

import report
from codes import aleweno

ORDERS = range(2, 9)
REPEATS = 15
# Each has a case in `perf/cases/`.
FEATURES = ["gravity", "material", "sphere", "equilibrium", "diffusion"]


def nanoseconds(case: str, order: int) -> float:
    run = f"run perf/cases/{case}.toml --order {order} --max-steps 60"
    return float(aleweno(run)["ns_per_cell_step"])


def measure(order: int) -> dict[str, float]:
    """The ns for each cell and step. A feature's are a plain step's times their median ratio."""
    rounds = {
        case: [[nanoseconds(name, order) for name in (case, "plain")] for _ in range(REPEATS)]
        for case in FEATURES
    }
    plain = median(pair[1] for pairs in rounds.values() for pair in pairs)
    medians = {case: report.median_round(pairs) for case, pairs in rounds.items()}
    return {"plain": plain} | {case: plain * own / other for case, (own, other) in medians.items()}


def draw(columns: list[dict[str, float]]) -> Figure:
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    for case in columns[0]:
        axes.semilogy(ORDERS, [1e3 / column[case] for column in columns], "o-", label=case)
    axes.set(xlabel="order", ylabel="million cell steps per second")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(which="both", alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def main() -> None:
    columns = [measure(order) for order in ORDERS]
    rows = [
        ["ns of a plain step", *(f"{column['plain']:.0f}" for column in columns)],
        *(
            [case, *(f"{column[case] / column['plain']:.1f}" for column in columns)]
            for case in FEATURES
        ),
    ]
    header = " | ".join(["order", *map(str, ORDERS)])
    report.save("orders.md", report.table(header, map(" | ".join, rows)))
    draw(columns).savefig(report.RESULTS / "throughput.png", dpi=100)


if __name__ == "__main__":
    main()
