"""The Markdown that the measurements are written as."""

import platform
import re
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path

RESULTS = Path(__file__).resolve().parent / "results"


def table(header: str, rows: Iterable[str]) -> str:
    """Columns are separated by ` | `."""
    rule = " | ".join("---" for _ in header.split(" | "))
    return "".join(f"| {row} |\n" for row in [header, rule, *rows])


def save(name: str, *sections: str) -> None:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    compiler = subprocess.check_output(["rustc", "--version"], text=True).strip()
    text = "\n".join([f"{model[1] if model else platform.processor()}; {compiler}\n", *sections])
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / name).write_text(text)
    print(text)


def median_round(rounds: Sequence[Sequence[float]]) -> Sequence[float]:
    """The pair of times with the median ratio. A shared machine slows both alike."""
    return sorted(rounds, key=lambda pair: pair[0] / pair[1])[len(rounds) // 2]
