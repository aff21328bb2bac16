"""Measures aleweno against itself: short runs, SIMD, build flags, threads and mesh size.

Usage: python3 perf/ratios.py [short] [builds] [sizes]   Without a name, it measures all three.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import report
from codes import ALEWENO, ROOT, aleweno, export

REPEATS = 9
WAVE = "density-wave --cells 4096 --max-steps 100"
ALFVEN = "alfven-wave --cells 1024 --max-steps 20"
FORMULAS = f"{ROOT}/perf/cases/euler-formulas.toml"
SOUND = "radiation-sound --cells 1024 --max-steps 20"
LARGE = [
    "density-wave",
    "density-wave --order 8 --mesh lagrangian",
    "perf/cases/diffusion.toml",
    "perf/cases/self-gravity.toml",
]


def build(folder: Path, flags: str) -> Path:
    command = ["cargo", "build", "--release", "--locked", "--target-dir", str(folder)]
    subprocess.run(command, cwd=ROOT, env={**os.environ, "RUSTFLAGS": flags}, check=True)
    return folder / "release" / "aleweno"


def ratio(
    name: str,
    first: str,
    second: str,
    programs: tuple[Path, Path] = (ALEWENO, ALEWENO),
    repeats: int = REPEATS,
) -> str:
    """Two runs in turn, each by its program."""
    runs = [
        partial(aleweno, f"run {first}", programs[0]),
        partial(aleweno, f"run {second}", programs[1]),
    ]
    rounds = [[run()["ns_per_cell_step"] for run in runs] for _ in range(repeats)]
    a, b = report.median_round(rounds)
    return f"{name} | {a:.1f} | {b:.1f} | {a / b:.2f}"


def formula_rows() -> Iterator[str]:
    exported = export(FORMULAS)
    for flux in "osher", "rusanov":
        own = f"{FORMULAS} --cells 4096 --max-steps 100 --flux {flux}"
        for name, program in [("interpreted", ALEWENO), ("exported", exported)]:
            title = f"Euler {name} / built in, order 5, {flux}"
            yield ratio(title, own, f"{WAVE} --flux {flux}", (program, ALEWENO))


def short_rows() -> Iterator[str]:
    plain = "perf/cases/plain.toml --max-steps 100"
    yield ratio("64 / 2048 cells", f"{plain} --cells 64 --t-end 100", plain, repeats=25)
    rounds = [overhead_and_step("density-wave --cells 1000000 --max-steps 2") for _ in range(5)]
    overhead, step = report.median_round(rounds)
    yield f"set-up and errors / a step | {overhead:.1f} | {step:.1f} | {overhead / step:.2f}"


def overhead_and_step(run: str) -> tuple[float, float]:
    """The ns for each cell that the command spends outside its steps, and in one of them."""
    start = time.perf_counter()
    summary = aleweno(f"run {run}")
    outside = time.perf_counter() - start - summary["seconds"]
    return 1e9 * outside / summary["cells"], aleweno(f"run {WAVE}")["ns_per_cell_step"]


def build_rows() -> Iterator[str]:
    native = build(ALEWENO.parent.parent / "native", "-C target-cpu=native")
    for name, case in [("Euler", WAVE), ("RRMHD", ALFVEN), ("radiation", SOUND)]:
        for order in 3, 5:
            run = f"{case} --order {order}"
            yield ratio(f"scalar / SIMD, {name}, order {order}", f"{run} --isa scalar", run)
    yield from formula_rows()
    yield ratio("RRMHD / moving Euler, order 3", ALFVEN, f"{WAVE} --order 3 --mesh lagrangian")
    for name, case in [("Euler", WAVE), ("RRMHD", ALFVEN), ("radiation", SOUND)]:
        yield ratio(f"no flags / native, {name}", case, case, (ALEWENO, native))


def size_rows() -> Iterator[str]:
    for cells in 200, 5000, 100_000:
        run = f"density-wave --cells {cells} --max-steps {5_000_000 // cells}"
        yield ratio(f"one / two threads, {cells} cells", run, f"{run} --threads 2")
    refined = "examples/cases/shu-osher.toml --cells 50000 --refine 3 --max-steps 200"
    yield ratio("one / two threads, 50000 cells, refined", refined, f"{refined} --threads 2")
    for case in LARGE:
        large, small = (f"{case} --cells {cells} --max-steps 3" for cells in (10**7, 10**5))
        yield ratio(f"1e7 / 1e5 cells, `{case}`", large, small, repeats=3)


def bytes_per_cell(case: str, cells: int) -> float:
    """From the peak resident memory of the whole command, which Linux gives in KiB."""
    command = f"run {case} --cells {cells} --max-steps 2".split()
    process = subprocess.Popen([str(ALEWENO), *command], cwd=ROOT, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"aleweno {' '.join(command)} failed")
    return 1024 * usage.ru_maxrss / cells


def main() -> None:
    build(ALEWENO.parent.parent, "")
    groups = {"short": short_rows, "builds": build_rows, "sizes": size_rows}
    names = sys.argv[1:] or list(groups)
    header = "ns per cell and step | first | second | ratio"
    tables = [report.table(header, groups[name]()) for name in names]
    if "sizes" in names:
        memory = (
            f"`{case}` | {bytes_per_cell(case, 10**6):.0f} | {bytes_per_cell(case, 10**7):.0f}"
            for case in LARGE
        )
        tables.append(report.table("bytes per cell | 1e6 cells | 1e7 cells", memory))
    report.save("ratios.md", *tables)


if __name__ == "__main__":
    main()
