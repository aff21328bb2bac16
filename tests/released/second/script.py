"""A script that was written against the second release. It must pass as it stands."""

import pickle
from pathlib import Path

import numpy as np

import aleweno

HERE = Path(__file__).resolve().parent
RING = {
    "system": {"kind": "euler", "gamma": 1.4},
    "domain": {"left": 0, "right": 1, "cells": 32, "boundary": "periodic"},
}
KEYS = {
    *("case", "outcome", "steps", "time", "cells", "order", "flux", "reconstruction", "mesh"),
    *("geometry", "refine", "fine_start", "cfl", "isa", "threads", "seconds", "ns_per_cell_step"),
    *("fallback_cells", "unresolved_cells", "limited_cells", "cell_steps", "retries", "residual"),
    *("conservation", "errors"),
}

assert isinstance(aleweno.__version__, str) and "sod" in aleweno.cases()
assert aleweno.check("sod") == []

options = {"flux": "hllc", "mesh": "fixed", "reconstruction": "characteristic", "cfl": 0.8}
options |= {"refine": 1, "fine_start": 1, "threads": 1, "t_end": 0.2, "max_steps": 1000}
result = aleweno.run(
    "sod", cells=100, order=3, snapshots=[0.1], progress=lambda done: None, **options
)
assert isinstance(result, aleweno.Result) and KEYS <= result.summary.keys()
assert list(result) == ["rho", "u", "p"] and result.summary["errors"]["rho"]["l1"] < 1e-2
assert result.conserved.shape == (result.x.size, 3) and result["x_left"][0] == result.edges[0]
assert (result.time, result.snapshots[0].time) == (0.2, 0.1)
assert pickle.loads(pickle.dumps(result)) == result and len(result.plot("rho").axes) == 1

study = aleweno.converge("density-wave", orders=[5], cells=[64, 128], variable="rho")
assert study["runs"][1]["rates"]["l1"] > 4

solver = aleweno.Solver(RING, initial=lambda x: {"rho": 2 + np.sin(2 * np.pi * x), "u": 1, "p": 1})
solver.step(3)
solver.save("ring.ckpt")
saved = solver.result()
solver.run_to(0.5, progress=False)
assert np.allclose(solver["p"], 1) and solver.time == solver.summary["time"] == 0.5
solver.restore("ring.ckpt")
assert solver.steps == 3 and solver.result() == saved
assert solver.edges.size == solver.x.size + 1 == len(solver.conserved) + 1

crushed = RING | {"t_end": 2, "domain": RING["domain"] | {"boundary": [{"piston": 1}, "wall"]}}
try:
    aleweno.run(crushed, edges=np.linspace(0, 1, 9), initial={"rho": np.ones(8), "u": 0, "p": 1})
except aleweno.RunError as error:
    assert error.result.time > 0.99
else:
    raise AssertionError("the piston passed the wall")

restarted = aleweno.run("water-air", restart=HERE / "materials.ckpt", max_steps=0)
stored = np.loadtxt(HERE / "materials.csv", delimiter=",", skiprows=1)
assert np.array_equal(restarted["p"], stored[:, 4])
