"""Turn what a method reported into a result. The status is decided here, and nowhere else."""

import math
from fractions import Fraction

import numpy as np

from mbbmip.decimals import as_fraction, plain
from mbbmip.errors import ContradictionError, InputError, counted, listing
from mbbmip.evaluation import Assignment, Plan, locate, reported, score
from mbbmip.monitor import Monitor
from mbbmip.problem import TOLERANCE, Problem
from mbbmip.result import Result, Status
from mbbmip.solution import Solution


def out_of_reach(problem: Problem) -> str | None:
    """Name the nodes that make the problem infeasible whatever K is."""
    if problem.allow_zero_rate or problem.allow_unserved or problem.fastest.all():
        return None
    instance = problem.instance
    nodes = [instance.nodes[j] for j in np.flatnonzero(problem.fastest == 0).tolist()]
    return (
        f"No interface reaches {counted(len(nodes), 'node')} at the minimum rate of {plain(instance.min_rate)}: "
        f"{listing(nodes)}. Lower the minimum rate, or allow unserved nodes."
    )


def take_start(problem: Problem, start: Plan, monitor: Monitor) -> tuple[Assignment, Solution]:
    """Check the user's starting plan, and pass it on to the method."""
    try:
        assignment = locate(problem.instance, start)
        solution = score(problem.instance, assignment)
    except InputError as error:
        raise InputError(f"The start is not a valid plan. {error}") from None
    monitor.start = problem.transmissions(assignment)
    value = as_fraction(solution.objective) / problem.unit
    monitor.estimate = float(round(value) if problem.exact else value)
    return assignment, solution


def conclude(
    problem: Problem,
    monitor: Monitor,
    *,
    method: str,
    reason: str = "",
    reserve: Solution | None = None,
    why_infeasible: str | None = None,
) -> Result:
    """Score the method's plan, take `reserve` if that is better, and compare it with the bound."""
    instance = problem.instance
    proven, plan = monitor.bound, monitor.plan  # in this order, as a stopped method may still be reporting
    solutions = [] if reserve is None else [reserve]
    if plan is not None:
        solutions.insert(0, score(instance, plan if isinstance(plan, Assignment) else problem.assign(plan)))
    solution = max(solutions, key=lambda solution: solution.objective, default=None)
    bound = None if proven < 0 else reported(instance, _in_users_units(problem, proven))

    if solution is None and bound is None:
        status, message = Status.INFEASIBLE, why_infeasible or out_of_reach(problem) or _too_few_groups(problem)
    elif solution is None:
        status, message = Status.UNKNOWN, f"{_why_stopped(monitor)} before it found a plan."
    elif bound is None or bound < solution.objective * (1 if problem.exact else 1 - TOLERANCE):
        raise ContradictionError(
            f"Method {method} gave a bound of {plain(bound)}, below a plan worth {plain(solution.objective)}, "
            "so it cannot be trusted on these numbers. Use another method."
        )
    elif solution.objective >= bound * (1 if problem.exact else 1 - TOLERANCE):
        status, message, bound = Status.OPTIMAL, "", solution.objective
    else:
        status, message = Status.FEASIBLE, f"{_why_stopped(monitor)} before the gap was closed."
    return Result(
        status=status,
        solution=solution,
        bound=bound,
        method=method,
        seconds=monitor.seconds,
        k=instance.k,
        reason=reason,
        message=message,
        interrupted=monitor.interrupted,
    )


def _in_users_units(problem: Problem, proven: float | Fraction) -> Fraction:
    bound = Fraction(min(proven, problem.ceiling))
    if problem.exact:
        return math.floor(bound) * problem.unit
    # A total is 0 or at least this, so a bound that is only a rounding margin above 0 proves 0.
    least_total = problem.table.min(where=problem.table > 0, initial=1) * problem.weights.min()
    return bound * problem.unit if bound >= least_total / 2 else Fraction(0)


def _too_few_groups(problem: Problem) -> str:
    instance = problem.instance
    more_help = problem.k < problem.table.shape[1]
    return (
        f"{counted(problem.k, 'group')} cannot reach every node at the minimum rate of {plain(instance.min_rate)}. "
        f"{'Raise K, lower' if more_help else 'Lower'} the minimum rate, or allow unserved nodes."
    )


def _why_stopped(monitor: Monitor) -> str:
    if monitor.interrupted:
        return "The solve was interrupted"
    return "The method ended" if monitor.remaining else "The solve reached its time limit"
