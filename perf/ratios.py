"""Measures aleweno against itself: SIMD, stiffness, build flags, threads and mesh size."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import report
from codes import ALEWENO, ROOT, aleweno

REPEATS = 9
WAVE = "density-wave --cells 4096 --max-steps 100"
ALFVEN = "alfven-wave --cells 1024 --max-steps 20"
FORMULAS = f"{ROOT}/perf/cases/euler-formulas.toml"
SOUND = "radiation-sound --cells 1024 --max-steps 20"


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
    """Two runs in turn, each by its program; the fastest repeat of each counts."""
    runs = [
        partial(aleweno, f"run {first}", programs[0]),
        partial(aleweno, f"run {second}", programs[1]),
    ]
    rounds = [[run()["ns_per_cell_step"] for run in runs] for _ in range(repeats)]
    a, b = map(min, zip(*rounds, strict=True))
    return f"{name} | {a:.1f} | {b:.1f} | {a / b:.2f}"


def export(folder: Path) -> Path:
    """The program of Euler's equations as formulas."""
    shutil.rmtree(folder / "package", ignore_errors=True)
    subprocess.run([ALEWENO, "export", FORMULAS, folder / "package"], check=True)
    command = ["cargo", "build", "--release", "--target-dir", str(folder)]
    subprocess.run(command, cwd=folder / "package", check=True)
    return folder / "release" / "aleweno-euler-formulas"


def formula_rows() -> Iterator[str]:
    exported = export(ALEWENO.parent.parent / "exported")
    for flux in "osher", "rusanov":
        own = f"{FORMULAS} --cells 4096 --max-steps 100 --flux {flux}"
        for name, program in [("interpreted", ALEWENO), ("exported", exported)]:
            title = f"Euler {name} / built in, order 5, {flux}"
            yield ratio(title, own, f"{WAVE} --flux {flux}", (program, ALEWENO))


def rows(native: Path) -> Iterator[str]:
    for name, case in [("Euler", WAVE), ("RRMHD", ALFVEN), ("radiation", SOUND)]:
        for order in 3, 5:
            run = f"{case} --order {order}"
            yield ratio(f"scalar / SIMD, {name}, order {order}", f"{run} --isa scalar", run)
    yield from formula_rows()
    yield ratio("RRMHD / moving Euler, order 3", ALFVEN, f"{WAVE} --order 3 --mesh lagrangian")
    for name, case in [("Euler", WAVE), ("RRMHD", ALFVEN), ("radiation", SOUND)]:
        yield ratio(f"no flags / native, {name}", case, case, (ALEWENO, native))
    for cells in 200, 5000, 100_000:
        run = f"density-wave --cells {cells} --max-steps {5_000_000 // cells}"
        yield ratio(f"one / two threads, {cells} cells", run, f"{run} --threads 2")
    refined = "examples/cases/shu-osher.toml --cells 50000 --refine 3 --max-steps 200"
    yield ratio("one / two threads, 50000 cells, refined", refined, f"{refined} --threads 2")
    large, small = "--cells 10000000 --max-steps 10", "--cells 10000 --max-steps 5000"
    yield ratio("1e7 / 1e4 cells", f"density-wave {large}", f"density-wave {small}", repeats=2)


def bytes_per_cell(flags: str) -> float:
    """From the peak resident memory of the whole command, which Linux gives in KiB."""
    command = f"run density-wave --cells 10000000 --max-steps 2 {flags}".split()
    process = subprocess.Popen([str(ALEWENO), *command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"aleweno {' '.join(command)} failed")
    return 1024 * usage.ru_maxrss / 1e7


def main() -> None:
    target = ALEWENO.parent.parent
    build(target, "")
    native = build(target / "native", "-C target-cpu=native")
    speed = report.table("ns per cell and step | first | second | ratio", rows(native))
    schemes = ["--order 3", "--order 8", "--order 8 --mesh lagrangian"]
    memory = (f"`{flags}` | {bytes_per_cell(flags):.0f}" for flags in schemes)
    report.save("ratios.md", speed, report.table("Euler | bytes per cell", memory))


if __name__ == "__main__":
    main()
