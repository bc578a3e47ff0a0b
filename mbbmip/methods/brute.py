"""The referee: try every way to split the nodes, straight from the definition and in exact arithmetic.

It reads the instance itself, and shares no scaling, presolve or reasoning with the other methods.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbbmip._util.decimals import as_fraction
from mbbmip.core.context import Context
from mbbmip.core.problem import Problem
from mbbmip.data.evaluation import Assignment, keeps_the_rules
from mbbmip.data.instance import group_charge, required
from mbbmip.data.valuation import on_ladder, value_of
from mbbmip.rules.site import UNSERVED, Sent


class _Group(NamedTuple):
    interface: int
    rate: float
    weight: int
    least: float  # This is the highest minimum rate of any member.


def run(problem: Problem, context: Context) -> None:
    """Score every plan."""
    instance = context.referee.instance
    b = on_ladder(instance.bandwidth, instance.rates).tolist()
    least = np.broadcast_to(instance.min_rate, len(b)).tolist()
    weights = [Fraction(str(weight)) for weight in instance.weights.tolist()]
    values = {rate: value_of(rate, instance.utility) for row in b for rate in row}
    # Whole numbers add up much faster than fractions.
    charges = [as_fraction(instance.charges.get(interface, 0)) for interface in instance.interfaces]
    scale = math.lcm(*(number.denominator for number in (*weights, *values.values(), *charges)))
    charge = [int(own * scale**2) for own in charges]
    always_used = {instance.interfaces.index(interface) for interface in required(instance)}
    w, worth = [int(weight * scale) for weight in weights], {rate: int(v * scale) for rate, v in values.items()}
    group_of, groups = [UNSERVED] * len(b), list[_Group]()

    def totals(j: int) -> Iterator[int]:
        """Place node j and those after it in every way, and yield each finished plan's total."""
        context.check()
        if j == len(b):
            yield sum(worth[group.rate] * group.weight for group in groups)
            return
        if instance.allow_unserved:
            group_of[j] = UNSERVED
            yield from totals(j + 1)
        for g, before in enumerate(groups[:]):
            i, rate, weight, floor = before
            after = _Group(i, min(rate, b[j][i]), weight + w[j], max(floor, least[j]))
            if after.rate >= after.least:
                group_of[j], groups[g] = g, after
                yield from totals(j + 1)
                groups[g] = before
        if len(groups) < instance.k:
            for i, rate in enumerate(b[j]):
                if rate >= least[j] and (instance.reuse or all(i != group.interface for group in groups)):
                    group_of[j] = len(groups)
                    groups.append(_Group(i, rate, w[j], least[j]))
                    yield from totals(j + 1)
                    groups.pop()

    best: int | Fraction | None = None
    total: int | Fraction
    of_rate = group_charge(instance)
    for total in totals(0):
        if instance.charges:
            total -= sum(charge[i] for i in always_used.union(group.interface for group in groups))
        if of_rate:
            total -= sum(of_rate(group.rate) for group in groups) * scale**2
        if best is None or total > best:
            plan = Assignment(np.array(group_of), [group.interface for group in groups])
            sent = [Sent(instance.interfaces[i], rate, Fraction(weight, scale)) for i, rate, weight, _ in groups]
            if keeps_the_rules(instance, sent, plan.group_of):
                best = total
                context.offer(plan, float(Fraction(best, scale**2) / problem.unit))
    if best is None:
        context.prove_infeasible()
    else:
        context.prove(Fraction(best, scale**2) / problem.unit)
