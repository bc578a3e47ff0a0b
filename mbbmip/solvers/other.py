"""Solve a Pyomo model with a solver other than HiGHS, through Pyomo."""

import math
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import nullcontext, redirect_stdout
from io import StringIO
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition

from mbbmip.errors import MethodError
from mbbmip.monitor import Monitor


class _Dialect(NamedTuple):
    """A solver's names for the common settings."""

    time_limit: str
    gap: str
    threads: str | None


_DIALECTS = {
    "cbc": _Dialect("seconds", "ratioGap", None),  # with threads, its limit counts their time together
    "cplex": _Dialect("timelimit", "mip_tolerances_mipgap", "threads"),
    "glpk": _Dialect("tmlim", "mipgap", None),
    "gurobi": _Dialect("TimeLimit", "MIPGap", "Threads"),
    "highs": _Dialect("time_limit", "mip_rel_gap", "threads"),
    "scip": _Dialect("limits/time", "limits/gap", None),
    "xpress": _Dialect("timelimit", "miprelstop", "threads"),
}
_NO_PLAN = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)
_one_at_a_time = threading.Lock()  # Pyomo redirects the process's output while a solver runs


def solve(model: Any, monitor: Monitor, found: Callable[[], None], proved: Callable[[float], None]) -> None:
    """Call `found` if the model's variables end up holding a plan, and `proved` with a bound that can be trusted."""
    settings, name = monitor.settings, str(monitor.settings.solver)
    dialect = next((dialect for key, dialect in _DIALECTS.items() if key in name.lower()), None)
    monitor.patient = True
    with _one_at_a_time, LoggingIntercept(StringIO(), "pyomo"):
        solver = _find(name)
        arguments = {"options": {**_options(name, dialect, monitor), **settings.solver_options}, "tee": settings.log}
        if monitor.start is not None and getattr(solver, "warm_start_capable", bool)():
            arguments["warmstart"] = True
        try:
            with redirect_stdout(sys.stderr) if settings.log else nullcontext():
                results = solver.solve(model, load_solutions=False, **arguments)
        except Exception as error:  # each interface has errors of its own
            raise MethodError(f"The solver {name} failed: {error} Check its options, or ask for its log.") from error
        ending = results.solver.termination_condition
        if ending in _NO_PLAN:
            if monitor.remaining:  # CBC also says so when time runs out in its presolve
                proved(-math.inf)
            return
        if not _load(model, results):
            return
    found()
    value = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))
    reported = results.problem.upper_bound
    own_gap = any(word in key.lower() for key in settings.solver_options for word in ("gap", "ratio", "stop"))
    if isinstance(reported, int | float) and reported > value + 1e-6 * abs(value):
        proved(reported)
    elif ending == TerminationCondition.optimal and dialect and not own_gap:
        proved(value / (1 - settings.gap))  # some interfaces give the plan's value as the bound, whatever the gap


def _find(name: str) -> Any:
    for candidate in (name, f"{name}_direct"):
        solver = pyo.SolverFactory(candidate)
        if solver.available(exception_flag=False):
            return solver
    hint = " (pip install pyscipopt)" if name == "scip" else ""
    raise MethodError(
        f"Pyomo cannot find the solver {name!r}. Install it{hint} or put it on the PATH, or leave it out to use HiGHS."
    )


def _options(name: str, dialect: _Dialect | None, monitor: Monitor) -> dict[str, object]:
    settings = monitor.settings
    if dialect is None:
        warnings.warn(
            f"The time limit, gap and threads are not translated for {name}; give them as solver options.", stacklevel=1
        )
        return {}
    options: dict[str, object] = {dialect.gap: settings.gap}
    if math.isfinite(monitor.remaining):
        options[dialect.time_limit] = math.ceil(monitor.remaining) if "glpk" in name else max(monitor.remaining, 0.01)
    if dialect.threads:
        options[dialect.threads] = settings.threads
    return options


def _load(model: Any, results: Any) -> bool:
    """Load the solution, and say whether it is a plan: a stopped solver may hand back a relaxed one."""
    if not len(results.solution):
        return False
    try:
        model.solutions.load_from(results, default_variable_value=0)
    except ValueError:
        return False
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_integer() and abs((variable.value or 0) - round(variable.value or 0)) > 1e-4:
            return False
    constraints = model.component_data_objects(pyo.Constraint, active=True)
    return all(constraint.slack() > -1e-4 * (1 + abs(pyo.value(constraint.body))) for constraint in constraints)
