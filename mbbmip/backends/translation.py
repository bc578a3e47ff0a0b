"""Turn a Pyomo model into a matrix, and solve it. Whatever in the model we do not know is refused.

Solvers get the matrix. Pyomo's own interface to HiGHS cannot be stopped while it copies the model, and takes over the
process's stdout and stderr while it solves, which breaks solves in several threads.
"""

import logging
import math
from collections.abc import Callable, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from mbbmip._util.arrays import Floats
from mbbmip._util.errors import InputError, MethodError
from mbbmip.backends import external, milp
from mbbmip.backends.matrix import Matrix, Reports
from mbbmip.backends.precision import Scale
from mbbmip.core.context import Context
from mbbmip.core.problem import Problem

_KNOWN = (pyo.Var, pyo.Constraint, pyo.Objective, pyo.Block, pyo.Expression, pyo.Param, pyo.Suffix, pyo.SOSConstraint)
_KNOWN += (pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.BuildAction, pyo.BuildCheck, pyo.BooleanVar, pyo.ExternalFunction)  # type: ignore[assignment]
_NODE_ROWS = ("one_group", "one_rate_received")

# Pyomo logs an error, on stdout, when a stopped solve unwinds one of its rules.
logging.getLogger("pyomo.core").addFilter(lambda record: "StoppedError" not in record.getMessage())


class NotLinearError(MethodError):
    """The model has a part that no matrix holds, but that some solvers take."""


def solve(
    model: Any,
    problem: Problem | None,
    context: Context,
    reports: Reports,
    *,
    capped: bool = False,
) -> None:
    """Report whenever the model's variables hold a better solution, and report bounds on the maximum.

    With a problem, the objective is that problem's total, and the reports are in its units. `capped` says that
    `Matrix.cap_costs` is valid for it.
    """
    unit = 1.0 if problem is None else float(problem.unit)
    try:
        matrix, variables = to_matrix(model, 1 / unit, context.check)
    except NotLinearError:
        if context.options.solver in (None, "highs"):
            raise
        _solve_as_it_is(model, problem, context, reports)
        return
    start = None if context.start is None else [variable.value for variable in variables]
    scale = milp.own_scale(matrix) if problem is None else Scale.of(problem, context.incumbent.bound)
    if problem is None and (most := matrix.offset + matrix.most_of(range(len(variables)))) < math.inf:
        reports.proved(most)
    if capped:
        matrix.cap_costs(float(context.incumbent.bound))
    milp.solve(matrix, scale, context, lambda values: load(variables, values), reports, start=start)


def load(variables: Sequence[Any], values: Floats | Sequence[float]) -> None:
    """Give the variables their values."""
    for variable, value in zip(variables, values, strict=True):
        variable.set_value(round(value) if variable.is_integer() else float(value), skip_validation=True)


def load_fractions(variables: Sequence[Any], values: Floats | Sequence[float | None]) -> None:
    """Give the variables their values as they are, even where an integer is due."""
    for variable, value in zip(variables, values, strict=True):
        variable.set_value(None if value is None else float(value), skip_validation=True)


def to_matrix(model: Any, scale: float = 1.0, check: Callable[[], None] = lambda: None) -> tuple[Matrix, list[Any]]:
    """Return the model as a maximisation with its objective times `scale`, and the variable of each column."""
    require_known_parts(model)
    matrix, variables = Matrix(), []
    columns: dict[int, int] = {}

    def column(variable: Any) -> int:
        if id(variable) not in columns:
            if variable.model() is not model:
                raise MethodError(f"The variable {variable.name} is not part of this model.")
            columns[id(variable)] = matrix.add_column(*_bounds(variable), variable.is_integer())
            variables.append(variable)
        return columns[id(variable)]

    for variable in model.component_data_objects(pyo.Var):
        check()
        column(variable)
    for component in model.component_data_objects(pyo.SOSConstraint, active=True):
        raise NotLinearError(f"HiGHS takes only linear constraints, not {component.name}. Rewrite it.")
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        check()
        lower, upper, terms = linear_row(constraint)
        if constraint.parent_component().local_name in _NODE_ROWS:
            matrix.node_rows[constraint.index()] = len(matrix.row_start)
        matrix.add_row(lower, upper, list(map(column, terms.linear_vars)), terms.linear_coefs)
    objective = active_objective(model)
    terms, scale = _linear(objective.expr, objective), scale if objective.sense == pyo.maximize else -scale
    matrix.offset = terms.constant * scale
    for variable, coefficient in zip(terms.linear_vars, terms.linear_coefs, strict=True):
        matrix.cost[column(variable)] = coefficient * scale
    return matrix, variables


def require_known_parts(model: Any) -> None:
    """Refuse a component that would otherwise be passed over, such as a disjunction."""
    for component in model.component_objects(active=True):
        if component.ctype not in _KNOWN:
            raise MethodError(
                f"{component.name} is a {component.ctype.__name__}, which MILP solvers do not take. Rewrite it as "
                "linear constraints, or apply Pyomo's transformation for it."
            )


def linear_row(constraint: Any) -> tuple[float, float, Any]:
    """Return a constraint's limits and its linear terms."""
    try:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    except ValueError as error:
        raise InputError(f"{constraint.name} has no valid limit: {error}") from None
    lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
    terms = _linear(body, constraint)
    if math.isnan(lower) or math.isnan(upper):
        raise InputError(f"The limit of {constraint.name} is not a number. Check the data that it is made from.")
    return lower - terms.constant, upper - terms.constant, terms


def active_objective(model: Any) -> Any:
    """Return the model's one objective."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise MethodError(
            f"The model has {len(objectives)} active objectives, and needs one. "
            "To use your own, call model.native.bandwidth.deactivate()."
        )
    return objectives[0]


def _linear(expression: Any, owner: Any) -> Any:
    try:
        terms = generate_standard_repn(expression, quadratic=False)
    except ValueError as error:
        raise InputError(f"{owner.name} cannot be worked out: {error}") from None
    if not terms.is_linear():
        raise NotLinearError(f"{owner.name} is not linear. Rewrite it, or name a solver that takes it.")
    if not math.isfinite(sum(terms.linear_coefs, terms.constant)):
        raise InputError(f"{owner.name} has a number that is not finite. Check the data that it is made from.")
    return terms


def _bounds(variable: Any) -> tuple[float | None, float | None]:
    if variable.domain is not pyo.Binary and not (variable.is_integer() or variable.is_continuous()):
        raise MethodError(
            f"The domain of {variable.name} is neither an interval nor all the integers in one. "
            "Write it as a multiple of an integer variable, or as a choice between binary ones."
        )
    try:
        lower, upper = (variable.value, variable.value) if variable.fixed else variable.bounds
        valid = all(limit == limit for limit in (lower, upper)) and not (variable.fixed and lower is None)
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f"A bound or the fixed value of {variable.name} is not a number. Mend it.")
    return lower, upper


def _solve_as_it_is(model: Any, problem: Problem | None, context: Context, reports: Reports) -> None:
    """Hand a model with nonlinear parts to the solver unscaled, and allow for that in its bound."""
    variables, objective = list(model.component_data_objects(pyo.Var)), active_objective(model)
    unit, sign = float(problem.unit) if problem else 1.0, 1 if objective.sense == pyo.maximize else -1
    scale = Scale(unit, whole=False)

    def found(values: Sequence[float]) -> None:
        load(variables, values)
        reports.found(sign * pyo.value(objective) / unit)

    def proved(bound: float) -> None:
        reports.proved(bound if problem is None else scale.trusted(bound, context.options.solver))

    if not external.solve_model(lambda: model, context, context.start is not None, found, proved):
        reports.infeasible()
