"""Measures this checkout against the last release, built beside it, on one thread.

Usage: python3 perf/against_release.py [--builds]   With the flag, both are also built from cold.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import report
from codes import ALEWENO, ROOT, aleweno

RELEASE = "388b69366820051ff359bad8cfa2b10d03cc41e0"
OLD = ALEWENO.parent.parent / f"release-{RELEASE[:7]}"
OLD_PROGRAM = OLD / "target/release/aleweno"

# Each run, and its repeats.
RUNS = [
    *((f"alfven-wave --cells 1024 --max-steps 8 --order {order}", 9) for order in range(3, 9)),
    *((f"radiation-sound --cells 1024 --max-steps 8 --order {order}", 9) for order in (3, 5, 8)),
    ("examples/cases/detonation.toml", 3),
    ("density-wave --cells 4096 --max-steps 200 --order 3", 25),
    ("density-wave --cells 4096 --max-steps 100 --order 5", 25),
    ("marti-mueller-2", 1),
]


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
    for run, repeats in RUNS:
        rounds = [
            [
                aleweno(f"run {run}", program)["ns_per_cell_step"]
                for program in (OLD_PROGRAM, ALEWENO)
            ]
            for _ in range(repeats)
        ]
        yield line(f"ns per cell and step, `{run}`", *report.median_round(rounds))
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
