"""Runs one problem on aleweno or on Clawpack. Both time their stepping loop alone."""

import json
import logging
import math
import multiprocessing
import os
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from problems import GAMMA, Array, DamBreak, Flow, Problem

ROOT = Path(__file__).resolve().parent.parent
ALEWENO = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "aleweno"


@dataclass(frozen=True)
class Run:
    cells: int
    seconds: float
    l1: float


def aleweno(
    arguments: str,
    program: Path = ALEWENO,
) -> Any:
    command = [str(program), *arguments.split(), "--json"]
    return json.loads(subprocess.check_output(command, cwd=ROOT))


def export(case: str) -> Path:
    """The program that a case's formulas become."""
    folder = ALEWENO.parent.parent / "exported"
    shutil.rmtree(folder / "package", ignore_errors=True)
    subprocess.run([ALEWENO, "export", case, folder / "package"], cwd=ROOT, check=True)
    command = ["cargo", "build", "--release", "--target-dir", str(folder)]
    subprocess.run(command, cwd=folder / "package", check=True)
    return folder / "release" / f"aleweno-{Path(case).stem}"


def densities(arguments: str, program: Path = ALEWENO) -> tuple[Any, Array, Array]:
    """A run's summary, edges, and densities or depths."""
    with tempfile.TemporaryDirectory() as scratch:
        summary = aleweno(f"{arguments} --output {scratch}/cells.npz", program)
        with np.load(f"{scratch}/cells.npz") as cells:
            edges = np.append(cells["x_left"], cells["x_right"][-1])
            return summary, edges, cells["rho" if "rho" in cells else "h"]


@cache
def mass_profile(flow: Flow) -> tuple[Array, Array]:
    """The edges of the finest run, and the mass left of each."""
    _, edges, rho = densities(f"run {flow.name} {flow.finest}")
    return edges, np.append(0, np.cumsum(rho * np.diff(edges)))


def flow_error(flow: Flow | DamBreak, edges: Array, rho: Array) -> float:
    mass = np.interp(edges, *mass_profile(flow)) if isinstance(flow, Flow) else flow.volume(edges)
    return float(np.abs(rho * np.diff(edges) - np.diff(mass)).sum())


@dataclass(frozen=True)
class Aleweno:
    flags: str = ""
    program: Path = ALEWENO

    @property
    def name(self) -> str:
        return f"`{self.flags}`" if self.flags else "defaults"

    def run(self, problem: Problem, cells: int) -> Run:
        return replace(self.solve(problem, f"--cells {cells}"), cells=cells)

    def solve(self, problem: Problem, flags: str) -> Run:
        arguments = f"run {problem.name} {flags} {self.flags}"
        if isinstance(problem, Flow | DamBreak):
            summary, edges, rho = densities(arguments, self.program)
            l1 = flow_error(problem, edges, rho)
        else:
            summary = aleweno(arguments, self.program)
            l1 = summary["errors"]["rho"]["l1"]
        return Run(summary["cells"], summary["seconds"], l1)


LIMITERS = {"minmod": 1, "superbee": 2, "van Leer": 3, "MC": 4}
# For a gas, and for shallow water.
RIEMANN_SOLVERS = {
    "Roe": ("euler_with_efix_1D", "shallow_roe_with_efix_1D"),
    "HLLE": ("euler_hlle_1D", "shallow_hlle_1D"),
}


@dataclass(frozen=True)
class Clawpack:
    """Classic with a limiter, or SharpClaw with a WENO order."""

    method: str | int
    cfl: float
    characteristic: bool = False
    riemann: str = "Roe"

    @property
    def name(self) -> str:
        method = f"classic, {self.method}" if self.method in LIMITERS else f"WENO{self.method}"
        return f"{method}{' in waves' * self.characteristic}, {self.riemann}, CFL {self.cfl}"

    def run(self, problem: Problem, cells: int) -> Run:
        if isinstance(problem, Flow):
            mass_profile(problem)  # once, before the fork
        # SharpClaw keeps its work arrays in Fortran globals, so each run gets a process.
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            return pool.submit(self.solve, problem, cells).result()

    def solver(self, problem: Problem) -> Any:
        from clawpack import pyclaw, riemann

        waves = getattr(riemann, RIEMANN_SOLVERS[self.riemann][isinstance(problem, DamBreak)])
        if isinstance(self.method, str):
            solver = pyclaw.ClawSolver1D(waves)
            solver.limiters, solver.cfl_max = LIMITERS[self.method], 1.0
        else:
            solver = pyclaw.SharpClawSolver1D(waves)
            solver.weno_order, solver.time_integrator = self.method, "SSP104"
            solver.char_decomp, solver.cfl_max = int(self.characteristic), self.cfl + 0.05
        solver.cfl_desired = self.cfl
        solver.max_steps = 1_000_000
        return solver

    def solve(self, problem: Problem, cells: int) -> Run:
        from clawpack import pyclaw

        np.seterr(all="ignore")
        domain = pyclaw.Domain([pyclaw.Dimension(*problem.ends, cells, name="x")])
        initial, width = problem.initial(cells), (problem.ends[1] - problem.ends[0]) / cells
        state = pyclaw.State(domain, len(initial))
        state.q[...] = initial
        if isinstance(problem, DamBreak):
            state.problem_data.update(grav=problem.g, dry_tolerance=1e-8)
            speed = np.sqrt(problem.g * initial[0])
        else:
            state.problem_data.update(gamma=GAMMA, gamma1=GAMMA - 1)
            u, energy = initial[1:] / initial[0]
            speed = np.abs(u) + np.sqrt(GAMMA * (GAMMA - 1) * (energy - 0.5 * u * u))

        solver, solution = self.solver(problem), pyclaw.Solution(state, domain)
        solver.dt = solver.dt_initial = solver.cfl_desired * width / speed.max()
        solver.all_bcs = getattr(pyclaw.BC, problem.boundary)
        solver.setup(solution)
        start = time.perf_counter()
        solver.evolve_to_time(solution, problem.t_end)
        seconds = time.perf_counter() - start
        if isinstance(problem, Flow | DamBreak):
            error = flow_error(problem, np.linspace(*problem.ends, cells + 1), state.q[0])
        else:
            error = np.abs(state.q[0] - problem.density(cells, problem.t_end)).sum() * width
        finished = math.isclose(solution.t, problem.t_end)
        return Run(cells, seconds, float(error) if finished else math.nan)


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
