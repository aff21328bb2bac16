import json
import os
import subprocess
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("agg")
ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def command():
    """Runs the command, and returns its JSON."""
    program = os.environ.get("ALEWENO_COMMAND", ROOT / "target/release/aleweno")
    return lambda *words: json.loads(subprocess.check_output([program, *map(str, words), "--json"]))
