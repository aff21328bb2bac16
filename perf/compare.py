"""Compares aleweno with Clawpack on one core. `perf/compare` sets this up and runs it.

Both codes get the same search: every setting runs on two coarse meshes, and the best of them race.
"""

import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import report
from codes import (
    ALEWENO,
    LIMITERS,
    RIEMANN_SOLVERS,
    Aleweno,
    Clawpack,
    Code,
    aleweno,
    export,
    load_clawpack,
)
from problems import BLAST_WAVES, SHU_OSHER, SOD, DamBreak, Problem, Wave
from race import REPEATS, guess, race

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
            Aleweno(f"--order {order} --cfl 1 --flux {flux} --mesh {mesh} {finer}")
            for order in (3, 4, 5)
            for flux in ("osher", "hllc")
            for mesh in ("lagrangian", "fixed")
            for finer in ("--fine-start 0", "--refine 3", "--fine-start 2", "--fine-start 3")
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
DAM_BREAK = (DamBreak(), 5e-3, 400)


def water_search(program: Path) -> list[list[Code]]:
    """That of the shocks, less what needs a gas: HLLC, and Clawpack's WENO in waves."""
    ours: list[Code] = [
        replace(code, flags=code.flags.replace("hllc", "rusanov"), program=program)
        for code in SHOCKS[0]
        if isinstance(code, Aleweno)
    ]
    return [ours, [code for code in SHOCKS[1] if "waves" not in code.name]]


def entrants(
    codes: Sequence[Code], problem: Problem, target: float, cells: int
) -> list[tuple[Code, float]]:
    """The default and the finalists, each with a guess of its cells."""

    def coarse(code: Code) -> int:
        return cells // 4 if "--refine 3" in code.name else cells

    guesses = {code: guess(code, problem, target, coarse(code)) for code in codes}
    finalists = sorted(codes[1:], key=lambda code: guesses[code][1])[:FINALISTS]
    return [(code, guesses[code][0]) for code in [codes[0], *finalists]]


def with_tolerance(code: Aleweno, problem: Problem, target: float) -> str:
    """The ms of the whole command with its pilots, and the share of the target that it errs by."""
    flags = f"--tolerance {'h' if isinstance(problem, DamBreak) else 'rho'}={target}"

    def milliseconds() -> float:
        start = time.perf_counter()
        aleweno(f"run {problem.name} {flags}", code.program)
        return 1e3 * (time.perf_counter() - start)

    fastest = min(milliseconds() for _ in range(2 * REPEATS))
    return f"{fastest:.0f} ({code.solve(problem, flags).l1 / target:.2f})"


def row(problem: Problem, target: float, cells: int, searches: list[list[Code]]) -> str:
    field = [entrant for codes in searches for entrant in entrants(codes, problem, target, cells)]
    times = [
        (1e3 * seconds, code.name)
        for seconds, (code, _) in zip(race(field, problem, target), field, strict=True)
    ]
    ours, theirs, default = times[: FINALISTS + 1], times[FINALISTS + 1 :], searches[0][0]
    (best, setting), (their_best, their_setting) = min(ours), min(theirs)
    assert isinstance(default, Aleweno)
    text = (
        f"{Path(problem.name).stem}{', exported' * (default.program != ALEWENO)}, {target:g} | "
        f"{ours[0][0]:.0f} | {best:.0f}: {setting} | {with_tolerance(default, problem, target)} | "
        f"{theirs[0][0]:.0f} | {their_best:.0f}: {their_setting} | "
        f"{theirs[0][0] / ours[0][0]:.1f} | {their_best / best:.1f}"
    )
    print(text, file=sys.stderr)
    return text


def rows() -> Iterator[str]:
    yield from (row(*entry) for entry in RACES)
    for program in ALEWENO, export(DamBreak.name):
        yield row(*DAM_BREAK, water_search(program))


def main() -> None:
    versions = f"{aleweno('run sod')['isa']}; Clawpack {load_clawpack()}\n"
    header = (
        "ms to an L1 error | our defaults | our best | `--tolerance` (share of the error) | "
        "its defaults | its best | ratio of defaults | ratio of bests"
    )
    report.save("clawpack.md", versions, report.table(header, rows()))


if __name__ == "__main__":
    main()
