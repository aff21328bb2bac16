"""Compares aleweno with Clawpack on one core. `perf/compare` sets this up and runs it.

Both codes get the same search: every setting runs on two coarse meshes, and the best of them race.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import report
from codes import LIMITERS, RIEMANN_SOLVERS, Aleweno, Clawpack, Code, aleweno, load_clawpack
from problems import BLAST_WAVES, SHU_OSHER, SOD, Problem, Wave
from race import guess, race

FINALISTS = 6

# The first of each list is the code's default.
SMOOTH: list[list[Code]] = [
    [Aleweno(), *(Aleweno(f"--order {k} --cfl {cfl}") for k in (6, 7, 8) for cfl in (0.9, 1))],
    [Clawpack(k, cfl) for k in (5, 7, 9, 11, 13, 15) for cfl in (2.45, 1.2, 0.8, 0.5)],
]
SHOCKS: list[list[Code]] = [
    [
        Aleweno(),
        *(
            Aleweno(f"--order {order} --cfl 1 --flux {flux} --mesh {mesh} {finer}".strip())
            for order in (3, 4, 5)
            for flux in ("osher", "hllc")
            for mesh in ("lagrangian", "fixed")
            for finer in ("", "--refine 3", "--fine-start 2", "--fine-start 3")
        ),
    ],
    [
        *(
            Clawpack(limiter, cfl, riemann=riemann)
            for riemann in RIEMANN_SOLVERS
            for limiter in reversed(LIMITERS)
            for cfl in (0.9, 0.97, 0.99)
        ),
        *(Clawpack(5, 2.45, waves) for waves in (False, True)),
        Clawpack(7, 2.45),
    ],
]
RACES: list[tuple[Problem, float, int, list[list[Code]]]] = [
    (Wave(), 1e-8, 160, SMOOTH),
    (SOD, 4e-4, 400, SHOCKS),
    (SHU_OSHER, 4e-2, 600, SHOCKS),
    (BLAST_WAVES, 2e-2, 400, SHOCKS),
]


def entrants(
    codes: Sequence[Code], problem: Problem, target: float, cells: int
) -> list[tuple[Code, float]]:
    """The default and the finalists, each with a guess of its cells."""

    def coarse(code: Code) -> int:
        return cells // 4 if "--refine 3" in code.name else cells

    guesses = {code: guess(code, problem, target, coarse(code)) for code in codes}
    finalists = sorted(codes[1:], key=lambda code: guesses[code][1])[:FINALISTS]
    return [(code, guesses[code][0]) for code in [codes[0], *finalists]]


def row(problem: Problem, target: float, cells: int, searches: list[list[Code]]) -> str:
    field = [entrant for codes in searches for entrant in entrants(codes, problem, target, cells)]
    times = [
        (1e3 * seconds, code.name)
        for seconds, (code, _) in zip(race(field, problem, target), field, strict=True)
    ]
    ours, theirs = times[: FINALISTS + 1], times[FINALISTS + 1 :]
    (best, setting), (their_best, their_setting) = min(ours), min(theirs)
    text = (
        f"{Path(problem.name).stem}, {target:g} | {ours[0][0]:.0f} | {theirs[0][0]:.0f} | "
        f"{theirs[0][0] / ours[0][0]:.1f} | {best:.0f}: {setting} | "
        f"{their_best:.0f}: {their_setting} | {their_best / best:.1f}"
    )
    print(text, file=sys.stderr)
    return text


def main() -> None:
    versions = f"{aleweno('run sod')['isa']}; Clawpack {load_clawpack()}\n"
    header = "ms to an L1 error | our defaults | its defaults | ratio | our best | its best | ratio"
    report.save("clawpack.md", versions, report.table(header, (row(*entry) for entry in RACES)))


if __name__ == "__main__":
    main()
