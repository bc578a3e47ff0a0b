"""Settle a goal first, and then maximise the total among the plans that reach it.

The number of groups, the cost, the airtime and the coverage are each the objective of a changed instance, which is
solved once. The lowest rate is found by bisection, and so is the number of groups where charges cannot count it.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from mbbmip import registry
from mbbmip._util.decimals import as_fraction, common_step, exact_sum, plain, simplest
from mbbmip._util.errors import InputError, unknown
from mbbmip.api.attempt import Attempts
from mbbmip.core.lowering import lower
from mbbmip.core.referee import Referee
from mbbmip.core.runner import Stop
from mbbmip.data.evaluation import Plan, evaluate, groups_used, is_valid, reported, used_interfaces
from mbbmip.data.features import Feature
from mbbmip.data.instance import Instance, charged_by_rate, site_of, table_of
from mbbmip.data.meaning import meaning_of_total
from mbbmip.data.provenance import provenance
from mbbmip.data.result import Result, Status
from mbbmip.data.solution import Solution
from mbbmip.data.statistics import Event
from mbbmip.data.valuation import on_ladder
from mbbmip.rules.airtime import Airtime
from mbbmip.rules.budget import Budget
from mbbmip.rules.coverage import Coverage


class Settled(NamedTuple):
    """The best plan for a goal.

    Attributes:
        value, bound: The goal's value in that plan, and the best that any plan could have.
        reaching: Makes the instance whose plans are those that reach the value.
        beyond: Makes the instance whose solve shows that no plan does better, unless that is plain.
    """

    result: Result
    value: float
    bound: float
    reaching: Callable[[], Instance]
    beyond: Callable[[], Instance] | None

    @property
    def is_proven(self) -> bool:
        """Whether no plan does better."""
        return self.value == self.bound


def solve_for_goal(
    instance: Instance, goal: str, attempts: Attempts, start: Plan | None, proving: Mapping[str, Attempts] | None = None
) -> tuple[Result, bool]:
    """Solve for the goal, and then for the total. Also say whether the goal is proven.

    For a certificate, `proving` has the attempts that record the tree for the "goal" and for the "total".
    """
    require_goal(instance, goal)
    given, last = None if start is None else evaluate(instance, start), proving["total"] if proving else attempts
    settled, is_proven = GOALS[goal](instance, attempts, given), False
    if isinstance(settled, Result):
        result = last.solve(instance) if proving and settled.status == Status.INFEASIBLE else settled
        result = replace(result, bound=None if result.bound is None else _ceiling(instance))
    else:
        is_proven = settled.is_proven and (proving is None or _record(settled, goal, proving["goal"]))
        if is_proven:
            reaching = settled.reaching()
            plans = [plan for plan in (given, settled.result.solution) if plan and is_valid(reaching, plan)]
            best = max((evaluate(instance, plan) for plan in plans), key=lambda plan: plan.objective)
            result = last.solve(reaching, best)
        else:
            message = f"The solve {attempts.runner.reason or 'ended'} before the goal was proven."
            result = replace(settled.result, status=Status.FEASIBLE, bound=_ceiling(instance), message=message)
        result = replace(result, first=settled.value, first_bound=settled.bound)
    return replace(
        result,
        solution=result.solution and evaluate(instance, result.solution),
        k=instance.k,
        goal=goal,
        meaning=meaning_of_total(instance),
        seconds=attempts.runner.seconds,
        interrupted=attempts.runner.reason == Stop.INTERRUPT,
        _describe=partial(_provenance, instance, result, attempts.options.limits),
    ), is_proven


def _provenance(instance: Instance, last: Result, limits: Mapping[str, object]) -> Mapping[str, object]:
    return provenance(instance, {**limits, "solver_settings": last.provenance["solver_settings"]})


def goal_value(instance: Instance, goal: str, plan: Solution) -> Fraction:
    """Return a goal's exact value in a plan."""
    if goal == "fewest-groups":
        return Fraction(groups_used(instance, plan))
    if goal == "cheapest":
        return _cost(instance, _first_costs(instance), plan)
    if goal == "least-airtime":
        return sum((_time_per_bit(instance, group.rate) for group in plan.groups if group.rate), Fraction(0))
    if goal == "max-min":
        return as_fraction(plan.groups[-1].rate)
    served = [node for group in plan.groups if group.rate for node in group.nodes]
    return exact_sum(instance.weights[site_of(instance).rows(served)])


def _first_costs(instance: Instance) -> Mapping[Hashable, float]:
    return next(rule.costs for rule in instance.rules if isinstance(rule, Budget))


def _time_per_bit(instance: Instance, rate: float) -> Fraction:
    return Airtime(1).time_at(rate, site_of(instance))


def _cost(instance: Instance, costs: Mapping[Hashable, float], plan: Solution) -> Fraction:
    return sum(
        (as_fraction(costs.get(interface, 0)) for interface in used_interfaces(instance, plan.groups)), Fraction(0)
    )


def require_goal(instance: Instance, goal: object) -> None:
    """Refuse a goal that is unknown, or that the empty plan would reach."""
    if not isinstance(goal, str) or goal not in GOALS:
        raise unknown("goal", goal, GOALS)
    if goal == "cheapest" and not any(isinstance(rule, Budget) for rule in instance.rules):
        raise InputError("The goal cheapest takes its costs from a budget, and there is none. Add one, however large.")
    asks_for_weight = any(isinstance(rule, Coverage) and rule.need(site_of(instance)) for rule in instance.rules)
    if goal != "coverage" and instance.allow_unserved and not asks_for_weight:
        raise InputError(
            f"The goal {goal} is pointless when nodes may go unserved, as it is best reached by serving hardly anyone. "
            "Add a coverage rule that asks for some nodes, or serve every node."
        )


def fewest_groups(instance: Instance, attempts: Attempts, start: Solution | None = None) -> Settled | Result:
    """Find the least K that has a plan. If none up to the instance's K is found, return that result."""
    takes_charges = attempts.method == "auto" or Feature.CHARGES in registry.method_named(attempts.method).supports

    def with_groups(k: float | Fraction) -> Instance:
        return instance.replace(k=int(k))

    if instance.reuse or not takes_charges:  # With reuse, an interface is charged once for all its groups.
        sizes = range(lower(instance).k, 0, -1)
        return _bisect("fewest-groups", sizes, with_groups, partial(groups_used, instance), attempts, start)
    return _least_cost("fewest-groups", instance, dict.fromkeys(instance.interfaces, 1), with_groups, attempts, start)


def _cheapest(instance: Instance, attempts: Attempts, start: Solution | None) -> Settled | Result:
    costs = _first_costs(instance)

    def within(cost: Fraction) -> Instance:
        return instance.replace(rules=[*instance.rules, Budget(costs, cost)])

    return _least_cost("cheapest", instance, costs, within, attempts, start)


def _least_airtime(instance: Instance, attempts: Attempts, start: Solution | None) -> Settled | Result:
    """Charge each group for its time. One at rate 0 would never be done, so the least positive rate is the minimum."""
    rates = on_ladder(table_of(instance).rate, instance.rates)
    slowest = rates.min(where=rates > 0, initial=rates.max(initial=0) or 1).item()
    least = np.maximum(instance.min_rate, slowest) if np.ndim(instance.min_rate) else max(instance.min_rate, slowest)
    only_time = instance.replace(utility={1: 0}, charges=None, min_rate=least)
    only_time = charged_by_rate(only_time, cache(partial(_time_per_bit, instance)))
    attempts = attempts.on_the_way(0).changed(describe=partial(_in_words, "least-airtime", -1), stage="airtime")
    result = attempts.solve(only_time, start if start and is_valid(only_time, start) else None)
    if result.solution is None or result.bound is None:
        return replace(result, first_bound=None if result.bound is None else 0 - result.bound)
    time = goal_value(instance, "least-airtime", result.solution)
    bound = float(time) if result.status == Status.OPTIMAL else 0 - result.bound
    return Settled(
        result, float(time), bound, partial(instance.replace, rules=[*instance.rules, Airtime(1 / time)]), None
    )


def _max_min(instance: Instance, attempts: Attempts, start: Solution | None) -> Settled | Result:
    site = site_of(instance)
    fixed = [rule.as_share_of_all(site) if isinstance(rule, Coverage) else rule for rule in instance.rules]
    rates = np.unique(np.append(0, on_ladder(table_of(instance).rate, instance.rates))).tolist()

    def at_least(rate: float) -> Instance:
        least = np.maximum(instance.min_rate, rate) if np.ndim(instance.min_rate) else max(instance.min_rate, rate)
        return instance.replace(rules=fixed, min_rate=least)

    return _bisect("max-min", rates, at_least, lambda plan: plan.groups[-1].rate, attempts, start)


def _most_coverage(instance: Instance, attempts: Attempts, start: Solution | None) -> Settled | Result:
    rates = on_ladder(table_of(instance).rate, instance.rates)
    any_rate = instance.replace(
        utility={rates.min(where=rates > 0, initial=rates.max(initial=0) or 1).item(): 1}, charges=None
    )
    result = attempts.on_the_way(0).changed(describe=partial(_in_words, "coverage", 1)).solve(any_rate, start)
    if result.solution is None or result.bound is None:
        return replace(result, first_bound=result.bound)
    served = goal_value(instance, "coverage", result.solution)
    reaching = partial(instance.replace, rules=[*instance.rules, Coverage(served / exact_sum(instance.weights))])
    value = reported(any_rate, served)
    return Settled(
        result, value, value if result.status == Status.OPTIMAL else result.bound, reaching, lambda: any_rate
    )


GOALS = {
    "fewest-groups": fewest_groups,
    "cheapest": _cheapest,
    "least-airtime": _least_airtime,
    "max-min": _max_min,
    "coverage": _most_coverage,
}


def _least_cost(
    goal: str,
    instance: Instance,
    costs: Mapping[Hashable, float],
    within: Callable[[Fraction], Instance],
    attempts: Attempts,
    start: Solution | None,
) -> Settled | Result:
    """Minimise the cost of the used interfaces, as the charges of an instance in which no rate is worth anything."""
    only_costs = instance.replace(utility={1: 0}, charges=costs)
    result = attempts.on_the_way(0).changed(describe=partial(_in_words, goal, -1)).solve(only_costs, start)
    if result.solution is None or result.bound is None:
        return replace(result, first_bound=None if result.bound is None else 0 - result.bound)
    cost = _cost(instance, costs, result.solution)
    value, less = simplest(cost), cost - common_step(map(as_fraction, costs.values()))
    bound = value if result.status == Status.OPTIMAL else 0 - result.bound
    can_be_less = less >= (1 if goal == "fewest-groups" else 0) and less < cost
    return Settled(result, value, bound, partial(within, cost), partial(within, less) if can_be_less else None)


def _bisect(
    goal: str,
    values: Sequence[float],
    demanding: Callable[[float], Instance],
    reached: Callable[[Solution], float],
    attempts: Attempts,
    start: Solution | None,
) -> Settled | Result:
    """Find the last of ever more demanding values that some plan reaches."""
    best = attempts.probe(demanding(values[0]), start)
    if best.solution is None:
        return replace(best, first_bound=None if best.bound is None else values[-1])
    good, bad = values.index(reached(best.solution)), len(values)
    attempts = attempts.changed(describe=lambda _: f"{goal} {plain(values[good])}  bound {plain(values[bad - 1])}")
    while bad - good > 1:
        middle = (good + bad) // 2
        result = attempts.probe(demanding(values[middle]))
        if result.solution is not None:
            best, good = result, values.index(reached(result.solution))
        elif result.status == Status.INFEASIBLE:
            bad = middle
        else:
            break
    beyond = partial(demanding, values[bad]) if bad < len(values) else None
    return Settled(best, values[good], values[bad - 1], partial(demanding, values[good]), beyond)


def _record(settled: Settled, goal: str, attempts: Attempts) -> bool:
    """Write the tree which shows that no plan does better, and say whether it was finished."""
    if settled.beyond is None:
        return True
    known = settled.result.solution if goal == "coverage" else None
    recording = attempts.changed(gap=0, checkpoint=None, callback=None)
    return recording.solve(settled.beyond().replace(charges=None), known).status in (Status.OPTIMAL, Status.INFEASIBLE)


def _in_words(goal: str, sign: int, event: Event) -> str:
    value = None if event.objective is None else 0 + sign * event.objective
    return f"{goal} {plain(value)}  bound {plain(0 + sign * event.bound)}"


def _ceiling(instance: Instance) -> float:
    return Referee(instance, lower(instance)).users_bound(np.inf)
