"""Settle a goal first, and then maximise the total among the plans that reach it.

Each goal is a series of ordinary solves on changed instances, so it works with any method that takes those.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from mbbmip._util.errors import InputError, unknown
from mbbmip.api.attempt import Attempts
from mbbmip.core.lowering import lower
from mbbmip.core.referee import Referee
from mbbmip.core.runner import Stop
from mbbmip.data.evaluation import Plan, evaluate, groups_used, positions, reported
from mbbmip.data.instance import Instance
from mbbmip.data.provenance import provenance
from mbbmip.data.result import Result, Status
from mbbmip.data.rule_checks import needed_weight, total_weight
from mbbmip.data.rules import Coverage
from mbbmip.data.solution import Solution
from mbbmip.data.statistics import Callback
from mbbmip.data.valuation import on_ladder


class Settled(NamedTuple):
    """The best plan for a goal, its value, and the instance whose plans are those that reach it."""

    result: Result
    value: float
    proven: bool
    reaching: Instance
    beyond: Instance | None  # the one whose solve shows that no plan does better, unless that is plain


def solve_for_goal(
    instance: Instance,
    goal: str,
    attempts: Attempts,
    start: Plan | None,
    callback: Callback | None,
    proving: Mapping[str, Attempts] | None = None,
) -> tuple[Result, bool]:
    """Solve for the goal, and then for the total. Also say whether the goal is proven.

    For a certificate, `proving` has the attempts that record the tree for the "goal" and for the "total".
    """
    require_goal(instance, goal)
    given, last = None if start is None else evaluate(instance, start), proving["total"] if proving else attempts
    settled, is_proven = GOALS[goal](instance, attempts, given), False
    if isinstance(settled, Result):
        settled = last.solve(instance) if proving and settled.status == Status.INFEASIBLE else settled
        result = replace(settled, bound=None if settled.bound is None else _ceiling(instance))
    else:
        is_proven = settled.proven
        if proving and is_proven and settled.beyond is not None:
            recording = replace(proving["goal"], options=replace(proving["goal"].options, gap=0, checkpoint=None))
            known = settled.result.solution if goal == "coverage" else None
            is_proven = recording.solve(settled.beyond, known).status in (Status.OPTIMAL, Status.INFEASIBLE)
        if is_proven:
            plans = [plan for plan in (given, settled.result.solution) if plan and is_valid(settled.reaching, plan)]
            best = max((evaluate(instance, plan) for plan in plans), key=lambda plan: plan.objective)
            result = replace(last.solve(settled.reaching, best, callback), first=settled.value)
        else:
            message = f"The solve {attempts.runner.reason or 'ended'} before the goal was proven."
            result = replace(
                settled.result, status=Status.FEASIBLE, bound=_ceiling(instance), message=message, first=settled.value
            )
    settings = {name: result.provenance[name] for name in (*attempts.options.limits, "solver_settings")}
    return replace(
        result,
        solution=result.solution and evaluate(instance, result.solution),
        k=instance.k,
        goal=goal,
        seconds=attempts.runner.seconds,
        interrupted=attempts.runner.reason == Stop.INTERRUPT,
        _describe=partial(provenance, instance, settings | attempts.options.limits),
    ), is_proven


def require_goal(instance: Instance, goal: object) -> None:
    """Refuse a goal that is unknown, or that the empty plan would reach."""
    if not isinstance(goal, str) or goal not in GOALS:
        raise unknown("goal", goal, GOALS)
    asks_for_weight = any(isinstance(rule, Coverage) and needed_weight(rule, instance) for rule in instance.rules)
    if goal != "coverage" and instance.allow_unserved and not asks_for_weight:
        raise InputError(
            f"The goal {goal} is pointless when nodes may go unserved, as it is best reached by serving hardly anyone. "
            "Add a coverage rule that asks for some nodes, or serve every node."
        )


def fewest_groups(instance: Instance, attempts: Attempts, start: Solution | None = None) -> Settled | Result:
    """Find the least K that has a plan. If none up to the instance's K is found, return that result."""
    sizes = range(lower(instance).k, 0, -1)
    return _bisect(sizes, lambda k: instance.replace(k=int(k)), partial(groups_used, instance), attempts, start)


def _max_min(instance: Instance, attempts: Attempts, start: Solution | None) -> Settled | Result:
    fixed = _with_fixed_coverage(instance)
    rates = np.unique(np.append(0, on_ladder(instance.bandwidth, instance.rates))).tolist()

    def at_least(rate: float) -> Instance:
        least = np.maximum(instance.min_rate, rate) if np.ndim(instance.min_rate) else max(instance.min_rate, rate)
        return fixed.replace(min_rate=least)

    return _bisect(rates, at_least, lambda plan: plan.groups[-1].rate, attempts, start)


def _most_coverage(instance: Instance, attempts: Attempts, start: Solution | None) -> Settled | Result:
    rates = on_ladder(instance.bandwidth, instance.rates)
    any_rate = instance.replace(utility={rates.min(where=rates > 0, initial=rates.max() or 1).item(): 1})
    result = attempts.with_gap(0).solve(any_rate, start)
    if result.solution is None:
        return result
    row = positions(instance.nodes)
    served = total_weight(instance.weights[[row[j] for g in result.solution.groups if g.rate for j in g.nodes]])
    reaching = instance.replace(rules=[*instance.rules, Coverage(served / total_weight(instance.weights))])
    return Settled(result, reported(any_rate, served), result.status == Status.OPTIMAL, reaching, any_rate)


GOALS = {"fewest-groups": fewest_groups, "max-min": _max_min, "coverage": _most_coverage}


def _bisect(
    values: Sequence[float],
    demanding: Callable[[float], Instance],
    reached: Callable[[Solution], float],
    attempts: Attempts,
    start: Solution | None,
) -> Settled | Result:
    """Find the last of ever more demanding values that some plan reaches."""
    best = attempts.probe(demanding(values[0]), start)
    if best.solution is None:
        return best
    good, bad = values.index(reached(best.solution)), len(values)
    while bad - good > 1:
        middle = (good + bad) // 2
        result = attempts.probe(demanding(values[middle]))
        if result.solution is not None:
            best, good = result, values.index(reached(result.solution))
        elif result.status == Status.INFEASIBLE:
            bad = middle
        else:
            break
    return Settled(
        best,
        values[good],
        bad - good == 1,
        demanding(values[good]),
        demanding(values[bad]) if bad < len(values) else None,
    )


def _with_fixed_coverage(instance: Instance) -> Instance:
    """Which nodes are reachable depends on the minimum rate, so state each coverage rule as a share of all."""
    total = total_weight(instance.weights)
    rules = [
        Coverage(Fraction(needed_weight(rule, instance) / total), rule.rate) if isinstance(rule, Coverage) else rule
        for rule in instance.rules
    ]
    return instance.replace(rules=rules)


def is_valid(instance: Instance, plan: Plan) -> bool:
    """Say whether an instance allows a plan."""
    try:
        evaluate(instance, plan)
    except InputError:
        return False
    return True


def _ceiling(instance: Instance) -> float:
    return Referee(instance, lower(instance)).users_bound(np.inf)
