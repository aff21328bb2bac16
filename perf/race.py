"""The time that a code takes to reach an error."""

import math
from collections.abc import Sequence

from codes import Code, Run
from problems import Problem

REPEATS = 3
# The ratio of two meshes that bracket the error.
SPACING = 1.25


def extrapolate(coarse: Run, fine: Run, target: float) -> tuple[float, float]:
    """The cells and the seconds at the target, from the power laws through two runs."""
    if not fine.l1 < coarse.l1:
        return math.inf, math.inf
    weight = math.log(target / coarse.l1) / math.log(fine.l1 / coarse.l1)
    # A run too short to time well still cannot get cheaper than its steps allow.
    growth = max(fine.seconds / coarse.seconds, fine.cells / coarse.cells)
    weight = min(weight, 30)
    return coarse.cells * (fine.cells / coarse.cells) ** weight, coarse.seconds * growth**weight


def guess(code: Code, problem: Problem, target: float, cells: int) -> tuple[float, float]:
    """The cells and the seconds at the target, from two coarse meshes."""
    return extrapolate(code.run(problem, cells), code.run(problem, 2 * cells), target)


def bracket(code: Code, problem: Problem, target: float, cells: float) -> list[int]:
    """Two meshes on either side of the target, starting from a guess."""

    def mesh(rung: int) -> int:
        # The problems' jumps then lie on edges.
        return 10 * max(2, round(cells * SPACING**rung / 10))

    reached = code.run(problem, mesh(0)).l1 <= target
    step = -1 if reached else 1
    for rung in range(step, 12 * step, step):
        if (code.run(problem, mesh(rung)).l1 <= target) != reached:
            return sorted([mesh(rung - step), mesh(rung)])
    raise SystemExit(f"{code.name} does not cross {target:g} near {cells:.0f} cells")


def race(codes: Sequence[tuple[Code, float]], problem: Problem, target: float) -> list[float]:
    """The seconds of each code, given a guess of its cells. They run in turn."""
    meshes = [(code, n) for code, cells in codes for n in bracket(code, problem, target, cells)]
    rounds = [[code.run(problem, cells) for code, cells in meshes] for _ in range(REPEATS)]
    best = [min(tries, key=lambda run: run.seconds) for tries in zip(*rounds, strict=True)]
    return [extrapolate(best[k], best[k + 1], target)[1] for k in range(0, len(best), 2)]
