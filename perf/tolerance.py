"""Times a whole call with --tolerance against one with the best settings that we know."""

import time
from collections.abc import Iterator

import report
from codes import aleweno

REPEATS = 9
# The settings are those that `perf/compare` finds, on the fewest cells that reach the error.
PROBLEMS = [
    ("density-wave", 1e-8, "--order 8 --cfl 1 --cells 208"),
    ("sod", 4e-4, "--order 3 --fine-start 2 --cfl 1 --cells 740"),
    (
        "examples/cases/shu-osher.toml",
        4e-2,
        "--order 4 --flux hllc --mesh fixed --refine 3 --cfl 1 --cells 150",
    ),
    (
        "examples/cases/blast-waves.toml",
        2e-2,
        "--order 3 --flux hllc --fine-start 2 --cfl 1 --cells 180",
    ),
]


def milliseconds(arguments: str) -> float:
    start = time.perf_counter()
    aleweno(f"run {arguments}")
    return 1e3 * (time.perf_counter() - start)


def rows() -> Iterator[str]:
    for case, error, best in PROBLEMS:
        runs = f"{case} --tolerance rho={error}", f"{case} {best}"
        rounds = [[milliseconds(run) for run in runs] for _ in range(REPEATS)]
        own, by_hand = map(min, zip(*rounds, strict=True))
        yield f"`{case}`, {error:g} | {own:.0f} | {by_hand:.0f} | {own / by_hand:.1f}"


if __name__ == "__main__":
    report.save("tolerance.md", report.table("ms | --tolerance | by hand | ratio", rows()))
