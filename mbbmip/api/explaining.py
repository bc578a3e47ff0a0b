"""What holds each group down, and what each interface is worth."""

from collections.abc import Hashable
from fractions import Fraction

import numpy as np

from mbbmip._util.decimals import as_fraction, exact_sum
from mbbmip.api.goals import goal_value
from mbbmip.api.revising import with_few_changes
from mbbmip.api.solving import solve_with
from mbbmip.core.conclusion import unless_interrupted
from mbbmip.core.options import Options
from mbbmip.core.runner import Runner
from mbbmip.data.evaluation import Plan, evaluate, is_valid, mean_total, on_stack, reported
from mbbmip.data.explanation import Bottleneck, Explanation, Loss
from mbbmip.data.instance import Instance, site_of, table_of
from mbbmip.data.result import Result, Status
from mbbmip.data.saved_plan import SavedPlan
from mbbmip.data.solution import Group, Solution
from mbbmip.data.stack import is_stacked, stacked
from mbbmip.data.valuation import on_ladder, value_of
from mbbmip.rules.limit import Limit

_GRACE = 1.0  # For this many seconds beyond the limit, each interface still gets a solve without any time.


def explain(
    instance: Instance,
    plan: Plan,
    time_limit: float | None = 60,
    threads: int | None = None,
    *,
    first: str | None = None,
) -> Explanation:
    """Say what holds each group of a plan down, and what the loss of each of its interfaces would cost.

    That takes one solve for each interface in use. They share the time limit, and keep a result's limit on changes
    and its goal, unless `first` names another.
    """
    solution, options = evaluate(instance, plan), Options.checked(time_limit, 0, threads)
    if isinstance(plan, Result | SavedPlan):
        first = first or plan.goal
        if plan.max_changes is not None:
            instance = with_few_changes(instance, plan.deployed, plan.max_changes)
    if is_stacked(instance):
        return _as_means(
            instance, explain(stacked(instance), on_stack(instance, solution), time_limit, threads, first=first)
        )
    groups = [group for group in solution.groups if group.rate > 0]
    bottlenecks = tuple(_bottleneck(instance, group) for group in groups)
    used = list(dict.fromkeys(group.interface for group in groups))
    clock, losses = Runner(options.time_limit), list[Loss]()
    for done, interface in enumerate(used):
        if clock.seconds > options.time_limit + _GRACE:
            losses.append(Loss(interface, None, None, str(Status.UNKNOWN), ()))
            continue
        share = Options(time_limit=clock.remaining / (len(used) - done), threads=options.threads)
        without = instance.replace(rules=[*instance.rules, Limit([(interface, 0, 1)], 0)])
        rest = [(group.interface, group.nodes) for group in solution.groups if group.interface != interface]
        start = rest if is_valid(without, rest) else None
        result = solve_with(without, "auto", share, start=start, first=first, diagnose=False)
        losses.append(_loss(instance, solution, interface, result))
        unless_interrupted(Explanation(bottlenecks, tuple(losses)), result.interrupted)
    return Explanation(bottlenecks, tuple(losses))


def _as_means(instance: Instance, of_stack: Explanation) -> Explanation:
    def mean(total: float | None) -> float | None:
        return None if total is None else mean_total(instance, total)

    bottlenecks = [
        one._replace(gain=mean(one.gain), nodes=tuple(dict.fromkeys(copy.node for copy in one.nodes)))  # type: ignore[attr-defined]
        for one in of_stack.bottlenecks
    ]
    losses = [one._replace(loss=mean(one.loss), objective=mean(one.objective)) for one in of_stack.losses]
    return Explanation(tuple(bottlenecks), tuple(losses))


def _bottleneck(instance: Instance, group: Group) -> Bottleneck:
    """The next rate is that of the other members, or else the next one on the ladder or on the interface."""
    rows = site_of(instance).rows(group.nodes)
    table, interface = table_of(instance), site_of(instance).interfaces.position[group.interface]
    own, column = (on_ladder(rates, instance.rates) for rates in (table.at(rows, interface), table.rates_on(interface)))
    slowest = tuple(node for node, rate in zip(group.nodes, own.tolist(), strict=True) if rate == group.rate)
    for rates in (np.array(instance.rates or ()), own, column):
        if (rates > group.rate).any():
            better = rates[rates > group.rate].min().item()
            step = value_of(better, instance.utility) - value_of(group.rate, instance.utility)
            gain = reported(instance, step * exact_sum(instance.weights[rows], exactly=False))
            return Bottleneck(group.interface, group.rate, slowest, better, gain)
    return Bottleneck(group.interface, group.rate, slowest, None, None)


def _loss(instance: Instance, before: Solution, interface: Hashable, result: Result) -> Loss:
    if result.solution is None:
        return Loss(interface, None, None, str(result.status), ())
    known = {group.interface for group in before.groups if group.rate}
    new = tuple(dict.fromkeys(g.interface for g in result.solution.groups if g.rate and g.interface not in known))
    goal = result.goal
    if goal and goal_value(instance, goal, before) != goal_value(instance, goal, result.solution):
        return Loss(interface, None, result.objective, str(result.status), new, result.first)
    # A plan that was not optimal can be bettered without the interface, which then costs nothing.
    loss = max(as_fraction(before.objective) - as_fraction(result.solution.objective), Fraction(0))
    return Loss(interface, reported(instance, loss), result.objective, str(result.status), new, result.first)
