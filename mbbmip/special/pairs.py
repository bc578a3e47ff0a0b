"""The paper's Theorem 4: K <= 2 on any table, in O(N H^2) after sorting.

Sort the nodes on the interface of the faster group. That group is the fastest nodes, and the other runs at the least
bandwidth of the rest: a running minimum, kept for every second interface at once. If nodes may go unserved, the
second group's best rate is no longer that minimum, and `tournament.py` tracks it.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats, Ints
from mbbmip.compiled.jit import kernel
from mbbmip.core.context import Context
from mbbmip.core.problem import Problem, Transmission
from mbbmip.special.tournament import best_rates

_WORTH_THREADS = 10**5  # Threads pay from this many cells on.
_CHUNK = 8192  # This many rows are handled at a time.

Best = tuple[float, list[Transmission]]


class _Split(NamedTuple):
    """The state of a pass over the nodes, slowest first on the interface `first`."""

    weight_before: Floats
    weight_from: Floats
    first: int
    seconds: Ints  # The second group may use these interfaces.
    slowest: Floats  # This is the least bandwidth so far on each of those.
    least_rate: float


def run(problem: Problem, context: Context) -> None:
    """Solve a problem with at most two groups."""
    best_led_by, interfaces = partial(_best_led_by, problem, context), range(problem.table.shape[1])
    if problem.table.size < _WORTH_THREADS:
        plans = list(map(best_led_by, interfaces))
    else:
        with ThreadPoolExecutor(context.options.threads) as executor:
            plans = list(executor.map(best_led_by, interfaces))
    total, sent = max(plans)
    if total == -math.inf:
        context.prove_infeasible()
    else:
        context.finish(sent, float(total))


def _best_led_by(problem: Problem, context: Context, first: int) -> Best:
    """Return the best plan whose faster group is on this interface, and its total."""
    context.check()
    order = np.ascontiguousarray(problem.table.dense[:, first]).argsort()
    seconds = [i for i in range(problem.table.shape[1]) if problem.k == 2 and (problem.reuse or i != first)]
    if problem.allow_unserved:
        return _leaving_some_out(problem, order, first, seconds, context)
    return _serving_all(problem, order, first, seconds)


def _serving_all(problem: Problem, order: Ints, first: int, seconds: list[int]) -> Best:
    weights, (weight_before, weight_from) = problem.weights[order], np.zeros((2, len(order)))
    np.cumsum(weights[:-1], out=weight_before[1:])
    np.cumsum(weights[::-1], out=weight_from[::-1])
    split = _Split(
        weight_before=weight_before,
        weight_from=weight_from,
        first=first,
        seconds=np.array(seconds, np.int64),
        slowest=np.full(len(seconds), np.inf),
        least_rate=0.0 if problem.allow_zero_rate else math.ulp(0),
    )
    # Gathering the rows apart from using them lets the cache misses overlap.
    total, rate, second, second_rate = max(
        _best_border(problem.table.dense.take(order[start : start + _CHUNK], axis=0), start, split)
        for start in range(0, len(order), _CHUNK)
    )
    return total, [Transmission(first, rate), Transmission(second, second_rate)]


@kernel
def _best_border(rows: Floats, start: int, split: _Split) -> tuple[float, float, int, float]:
    """Try each row as the faster group's slowest. Return the total, its rate, and the second interface and rate."""
    best = (-np.inf, 0.0, 0, 0.0)
    for row in range(len(rows)):
        m, rate = start + row, rows[row, split.first]
        second, second_rate = 0, -1.0
        for place, interface in enumerate(split.seconds):
            if split.slowest[place] > second_rate:
                second, second_rate = interface, split.slowest[place]
            split.slowest[place] = min(split.slowest[place], rows[row, interface])
        if m == 0:  # Correction: one group may take every node.
            second_rate = 0.0
        total = split.weight_from[m] * rate + split.weight_before[m] * second_rate
        if total > best[0] and rate >= split.least_rate and (m == 0 or second_rate >= split.least_rate):
            best = (total, rate, second, second_rate)
    return best


def _leaving_some_out(problem: Problem, order: Ints, first: int, seconds: list[int], context: Context) -> Best:
    rates, weights = problem.table.dense[order, first], problem.weights[order]
    alone = rates * weights[::-1].cumsum()[::-1]
    plans = [(alone.max(), [Transmission(first, rates[alone.argmax()])])]
    for second in seconds if len(order) > 1 else ():
        totals, second_rates = best_rates(problem.table.dense[order[:-1], second], weights[:-1], context)
        m = int((totals + alone[1:]).argmax())
        plans.append(
            (totals[m] + alone[m + 1], [Transmission(first, rates[m + 1]), Transmission(second, second_rates[m])])
        )
    return max(plans)
