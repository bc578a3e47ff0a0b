"""Solve a CP-SAT model."""

import math
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

import numpy as np
from ortools.sat.python import cp_model

from mbbmip._util.arrays import Floats
from mbbmip._util.errors import InputError, MethodError
from mbbmip.backends.matrix import Matrix, Reports
from mbbmip.backends.precision import ROUNDING
from mbbmip.core.context import Context
from mbbmip.core.journal import Phase
from mbbmip.core.sat_solver import exact_solver

_MOST_SUM, _OVERFLOW = 2**56, 2**62
_INEXACT_BITS = 42  # If the data are not whole numbers, the largest total is scaled to this many bits.


def solve(model: cp_model.CpModel, context: Context, load: Callable[[Sequence[int]], None], reports: Reports) -> None:
    """Load and report each better solution, and report each bound."""
    solver = _configured(context)

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            if not context.runner.flag[0]:  # The caller may have moved on.
                load(list(self.response_proto.solution))
                reports.found(self.objective_value)

    solver.best_bound_callback = lambda bound: reports.proved(bound) if math.isfinite(bound) else None
    with context.runner.cancelling(solver.stop_search), context.journal.phase(Phase.SOLVING):
        context.check()
        status = solver.solve(model, Listener())
    context.journal.count(solver.num_branches)
    if status == cp_model.MODEL_INVALID:
        raise MethodError(f"CP-SAT rejects the model or an option: {model.validate() or solver.solution_info()}")
    if status == cp_model.INFEASIBLE:
        reports.infeasible()
    elif status != cp_model.UNKNOWN:  # Without a solution, the response's bound may be a placeholder.
        reports.proved(solver.best_objective_bound)


def solve_matrix(
    matrix: Matrix,
    steps: Fraction,
    context: Context,
    load: Callable[[Floats], None],
    reports: Reports,
    start: Sequence[float | None] | None,
) -> None:
    """Solve a matrix whose variables can all be taken as 0 or 1. Costs are counted in `steps`, rounded up."""
    context.journal.note_size(matrix.size)
    model = cp_model.CpModel()
    x = [model.new_int_var(int(lower), int(upper), "") for lower, upper in zip(matrix.lower, matrix.upper, strict=True)]
    ends = [*matrix.row_start[1:], len(matrix.index)]
    for lower, upper, begin, end in zip(matrix.row_lower, matrix.row_upper, matrix.row_start, ends, strict=False):
        context.check()
        variables, factors = [x[column] for column in matrix.index[begin:end]], matrix.value[begin:end]
        is_whole = all(factor == int(factor) for factor in factors)
        for sign, limit in ((1, upper), (-1, -lower)):
            if limit < math.inf and is_whole:
                model.add(
                    cp_model.LinearExpr.weighted_sum(variables, [sign * int(f) for f in factors]) <= math.floor(limit)
                )
            elif limit < math.inf:
                slack = Fraction(ROUNDING * (sum(map(abs, factors)) + abs(limit)))
                whole, most = in_whole_numbers([Fraction(sign * factor) for factor in factors], Fraction(limit) + slack)
                model.add(cp_model.LinearExpr.weighted_sum(variables, whole) <= most)
    worth = [math.ceil(cost * float(steps)) for cost in matrix.cost]
    require_no_overflow(worth)
    model.maximize(cp_model.LinearExpr.weighted_sum(x, worth) + math.ceil(matrix.offset * float(steps)))
    for variable, value in zip(x, start or (), strict=False):
        if value is not None:
            model.add_hint(variable, round(value))
    scaled = reports._replace(proved=lambda bound: reports.proved(float(round(bound) / steps)))
    solve(model, context, lambda values: load(np.array(values, float)), scaled)


def objective_steps(is_exact: bool, bound: float) -> Fraction:
    """Return the steps per unit in which to count totals up to a bound."""
    return Fraction(1) if is_exact else Fraction(2) ** (_INEXACT_BITS - math.frexp(bound)[1])


def require_no_overflow(worth: Sequence[int]) -> None:
    """Refuse an objective whose sum does not fit."""
    if sum(map(abs, worth)) >= _OVERFLOW:
        raise MethodError("CP-SAT cannot be exact here: its sums could overflow 64 bits. Use method bnb.")


def in_whole_numbers(factors: Sequence[Fraction | int], most: Fraction | int) -> tuple[list[int], int]:
    """Scale a row over variables of at least 0. If that takes too many digits, round so that it allows more."""
    size, scale = sum((abs(Fraction(number)) for number in (*factors, most)), Fraction(0)) or Fraction(1), 1
    for factor in factors:
        if (scale := math.lcm(scale, factor.denominator)) * size > _MOST_SUM:
            break
    exact = Fraction(scale) if scale * size <= _MOST_SUM else _MOST_SUM / Fraction(size)
    return [math.floor(factor * exact) for factor in factors], math.floor(most * exact)


def to_matrix(model: cp_model.CpModel) -> Matrix:
    """Return a relaxation: the objective, and the constraints that are linear or about Booleans."""
    matrix, proto = Matrix(), model.proto
    for variable in proto.variables:
        matrix.add_column(min(variable.domain), max(variable.domain), True)
    for constraint in proto.constraints:
        unless = [~literal for literal in constraint.enforcement_literal]
        if constraint.has_linear() and not unless:
            row = constraint.linear
            lower, upper = (
                bound if abs(bound) < 2**62 else math.copysign(math.inf, bound)
                for bound in (min(row.domain, default=1), max(row.domain, default=0))
            )
            matrix.add_row(lower, upper, row.vars, row.coeffs)
        elif constraint.has_at_most_one() and not unless:
            _count_true(matrix, 0, 1, constraint.at_most_one.literals)
        elif constraint.has_exactly_one() and not unless:
            _count_true(matrix, 1, 1, constraint.exactly_one.literals)
        elif constraint.has_bool_or():
            _count_true(matrix, 1, math.inf, [*unless, *constraint.bool_or.literals])
        elif constraint.has_bool_and():
            for literal in constraint.bool_and.literals:
                _count_true(matrix, 1, math.inf, [*unless, literal])
    if proto.has_objective():  # CP-SAT stores every objective as a minimisation.
        matrix.offset = -proto.objective.offset
        for column, coefficient in zip(proto.objective.vars, proto.objective.coeffs, strict=True):
            matrix.cost[column] = -coefficient
    elif proto.has_floating_point_objective():
        objective = proto.floating_point_objective
        sign = 1 if objective.maximize else -1
        matrix.offset = sign * objective.offset
        for column, coefficient in zip(objective.vars, objective.coeffs, strict=True):
            matrix.cost[column] += sign * coefficient
    return matrix


def _count_true(matrix: Matrix, least: float, most: float, literals: Iterable[int]) -> None:
    """Add a row on how many literals are true. CP-SAT writes "not variable v" as ~v."""
    factors, negated = Counter[int](), 0
    for literal in literals:
        factors[max(literal, ~literal)] += 1 if literal >= 0 else -1
        negated += literal < 0
    matrix.add_row(least - negated, most - negated, list(factors), list(factors.values()))


def _configured(context: Context) -> cp_model.CpSolver:
    options, solver = context.options, exact_solver()
    if options.solver is not None:
        raise InputError("This model runs only on CP-SAT. Leave out the solver, or use a MILP.")
    if options.subproblem_limit is not None:
        raise InputError("CP-SAT has no limit on subproblems. Use its option max_deterministic_time instead.")
    parameters = solver.parameters
    if "num_search_workers" not in (chosen := options.options_for("cpsat")):  # CP-SAT refuses both names at once.
        parameters.num_workers = options.threads
    if options.threads > 1:  # A small portfolio uses the full LP in none of its workers, unless it is asked to.
        parameters.extra_subsolvers.append("max_lp")
    parameters.max_time_in_seconds = context.runner.remaining
    parameters.relative_gap_limit = options.gap / (1 - options.gap)  # CP-SAT divides by the objective
    parameters.log_search_progress, parameters.log_to_stdout = options.log, False
    if options.log:
        solver.log_callback = lambda line: print(line, file=sys.stderr)
    for name, value in chosen.items():
        if not parameters.merge_text_format(f"{name}: {str(value).lower() if isinstance(value, bool) else value}"):
            raise InputError(f"CP-SAT rejects the option {name}={value!r}. Check its name and value.")
    ours = {
        "linearization_level": parameters.linearization_level,
        "cp_model_presolve": parameters.cp_model_presolve,
        "num_workers": options.threads,
        "extra_subsolvers": list(parameters.extra_subsolvers),
    }
    context.journal.note_solver("cp-sat", {**ours, **chosen})
    return solver
