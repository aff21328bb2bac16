"""Compares the wall time of whole runs through Python with the command's.

Usage: python3 perf/python_overhead.py [PATH_TO_ALEWENO]   (with the package installed)
"""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import aleweno

RUNS = [("sod", 200), ("sod", 2000), ("density-wave", 1000), ("water-air", 1000)]
ROUNDS = 9


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main() -> None:
    program = sys.argv[1] if len(sys.argv) > 1 else "target/release/aleweno"
    print(f"{'case':14}{'cells':>6}{'command, ms':>13}{'Python, ms':>12}{'ratio':>7}")
    for case, cells in RUNS:
        command = partial(subprocess.check_output, [program, "run", case, f"--cells={cells}"])
        python = partial(aleweno.run, case, cells=cells)
        # Taking turns exposes both to the same load.
        times = [(seconds(command), seconds(python)) for _ in range(ROUNDS)]
        theirs, ours = (1e3 * min(column) for column in zip(*times, strict=True))
        print(f"{case:14}{cells:6}{theirs:13.1f}{ours:12.1f}{ours / theirs:7.2f}")


if __name__ == "__main__":
    main()
