"""Counts the instructions of kernels and steps under callgrind, and fails on a rise above 3 %."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BASELINE = ROOT / "perf" / "baseline.json"
ALLOWED_RISE = 0.03
ACCEPT = "python3 perf/gate.py --accept"
RUNNER = "cargo install --locked iai-callgrind-runner@0.16.1"
COMMAND = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "aleweno"
STEP = "aleweno::solver::run::Run<*>::step"
# A run for each feature.
FEATURES = {
    "plain": "perf/cases/plain.toml",
    "gravity": "perf/cases/gravity.toml",
    "sphere": "perf/cases/sphere.toml",
    "material": "perf/cases/material.toml",
    "equilibrium": "perf/cases/equilibrium.toml",
    "explicit_diffusion": "perf/cases/diffusion.toml --cells 496",
    "implicit_diffusion": "perf/cases/conduction.toml --cells 496",
    "self_gravity": "examples/cases/polytrope.toml --cells 496",
    "formulas": "perf/cases/euler-formulas.toml --cells 496",
    "shores": "examples/cases/run-up.toml",
    "detonation": "examples/cases/detonation.toml --fine-start 0",
    "density_wave": "density-wave --cells 4096",
    "alfven_wave": "alfven-wave --cells 496",
    "radiation_sound": "radiation-sound --cells 496",
}
# The command's runs, of which the first four steps count.
STEPS = {
    **{f"{name}_{k}": f"{run} --order {k}" for name, run in FEATURES.items() for k in (3, 5, 7)},
    "alfven_wave_4": "alfven-wave --cells 496 --order 4",
    "plain_64": "perf/cases/plain.toml --cells 64",
    "fine_start": "examples/cases/shu-osher.toml",
}


def count_steps(run: str) -> int:
    """The instructions within the steps of a run, without its set-up and output."""
    with tempfile.TemporaryDirectory() as scratch:
        profile = Path(scratch, "profile")
        valgrind = ["valgrind", "--quiet", "--tool=callgrind", f"--callgrind-out-file={profile}"]
        command = [str(COMMAND), "run", *run.split(), "--isa", "avx2", "--max-steps", "4"]
        only_steps = f"--toggle-collect={STEP}"
        subprocess.run([*valgrind, only_steps, *command], cwd=ROOT, capture_output=True, check=True)
        count = int(profile.read_text().rsplit("totals:", 1)[1])
    return count or sys.exit(f"`{run}` never called {STEP}")


def measure_steps() -> dict[str, int]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        counts = pool.map(count_steps, STEPS.values())
    return {f"command/{name}": count for name, count in zip(STEPS, counts, strict=True)}


def measure_kernels() -> dict[str, int]:
    """The instructions of each benchmark in `benches/instructions.rs`. Builds the command too."""
    command = "cargo bench --locked --bench instructions -- --output-format=json".split()
    # Flags would change the code that is counted.
    environment = {name: value for name, value in os.environ.items() if "RUSTFLAGS" not in name}
    run = subprocess.run(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True)
    if run.returncode:
        sys.exit(f"the benchmark failed; it needs AVX2, valgrind and `{RUNNER}`")
    counts = {}
    for summary in map(json.loads, run.stdout.splitlines()):
        total = summary["profiles"][0]["summaries"]["total"]["summary"]["Callgrind"]
        metrics = total["Ir"]["metrics"]
        newest = metrics["Both"][0] if "Both" in metrics else metrics["Left"]
        counts[f"{summary['function_name']}/{summary['id']}"] = newest["Int"]
    return counts


def faults(baseline: dict[str, int], counts: dict[str, int]) -> list[str]:
    """Each benchmark that rose too much, or that only one side has."""
    found = [f"{name} was not measured" for name in baseline if name not in counts]
    for name, count in counts.items():
        if name not in baseline:
            found.append(f"{name} has no baseline")
        elif count > (1 + ALLOWED_RISE) * baseline[name]:
            rise = count / baseline[name] - 1
            found.append(f"{name} rose by {rise:.1%}, from {baseline[name]} to {count}")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accept", action="store_true", help="make these counts the baseline")
    accept = parser.parse_args().accept
    compiler = subprocess.check_output(["rustc", "--version"], cwd=ROOT, text=True).strip()
    counts = measure_kernels() | measure_steps()
    if accept:
        record = {"compiler": compiler, "isa": "avx2", "instructions": counts}
        BASELINE.write_text(json.dumps(record, indent=2, sort_keys=True) + "\n")
        print(f"accepted {len(counts)} counts")
        return

    baseline = json.loads(BASELINE.read_text())
    for name, count in counts.items():
        before = baseline["instructions"].get(name, count)
        print(f"{name:34}{count:12}{count / before - 1:+8.1%}")
    if compiler != baseline["compiler"]:
        print(f"The compiler differs: this is {compiler}, the baseline's {baseline['compiler']}.")
        print("A change in the counts may come from the compiler and not from the code.")
    if found := faults(baseline["instructions"], counts):
        sys.exit("\n".join([*found, f"If that is intended, run: {ACCEPT}"]))
    print(f"no count rose by more than {ALLOWED_RISE:.0%}")


if __name__ == "__main__":
    main()
