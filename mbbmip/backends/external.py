"""Solve with a solver other than HiGHS, through Pyomo."""

import math
import tempfile
import time
from collections.abc import Callable, Sequence
from io import StringIO
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tempfiles import TempfileManager
from pyomo.core.expr import identify_variables
from pyomo.opt import SolverStatus, TerminationCondition

from mbbmip._util.errors import InputError, MethodError
from mbbmip.backends.isolation import isolated
from mbbmip.backends.matrix import Matrix
from mbbmip.core.context import Context
from mbbmip.core.runner import Stop


class _Dialect(NamedTuple):
    """A solver's names for the common settings."""

    time_limit: str
    gap: str
    threads: str | None
    exactness: tuple[tuple[str, float], ...] = ()  # Without these settings, the solver prunes too much.


_DIALECTS = {
    "cbc": _Dialect("seconds", "ratioGap", None),  # With threads, its limit counts their time together.
    "cplex": _Dialect("timelimit", "mip_tolerances_mipgap", "threads"),
    "glpk": _Dialect("tmlim", "mipgap", None),
    "gurobi": _Dialect("TimeLimit", "MIPGap", "Threads"),
    "highs": _Dialect("time_limit", "mip_rel_gap", "threads"),
    "scip": _Dialect("limits/time", "limits/gap", None),
    "xpress": _Dialect("timelimit", "miprelstop", "threads", (("miprelcutoff", 0.0), ("mipaddcutoff", 0.0))),
}
_NO_PLAN = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)
_MAY_BE_UNBOUNDED = (TerminationCondition.unbounded, TerminationCondition.infeasibleOrUnbounded)
_LONGEST_LIMIT = 1e6  # Some solvers reject a longer limit, in seconds. The solve's own clock still holds.
_SHARE_OF_TIME = 0.85  # The solver's clock does not count Pyomo's translation.


class _Outcome(NamedTuple):
    feasible: bool = True
    values: list[float] | None = None
    bound: float | None = None
    timed_out: bool = False


def solve_matrix(
    matrix: Matrix,
    context: Context,
    start: Sequence[float | None] | None,
    found: Callable[[Sequence[float]], None],
    proved: Callable[[float], None],
) -> bool:
    """Report the solution and the bound. Return False if there is no solution."""
    bounds = matrix.rows()
    if any(not terms and not lower <= 0 <= upper for lower, upper, terms in bounds):
        return False
    return solve_model(
        lambda: _as_model(matrix, start), context, start is not None, lambda values: found(values[:-1]), proved
    )


def solve_model(
    model: Callable[[], Any],
    context: Context,
    has_start: bool,
    found: Callable[[Sequence[float]], None],
    proved: Callable[[float], None],
) -> bool:
    """Likewise for a Pyomo model. The values are those of all its variables, and the bound is that of a maximum."""
    options, name = context.options, str(context.options.solver)
    if options.subproblem_limit is not None:
        raise InputError(f"The limit on subproblems is not translated for {name}. Give it as a solver option.")
    dialect = next((dialect for key, dialect in _DIALECTS.items() if key in name.lower()), None)
    if dialect is None and options.gap:
        raise InputError(f"The gap is not translated for {name}. Give it as a solver option.")
    context.journal.note_solver(name, _settings(dialect, context, math.inf))
    with tempfile.TemporaryDirectory() as folder:
        outcome = isolated(lambda: _run(model(), dialect, context, has_start, folder), context) or _Outcome()
    if outcome.values is not None:
        found(outcome.values)
    if outcome.bound is not None:
        proved(outcome.bound)
    if outcome.timed_out:
        context.runner.stop(Stop.TIME_LIMIT)
    return outcome.feasible


def _run(model: Any, dialect: _Dialect | None, context: Context, has_start: bool, folder: str) -> _Outcome:
    options, name = context.options, str(context.options.solver)
    users_folder, TempfileManager.tempdir = TempfileManager.tempdir, folder
    with LoggingIntercept(StringIO(), "pyomo"):
        solver, limit, began = _find(name), _SHARE_OF_TIME * context.runner.remaining, time.monotonic()
        arguments = {"options": _settings(dialect, context, limit), "tee": options.log}
        if has_start and getattr(solver, "warm_start_capable", bool)():
            arguments["warmstart"] = True
        try:
            results = solver.solve(model, load_solutions=False, **arguments)
        except Exception as error:  # Each interface has errors of its own.
            raise MethodError(f"The solver {name} failed: {error} Check its options, or ask for its log.") from error
        finally:
            TempfileManager.tempdir = users_folder
        ending = results.solver.termination_condition
        timed_out = ending != TerminationCondition.optimal and time.monotonic() - began >= 0.9 * limit
        if ending in _MAY_BE_UNBOUNDED and not _has_bounded_objective(model):
            raise MethodError(
                f"The objective is unbounded, or {name} cannot tell that from having no solution. Give bounds to the "
                "variables in the objective."
            )
        if ending in _NO_PLAN:  # CBC also says so when time runs out in its presolve
            return _Outcome(feasible=timed_out, timed_out=timed_out)
        if not _load(model, results):
            return _Outcome(timed_out=timed_out)
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    sign = 1 if objective.sense == pyo.maximize else -1
    value, reported = sign * pyo.value(objective), results.problem.upper_bound if sign > 0 else None
    own_gap = any(word in key.lower() for key in options.solver_options for word in ("gap", "ratio", "stop", "cut"))
    bound = None
    if ending == TerminationCondition.optimal and dialect and not own_gap:
        bound = value + abs(value) * options.gap / (1 - options.gap)  # Some give the value as the bound, at any gap.
    elif isinstance(reported, int | float) and value + 1e-6 * abs(value) < reported < math.inf:
        bound = reported + 1e-6 * abs(reported)  # It may have been read from a log, with few digits.
    values = [variable.value or 0 for variable in model.component_data_objects(pyo.Var)]
    return _Outcome(True, values, bound, timed_out)


def _has_bounded_objective(model: Any) -> bool:
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    return all(None not in variable.bounds for variable in identify_variables(objective.expr, include_fixed=False))


def _as_model(matrix: Matrix, start: Sequence[float | None] | None) -> Any:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(matrix.cost)), dense=True)
    x = list(model.x.values())
    for column, variable in enumerate(x):
        lower, upper = variable.bounds = matrix.lower[column], matrix.upper[column]
        variable.domain = pyo.Integers if matrix.integer[column] else pyo.Reals
        given = None if start is None else start[column]
        variable.set_value(min(max(0, lower), upper) if given is None else given, skip_validation=True)
    model.rows = pyo.ConstraintList()
    for lower, upper, terms in matrix.rows():
        if terms and (lower, upper) != (-math.inf, math.inf):
            model.rows.add((lower, pyo.quicksum(value * x[column] for column, value in terms), upper))
    model.one = pyo.Var(bounds=(1, 1), initialize=1)  # Solvers differ on how they treat a constant, or an empty model.
    model.rows.add(model.one >= 0)
    costs = pyo.quicksum(cost * variable for cost, variable in zip(matrix.cost, x, strict=True) if cost)
    model.total = pyo.Objective(expr=costs + matrix.offset * model.one, sense=pyo.maximize)
    return model


def _find(name: str) -> Any:
    for candidate in (name, f"{name}_direct"):
        solver = pyo.SolverFactory(candidate)
        if solver.available(exception_flag=False):
            return solver
    hint = " (pip install pyscipopt)" if name == "scip" else ""
    raise MethodError(
        f"Pyomo cannot find the solver {name!r}. Install it{hint} or put it on the PATH, or leave it out to use HiGHS."
    )


def _settings(dialect: _Dialect | None, context: Context, seconds: float) -> dict[str, object]:
    options, settings = context.options, dict[str, object]()
    if dialect:
        settings = {dialect.gap: options.gap, **dict(dialect.exactness)}
        if seconds <= _LONGEST_LIMIT:
            in_whole_seconds = dialect is _DIALECTS["glpk"]
            settings[dialect.time_limit] = math.ceil(seconds) or 1 if in_whole_seconds else max(seconds, 0.01)
        if dialect.threads:
            settings[dialect.threads] = options.threads
    return {**settings, **options.solver_options}


def _load(model: Any, results: Any) -> bool:
    """Load the solution, and say whether it is a plan: a stopped solver may hand back a relaxed one."""
    if not len(results.solution):
        return False
    results.solver.status = SolverStatus.ok  # Pyomo counts some limits as errors. The solution is checked below.
    try:
        model.solutions.load_from(results, default_variable_value=0)
    except ValueError:
        return False
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_integer() and abs((variable.value or 0) - round(variable.value or 0)) > 1e-4:
            return False
    constraints = model.component_data_objects(pyo.Constraint, active=True)
    return all(constraint.slack() > -1e-4 * (1 + abs(pyo.value(constraint.body))) for constraint in constraints)
