"""Turn what a method reported into a result."""

from functools import partial
from typing import TypeVar

from mbbmip._util.decimals import plain
from mbbmip._util.errors import ContradictionError, InputError, Interrupted, counted
from mbbmip._util.text import percent
from mbbmip.core.context import Context
from mbbmip.core.obstacles import minimum_rate, obstacle
from mbbmip.core.referee import Referee
from mbbmip.core.runner import Stop
from mbbmip.data.evaluation import Plan, evaluate
from mbbmip.data.instance import Instance
from mbbmip.data.meaning import meaning_of_total
from mbbmip.data.provenance import provenance
from mbbmip.data.result import Result, Status, relative_gap
from mbbmip.data.solution import Solution

Outcome = TypeVar("Outcome")


def unless_interrupted(outcome: Outcome, interrupted: bool) -> Outcome:
    """Return the outcome of a call to the user. After Ctrl-C, raise it instead, so that their own loop ends too."""
    if interrupted:
        raise Interrupted(outcome)
    return outcome


def checked_start(instance: Instance, start: Plan) -> Solution:
    """Check and score the user's starting plan."""
    try:
        return evaluate(instance, start)
    except InputError as error:
        raise InputError(f"The start is not a valid plan. {error} To plan again from it, limit the changes.") from None


def conclude(
    context: Context, *, method: str, reason: str = "", is_changed: bool = False, is_model: bool = False
) -> Result:
    """Score the best plan, and compare it with the bound."""
    referee, incumbent = context.referee, context.incumbent
    # The bound is read first, as a stopped method may still be reporting.
    bound = None if incumbent.infeasible else referee.users_bound(incumbent.bound)
    solution = None if incumbent.plan is None else referee.score(incumbent.plan)

    if solution is None and bound is None:
        status, message = Status.INFEASIBLE, obstacle(referee) or _why_infeasible(referee, is_changed)
    elif solution is None:
        status, message = Status.UNKNOWN, _why_no_plan(context)
    else:
        status, message = _verdict_on_plan(context, method, solution.objective, bound)
        bound = solution.objective if status == Status.OPTIMAL else bound
    settings = {**context.options.limits, "solver_settings": context.journal.solver_settings}
    return Result(
        statistics=context.journal.close(method, is_model, None if solution is None else solution.objective, bound),
        _largest_model=context.journal.largest_model,
        _describe=partial(provenance, referee.instance, settings),
        status=status,
        solution=solution,
        bound=bound,
        method=method,
        seconds=context.runner.seconds,
        k=referee.instance.k,
        reason=reason,
        unit=referee.instance.unit,
        meaning=meaning_of_total(referee.instance),
        message=message,
        interrupted=context.runner.reason == Stop.INTERRUPT,
    )


def _verdict_on_plan(context: Context, method: str, objective: float, bound: float | None) -> tuple[Status, str]:
    problem = context.referee.problem
    tolerance = 0 if problem.exact else problem.tolerance(context.referee.value(objective)) * float(problem.unit)
    if bound is None or bound < objective - tolerance:
        raise ContradictionError(
            f"Method {method} gave a bound of {plain(bound)}, below a plan worth {plain(objective)}, "
            "so it cannot be trusted on these numbers. Use another method."
        )
    if bound <= objective + tolerance:
        return Status.OPTIMAL, ""
    if (relative_gap(objective, bound) or 0) <= context.options.gap:
        return Status.FEASIBLE, f"The plan is within the gap of {percent(context.options.gap)} that was asked for."
    return Status.FEASIBLE, f"{_why_stopped(context)} before the gap was closed. {context.incumbent.doubt}".strip()


def _why_no_plan(context: Context) -> str:
    sentences = [f"{_why_stopped(context)} before it found a plan.", context.incumbent.doubt]
    if miss := context.incumbent.nearest_miss:
        sentences.append(f"One plan came nearest to keeping the rules. {miss}")
    return " ".join(filter(None, sentences))


def _why_infeasible(referee: Referee, is_changed: bool) -> str:
    instance, problem = referee
    if is_changed:
        return "No plan meets all the constraints of the model. Loosen one, or raise K."
    if instance.rules:
        return "No plan meets all the rules."
    more_help = problem.k < problem.table.shape[1]
    return (
        f"{counted(problem.k, 'group')} cannot reach every node at {minimum_rate(instance)}. "
        f"{'Raise K, lower' if more_help else 'Lower'} the minimum rate, or allow unserved nodes."
    )


def _why_stopped(context: Context) -> str:
    reason = context.runner.reason or (None if context.runner.remaining else Stop.TIME_LIMIT)
    return f"The solve {reason}" if reason else "The method ended"
