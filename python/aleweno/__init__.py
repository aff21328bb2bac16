"""High-order ALE ADER-WENO finite volumes for 1D balance laws with stiff sources.

>>> import aleweno
>>> result = aleweno.run("sod", cells=400, order=3)
>>> result["rho"].shape
(400,)
"""

from ._jobs import cases, check, converge, run
from ._native import VERSION as __version__
from ._result import Result, RunError
from ._solver import Solver

__all__ = ["Result", "RunError", "Solver", "__version__", "cases", "check", "converge", "run"]
