"""The referee: try every way to split the nodes, straight from the definition and in exact arithmetic.

It reads the instance itself, and shares no scaling, presolved or reasoning with the other methods.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mbbmip.core.context import Context
from mbbmip.core.problem import Problem
from mbbmip.data.evaluation import UNSERVED, Assignment


def run(problem: Problem, context: Context) -> None:
    """Score every plan."""
    instance = context.referee.instance
    rates = [[Fraction(str(cell)) for cell in row] for row in instance.bandwidth.tolist()]
    weights = [Fraction(str(weight)) for weight in instance.weights.tolist()]
    least = Fraction(str(instance.min_rate))
    # Whole numbers add up much faster than fractions.
    scale = math.lcm(least.denominator, *(number.denominator for row in [*rates, weights] for number in row))
    b = [[int(cell * scale) for cell in row] for row in rates]
    w = [int(weight * scale) for weight in weights]
    min_rate = int(least * scale)

    group_of = [UNSERVED] * len(b)
    groups: list[tuple[int, int, int]] = []  # interface, rate, weight

    def totals(j: int) -> Iterator[int]:
        """Place node j and those after it in every way, and yield each finished plan's total."""
        context.check()
        if j == len(b):
            yield sum(rate * weight for _, rate, weight in groups)
            return
        if instance.allow_unserved:
            group_of[j] = UNSERVED
            yield from totals(j + 1)
        for g, (i, rate, weight) in enumerate(groups[:]):
            if b[j][i] >= min_rate:
                group_of[j], groups[g] = g, (i, min(rate, b[j][i]), weight + w[j])
                yield from totals(j + 1)
                groups[g] = (i, rate, weight)
        if len(groups) < instance.k:
            for i, rate in enumerate(b[j]):
                if rate >= min_rate and (instance.reuse or all(i != used for used, _, _ in groups)):
                    group_of[j] = len(groups)
                    groups.append((i, rate, w[j]))
                    yield from totals(j + 1)
                    groups.pop()

    best: Fraction | None = None
    for total in totals(0):
        if best is None or total > best * scale**2:
            best = Fraction(total, scale**2)
            context.offer(Assignment(np.array(group_of), [i for i, _, _ in groups]), float(best / problem.unit))
    if best is None:
        context.prove_infeasible()
    else:
        context.prove(best / problem.unit)
