"""Plan a broadcast over several interfaces so that it delivers the most bandwidth, and prove it.

The names listed here are the public interface. Everything else may change.
"""

from mbbmip._util.errors import InputError, Interrupted, MethodError, SaveError
from mbbmip._util.version import __version__ as __version__
from mbbmip.api.comparing import compare
from mbbmip.api.explaining import explain
from mbbmip.api.generating import generate
from mbbmip.api.model import Model, build
from mbbmip.api.plans import read_plan
from mbbmip.api.revising import AsSent, as_sent
from mbbmip.api.solving import solve
from mbbmip.api.sweeping import sweep
from mbbmip.api.verifying import Verdict, verify
from mbbmip.data.comparison import Comparison, Study
from mbbmip.data.evaluation import evaluate
from mbbmip.data.explanation import Explanation
from mbbmip.data.forecast import Forecast
from mbbmip.data.instance import Instance
from mbbmip.data.result import Custom, Result, Status
from mbbmip.data.saved_plan import SavedPlan
from mbbmip.data.solution import Group, Solution
from mbbmip.data.statistics import Event, Statistics
from mbbmip.data.sweep import Sweep
from mbbmip.io.plans import read_result
from mbbmip.io.reading import read
from mbbmip.io.writing import write
from mbbmip.methods.plugins import MethodContext
from mbbmip.registry import register_formulation, register_method
from mbbmip.report.page import write_report
from mbbmip.rules.airtime import Airtime
from mbbmip.rules.at_most import AtMost
from mbbmip.rules.bar import Bar
from mbbmip.rules.budget import Budget
from mbbmip.rules.capacity import Capacity
from mbbmip.rules.coverage import Coverage
from mbbmip.rules.limit import Limit
from mbbmip.rules.pin import Pin
from mbbmip.rules.require import Require
from mbbmip.rules.together import Together

__all__ = [
    "Airtime",
    "AsSent",
    "AtMost",
    "Bar",
    "Budget",
    "Capacity",
    "Comparison",
    "Coverage",
    "Custom",
    "Event",
    "Explanation",
    "Forecast",
    "Group",
    "InputError",
    "Instance",
    "Interrupted",
    "Limit",
    "MethodContext",
    "MethodError",
    "Model",
    "Pin",
    "Require",
    "Result",
    "SaveError",
    "SavedPlan",
    "Solution",
    "Statistics",
    "Status",
    "Study",
    "Sweep",
    "Together",
    "Verdict",
    "as_sent",
    "build",
    "compare",
    "evaluate",
    "explain",
    "generate",
    "read",
    "read_plan",
    "read_result",
    "register_formulation",
    "register_method",
    "solve",
    "sweep",
    "verify",
    "write",
    "write_report",
]
