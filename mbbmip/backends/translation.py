"""Solve a Pyomo model, on HiGHS or on any other solver.

HiGHS gets the matrix directly. Pyomo's own interface to it cannot be stopped while it copies the model, and takes
over the process's stdout and stderr while it solves, which breaks solves in several threads.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from mbbmip._util.errors import MethodError
from mbbmip.backends import external, highs
from mbbmip.backends.matrix import Matrix, Reports
from mbbmip.core.context import Context
from mbbmip.core.problem import Problem

# With whole totals, a solver may stop half a step short, and its bound gets a margin of most of the other half.
_ABSOLUTE_GAP, _MARGIN = 0.5, 0.4
_INEXACT_TOTAL = 10**7  # other data are scaled to this, so that absolute tolerances of 1e-6 do no harm
# On the strong models, HiGHS spends most of its time in sub-MIPs and restarts that the tree would not have needed.
_TUNING = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")} | {
    "mip_allow_restart": False
}


def solve(model: Any, problem: Problem, context: Context, reports: Reports, own_objective: bool, tuned: bool) -> None:
    """Report whenever the model's variables hold a better plan. Bounds on its own objective are in the problem's units.

    `tuned` is for the strong models without users' constraints; big-M is faster with the defaults.
    """
    steps = Fraction(1) if problem.exact else Fraction(_INEXACT_TOTAL / (problem.ceiling or 1))  # per problem unit
    scale = float(steps / problem.unit) if own_objective else 1.0

    def proved(bound: float) -> None:
        reports.proved((bound + (_MARGIN if problem.exact else 1e-5)) / float(steps))

    if context.options.solver not in (None, "highs"):
        external.solve(model, context, reports._replace(proved=lambda bound: proved(bound * scale)))
        return
    matrix, variables = to_matrix(model, scale, context.check)

    def load(values: list[float]) -> None:
        for variable, value, integer in zip(variables, values, matrix.integer, strict=True):
            variable.set_value(round(value) if integer else value, skip_validation=True)

    start = None if context.start is None else [variable.value for variable in variables]
    gap = _ABSOLUTE_GAP if problem.exact and own_objective else 1e-6
    defaults = {"mip_abs_gap": gap, **(_TUNING if tuned else {})}
    highs.solve(matrix, context, defaults=defaults, start=start, load=load, reports=reports._replace(proved=proved))


def to_matrix(model: Any, scale: float = 1.0, check: Callable[[], None] = lambda: None) -> tuple[Matrix, list[Any]]:
    """Return the model as a maximisation with its objective times `scale`, and the variable of each column."""
    matrix, variables = Matrix(), []
    columns: dict[int, int] = {}
    for variable in model.component_data_objects(pyo.Var):
        check()
        lower, upper = (variable.value, variable.value) if variable.fixed else variable.bounds
        columns[id(variable)] = matrix.add_column(lower, upper, variable.is_integer())
        variables.append(variable)

    def linear(expression: Any, owner: Any) -> tuple[list[int], Any, float]:
        check()
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise MethodError(f"{owner.name} is not linear. Rewrite it, or name a solver that takes it.")
        try:
            return [columns[id(variable)] for variable in terms.linear_vars], terms.linear_coefs, terms.constant
        except KeyError:
            raise MethodError(f"{owner.name} uses a variable that is not part of this model.") from None

    for kind in (pyo.SOSConstraint, pyo.LogicalConstraint):
        for component in model.component_data_objects(kind, active=True):
            raise MethodError(f"HiGHS takes only linear constraints, not {component.name}. Rewrite it.")
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        used, coefficients, constant = linear(body, constraint)
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        matrix.add_row(lower - constant, upper - constant, used, coefficients)
    objective = active_objective(model)
    used, coefficients, constant = linear(objective.expr, objective)
    scale = scale if objective.sense == pyo.maximize else -scale
    matrix.offset = constant * scale
    for column, coefficient in zip(used, coefficients, strict=True):
        matrix.cost[column] = coefficient * scale
    return matrix, variables


def active_objective(model: Any) -> Any:
    """Return the model's one objective."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise MethodError(
            f"The model has {len(objectives)} active objectives, and needs one. "
            "To use your own, call model.native.bandwidth.deactivate()."
        )
    return objectives[0]
