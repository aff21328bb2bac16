"""Measures this checkout against the first release, built beside it, on one thread.

Usage: python3 perf/against_release.py [--builds]   With the flag, both are also built from cold.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import report
from codes import ALEWENO, ROOT, Aleweno, aleweno
from problems import SHU_OSHER, Problem
from race import race

RELEASE = "0d88893347dbc3bc2cf45f1113f59508945828ae"
OLD = ALEWENO.parent.parent / "first-release"
OLD_PROGRAM = OLD / "target/release/aleweno"
REPEATS = 15

STEPS = [
    "density-wave --cells 4096 --max-steps 100 --order 5",
    "density-wave --cells 4096 --max-steps 40 --order 8",
    "alfven-wave --cells 1024 --max-steps 30",
    "alfven-wave --cells 100",
    "radiation-sound --cells 1024 --max-steps 30",
    "radiation-sound --cells 100",
]
# The error to reach, the flags of both, and a guess of the cells.
ERRORS: list[tuple[Problem | str, float, str, int]] = [
    ("sod", 4e-4, "", 1600),
    (SHU_OSHER, 4e-2, "--mesh fixed", 1300),
    ("balsara-5", 3e-3, "", 500),
]
# The error to reach, the release's cells, and the halvings of 200 cells that reach it.
REFINED = [("sod", 1.3e-4, 8000, 5), ("strong-shock", 7e-4, 6400, 4)]


def build(root: Path, target: Path) -> float:
    start = time.perf_counter()
    command = ["cargo", "build", "--quiet", "--release", "--locked", "--target-dir", str(target)]
    subprocess.run(command, cwd=root, check=True)
    return time.perf_counter() - start


def line(name: str, old: float, new: float) -> str:
    text = f"{name} | {old:.0f} | {new:.0f} | {old / new:.2f}"
    print(text, file=sys.stderr)
    return text


def rows() -> Iterator[str]:
    for run in STEPS:
        rounds = [
            [
                aleweno(f"run {run}", program)["ns_per_cell_step"]
                for program in (OLD_PROGRAM, ALEWENO)
            ]
            for _ in range(REPEATS)
        ]
        yield line(f"ns per cell and step, `{run}`", *map(min, zip(*rounds, strict=True)))
    for problem, target, flags, cells in ERRORS:
        codes = [Aleweno(flags, OLD_PROGRAM, OLD), Aleweno(flags)]
        old, new = race([(code, cells) for code in codes], problem, target)
        name = problem if isinstance(problem, str) else Path(problem.name).stem
        yield line(f"ms to {target:g}, `{f'{name} {flags}'.strip()}`", 1e3 * old, 1e3 * new)
    for name, target, cells, refine in REFINED:
        [old] = race([(Aleweno("", OLD_PROGRAM, OLD), cells)], name, target)
        runs = [Aleweno(f"--refine {refine}").run(name, 200) for _ in range(5)]
        if runs[0].l1 > target:
            raise SystemExit(f"{name} --refine {refine} has the error {runs[0].l1:g}")
        new = min(run.seconds for run in runs)
        yield line(
            f"ms to {target:g}, `{name} --refine {refine}` against uniform", 1e3 * old, 1e3 * new
        )
    if "--builds" in sys.argv:
        with tempfile.TemporaryDirectory() as scratch:
            old, new = (build(root, Path(scratch, root.name)) for root in (OLD, ROOT))
        yield line("s for a cold build", old, new)


def main() -> None:
    if not OLD.exists():
        OLD.mkdir(parents=True)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=OLD, check=True)
    build(OLD, OLD / "target")
    build(ROOT, ALEWENO.parent.parent)
    report.save("release.md", report.table("work | release | now | ratio", rows()))


if __name__ == "__main__":
    main()
