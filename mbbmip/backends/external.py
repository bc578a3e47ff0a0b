"""Solve a Pyomo model with a solver other than HiGHS, through Pyomo."""

import math
import sys
import threading
import warnings
from contextlib import nullcontext, redirect_stdout
from io import StringIO
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition

from mbbmip._util.errors import InputError, MethodError
from mbbmip.backends.matrix import Reports
from mbbmip.core.context import Context


class _Dialect(NamedTuple):
    """A solver's names for the common options."""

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


def solve(model: Any, context: Context, reports: Reports) -> None:
    """Report a plan that the model's variables end up holding, and a bound that can be trusted."""
    options, name = context.options, str(context.options.solver)
    if options.subproblem_limit is not None:
        raise InputError(f"The limit on subproblems is not translated for {name}. Give it as a solver option.")
    dialect = next((dialect for key, dialect in _DIALECTS.items() if key in name.lower()), None)
    context.runner.on_stop(lambda: None, grace=None)
    with _one_at_a_time, LoggingIntercept(StringIO(), "pyomo"):
        solver = _find(name)
        arguments: dict[str, Any] = {
            "options": {**_options(name, dialect, context), **options.solver_options},
            "tee": options.log,
        }
        context.journal.note_solver(name, dict(arguments["options"]))
        if context.start is not None and getattr(solver, "warm_start_capable", bool)():
            arguments["warmstart"] = True
        try:
            with redirect_stdout(sys.stderr) if options.log else nullcontext():
                results = solver.solve(model, load_solutions=False, **arguments)
        except Exception as error:  # each interface has errors of its own
            raise MethodError(f"The solver {name} failed: {error} Check its options, or ask for its log.") from error
        ending = results.solver.termination_condition
        if ending in _NO_PLAN:
            if context.runner.remaining:  # CBC also says so when time runs out in its presolve
                reports.infeasible()
            return
        if not _load(model, results):
            return
    value = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))
    reports.found(value)
    reported = results.problem.upper_bound
    own_gap = any(word in key.lower() for key in options.solver_options for word in ("gap", "ratio", "stop"))
    if isinstance(reported, int | float) and reported > value + 1e-6 * abs(value):
        reports.proved(reported)
    elif ending == TerminationCondition.optimal and dialect and not own_gap:
        reports.proved(
            value / (1 - options.gap)
        )  # some interfaces give the plan's value as the bound, whatever the gap


def _find(name: str) -> Any:
    for candidate in (name, f"{name}_direct"):
        solver = pyo.SolverFactory(candidate)
        if solver.available(exception_flag=False):
            return solver
    hint = " (pip install pyscipopt)" if name == "scip" else ""
    raise MethodError(
        f"Pyomo cannot find the solver {name!r}. Install it{hint} or put it on the PATH, or leave it out to use HiGHS."
    )


def _options(name: str, dialect: _Dialect | None, context: Context) -> dict[str, object]:
    options = context.options
    if dialect is None:
        warnings.warn(
            f"The time limit, gap and threads are not translated for {name}; give them as solver options.", stacklevel=1
        )
        return {}
    translated: dict[str, object] = {dialect.gap: options.gap}
    if math.isfinite(context.runner.remaining):
        translated[dialect.time_limit] = (
            math.ceil(context.runner.remaining) if "glpk" in name else max(context.runner.remaining, 0.01)
        )
    if dialect.threads:
        translated[dialect.threads] = options.threads
    return translated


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
