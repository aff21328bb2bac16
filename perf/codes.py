"""Runs one problem on aleweno or on Clawpack. Both time their stepping loop alone."""

import json
import logging
import math
import multiprocessing
import os
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from problems import GAMMA, Problem, Wave

ROOT = Path(__file__).resolve().parent.parent
ALEWENO = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "aleweno"


@dataclass(frozen=True)
class Run:
    cells: int
    steps: int
    seconds: float
    l1: float

    @property
    def nanoseconds(self) -> float:
        """Per cell and step."""
        return 1e9 * self.seconds / (self.cells * self.steps)


def aleweno(arguments: str, program: Path = ALEWENO) -> Any:
    return json.loads(subprocess.check_output([str(program), *arguments.split(), "--json"]))


@dataclass(frozen=True)
class Aleweno:
    order: int
    flags: str = ""

    @property
    def name(self) -> str:
        return f"aleweno --order {self.order} {self.flags}".strip()

    def run(self, problem: Problem, cells: int) -> Run:
        size = f"--order {self.order} --cells {cells} --t-end {problem.t_end}"
        summary = aleweno(f"run {problem.name} {size} {self.flags}")
        return Run(cells, summary["steps"], summary["seconds"], summary["errors"]["rho"]["l1"])


@dataclass(frozen=True)
class Clawpack:
    """Roe's solver with an entropy fix, at Clawpack's default CFL numbers."""

    weno_order: int | None = None  # None is the classic solver with the MC limiter

    @property
    def name(self) -> str:
        return f"SharpClaw WENO{self.weno_order}" if self.weno_order else "Clawpack classic"

    def run(self, problem: Problem, cells: int) -> Run:
        # SharpClaw keeps its work arrays in Fortran globals, so each run gets a process.
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            return pool.submit(self.solve, problem, cells).result()

    def solver(self) -> Any:
        from clawpack import pyclaw, riemann

        if self.weno_order is None:
            solver = pyclaw.ClawSolver1D(riemann.euler_with_efix_1D)
            solver.limiters, solver.cfl_desired, solver.cfl_max = 4, 0.9, 1.0
        else:
            solver = pyclaw.SharpClawSolver1D(riemann.euler_with_efix_1D)
            solver.weno_order, solver.time_integrator = self.weno_order, "SSP104"
            solver.cfl_desired, solver.cfl_max = 2.45, 2.5
        solver.max_steps = 1_000_000
        return solver

    def solve(self, problem: Problem, cells: int) -> Run:
        from clawpack import pyclaw

        np.seterr(all="ignore")
        domain = pyclaw.Domain([pyclaw.Dimension(*problem.ends, cells, name="x")])
        state = pyclaw.State(domain, 3)
        state.problem_data.update(gamma=GAMMA, gamma1=GAMMA - 1)
        state.q[...] = rho, momentum, energy = problem.initial(cells)
        u, width = momentum / rho, (problem.ends[1] - problem.ends[0]) / cells
        speed = np.abs(u) + np.sqrt(GAMMA * (GAMMA - 1) * (energy / rho - 0.5 * u * u))

        solver, solution = self.solver(), pyclaw.Solution(state, domain)
        solver.dt = solver.dt_initial = solver.cfl_desired * width / speed.max()
        solver.all_bcs = pyclaw.BC.periodic if isinstance(problem, Wave) else pyclaw.BC.extrap
        solver.setup(solution)
        start = time.perf_counter()
        steps = solver.evolve_to_time(solution, problem.t_end)["numsteps"]
        seconds = time.perf_counter() - start
        error = np.abs(state.q[0] - problem.density(cells, problem.t_end)).sum() * width
        finished = math.isclose(solution.t, problem.t_end)
        return Run(cells, steps, seconds, float(error) if finished else math.nan)


def load_clawpack() -> str:
    """Imports Clawpack once, before the forks, and returns its version."""
    here = os.getcwd()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)  # the import writes a log file
        import clawpack.pyclaw
        import clawpack.riemann

        os.chdir(here)
    logging.disable(logging.CRITICAL)
    return str(clawpack.__version__)


Code = Aleweno | Clawpack
