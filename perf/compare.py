"""Compares aleweno with Clawpack on one core. `perf/compare` sets this up and runs it."""

import math
import sys
from collections.abc import Sequence
from itertools import pairwise

from matplotlib.figure import Figure

import report
from codes import Aleweno, Clawpack, Code, Run, aleweno, load_clawpack
from problems import RAREFACTIONS, SOD, STRONG_SHOCK, Problem, Wave

REPEATS = 5
# A code that takes this many seconds for a run is refined no further.
PATIENCE = 5.0
CLASSIC, WENO5, WENO7 = Clawpack(), Clawpack(5), Clawpack(7)

Curves = dict[Code, list[Run]]


def in_turn(problem: Problem, runs: Sequence[tuple[Code, int]], repeats: int) -> list[Run]:
    """The fastest repeat of each. Taking turns exposes all to the same load on the machine."""
    rounds = [[code.run(problem, cells) for code, cells in runs] for _ in range(repeats)]
    return [min(tries, key=lambda run: run.seconds) for tries in zip(*rounds, strict=True)]


def throughput() -> str:
    moving = Aleweno(5, "--mesh lagrangian --flux osher")
    pairs = [(Aleweno(5), WENO5), (moving, WENO5), (Aleweno(3), CLASSIC), (Aleweno(8), CLASSIC)]
    codes = list(dict.fromkeys(code for pair in pairs for code in pair))
    runs = in_turn(Wave(0.02), [(code, 4096) for code in codes], 3 * REPEATS)
    ns = {code: run.nanoseconds for code, run in zip(codes, runs, strict=True)}
    return report.table(
        "density wave, 4096 cells | ns per cell and step | peer | ns | ratio",
        (
            f"`{a.name}` | {ns[a]:.1f} | {b.name} | {ns[b]:.0f} | {ns[b] / ns[a]:.1f}"
            for a, b in pairs
        ),
    )


def refine(problem: Problem, codes: Sequence[Code], target: float) -> Curves:
    """Runs each code on ever finer meshes until it passes the target."""
    curves: Curves = {}
    for code in codes:
        print(f"{problem.name}: {code.name}", file=sys.stderr)
        runs = curves[code] = [code.run(problem, 100)]
        while runs[-1].l1 > target and runs[-1].seconds < PATIENCE:
            runs.append(code.run(problem, 2 * round(50 * 2 ** (len(runs) / 2))))
    again = [(code, k) for code in codes for k in range(len(curves[code]))]
    meshes = [(code, curves[code][k].cells) for code, k in again]
    for (code, k), run in zip(again, in_turn(problem, meshes, REPEATS), strict=True):
        curves[code][k] = run
    return curves


def time_to(target: float, runs: list[Run]) -> float:
    """The seconds at this error, interpolated between two runs; infinite if it was not reached."""
    for coarse, fine in pairwise(runs):
        if coarse.l1 > target >= fine.l1:
            weight = math.log(target / coarse.l1) / math.log(fine.l1 / coarse.l1)
            return coarse.seconds * math.pow(fine.seconds / coarse.seconds, weight)
    return math.inf


def race(problem: Problem, curves: Curves, target: float, peer: Code) -> str:
    def row(code: Code) -> str:
        seconds = time_to(target, curves[code])
        ratio = time_to(target, curves[peer]) / seconds
        figures = f"{1e3 * seconds:.1f} | {ratio:.1f}" if seconds < math.inf else "not reached | "
        return f"`{code.name}` | {figures}"

    header = f"{problem.name}, to L1 = {target:g} | ms | ratio to {peer.name}"
    return report.table(header, map(row, curves))


def shocks() -> str:
    codes: list[Code] = [Aleweno(5), Aleweno(5, "--mesh fixed"), CLASSIC, WENO5]
    tubes = [SOD, STRONG_SHOCK, RAREFACTIONS]
    return report.table(
        " | ".join(["L1 error, 200 cells", *(tube.name for tube in tubes)]),
        (" | ".join([f"`{c.name}`", *(f"{c.run(t, 200).l1:.1e}" for t in tubes)]) for c in codes),
    )


def plot(panels: dict[str, Curves]) -> None:
    figure = Figure(figsize=(11, 5.2), layout="constrained")
    for axes, (title, curves) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        for code, runs in curves.items():
            style = "o-" if isinstance(code, Aleweno) else "s--"
            points = [run.seconds for run in runs], [run.l1 for run in runs]
            axes.loglog(*points, style, markersize=4, label=code.name)
        axes.set(title=title, xlabel="seconds on one core", ylabel="L1 error of the density")
        axes.grid(alpha=0.3)
        axes.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.14), frameon=False)
    figure.savefig(report.RESULTS / "error-against-time.png", dpi=110)


def main() -> None:
    versions = f"{aleweno('run sod')['isa']}; Clawpack {load_clawpack()}\n"
    steps = throughput()
    wave = refine(Wave(), [Aleweno(5), Aleweno(7), Aleweno(8), WENO5, WENO7], 1e-8)
    quick = [
        Aleweno(3, "--cfl 0.9 --flux hllc --reconstruction componentwise"),
        Aleweno(3, "--cfl 1 --mesh fixed"),
    ]
    sod = refine(SOD, [*quick, Aleweno(5), Aleweno(5, "--mesh fixed"), CLASSIC], 4e-4)
    races = race(Wave(), wave, 1e-8, WENO7), race(SOD, sod, 4e-4, CLASSIC)
    report.save("clawpack.md", versions, steps, *races, shocks())
    plot({"Density wave, fixed mesh": wave, "Sod's shock tube": sod})


if __name__ == "__main__":
    main()
