"""Plan a broadcast over several interfaces so that it delivers the most bandwidth, and prove it.

The names listed here are the public interface. Everything else may change.
"""

from mbbmip.comparison import Comparison, compare
from mbbmip.errors import InputError, MethodError
from mbbmip.evaluation import evaluate
from mbbmip.generators import generate
from mbbmip.instance import Instance
from mbbmip.io.plans import read_result
from mbbmip.io.reading import read
from mbbmip.io.writing import write
from mbbmip.modelling import build
from mbbmip.modelling.model import Model
from mbbmip.result import Result, Status
from mbbmip.solution import Group, Solution
from mbbmip.solving import solve
from mbbmip.sweeping import Sweep, sweep

__version__ = "0.1.0"

__all__ = [
    "Comparison",
    "Group",
    "InputError",
    "Instance",
    "MethodError",
    "Model",
    "Result",
    "Solution",
    "Status",
    "Sweep",
    "build",
    "compare",
    "evaluate",
    "generate",
    "read",
    "read_result",
    "solve",
    "sweep",
    "write",
]
