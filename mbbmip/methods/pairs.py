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

from mbbmip.arrays import Floats, Ints
from mbbmip.methods.jit import kernel
from mbbmip.methods.tournament import best_rates
from mbbmip.monitor import THREAD_NAME, Monitor
from mbbmip.problem import Problem, Transmission

_WORTH_THREADS = 10**5  # cells


class _Rest(NamedTuple):
    """For each m, the best second group for the m slowest nodes."""

    total: Floats
    interface: Ints
    rate: Floats


def run(problem: Problem, monitor: Monitor) -> None:
    """Solve a problem with at most two groups."""
    best_led_by, interfaces = partial(_best_led_by, problem, monitor), range(problem.table.shape[1])
    if problem.table.size < _WORTH_THREADS:
        plans = list(map(best_led_by, interfaces))
    else:
        with ThreadPoolExecutor(monitor.settings.threads, THREAD_NAME) as executor:
            plans = list(executor.map(best_led_by, interfaces))
    total, sent = max(plans, key=lambda plan: plan[0])
    if total >= 0:
        monitor.offer(sent)
    monitor.prove(total)


def _best_led_by(problem: Problem, monitor: Monitor, first: int) -> tuple[float, list[Transmission]]:
    """Return the best plan whose faster group is on this interface, and its total."""
    monitor.check()
    table, (n, h) = problem.table, problem.table.shape
    rates = np.ascontiguousarray(table[:, first])
    order = rates.argsort()
    rates, weights = rates[order], problem.weights[order]
    seconds = np.array([i for i in range(h) if problem.k == 2 and (problem.reuse or i != first)], np.int64)
    least_rate = 0.0 if problem.allow_zero_rate else math.ulp(0)

    rest = _Rest(np.full(n, 0.0 if problem.allow_unserved else -np.inf), np.zeros(n, np.int64), np.zeros(n))
    rest.total[0] = 0  # correction: one group may take every node
    if problem.allow_unserved:
        for second in seconds:
            totals, second_rates = best_rates(table[order[:-1], second], weights[:-1], monitor)
            better = np.flatnonzero(totals > rest.total[1:])
            rest.total[better + 1], rest.interface[better + 1] = totals[better], second
            rest.rate[better + 1] = second_rates[better]
    else:
        _serve_rest(table, order, weights, seconds, least_rate, np.full(len(seconds), np.inf), rest)

    totals = rates * weights[::-1].cumsum()[::-1] + rest.total
    if not problem.allow_unserved:
        totals[: rates.searchsorted(least_rate)] = -np.inf
    m = int(totals.argmax())
    return totals[m], [Transmission(first, rates[m]), Transmission(int(rest.interface[m]), rest.rate[m])]


@kernel
def _serve_rest(table: Floats, order: Ints, weights: Floats, seconds: Ints, least_rate: float, slowest: Floats, rest: _Rest) -> None:
    weight = 0.0
    for m in range(1, len(order)):
        weight += weights[m - 1]
        interface, rate = 0, -1.0
        for place, second in enumerate(seconds):
            slowest[place] = min(slowest[place], table[order[m - 1], second])
            if slowest[place] > rate:
                interface, rate = second, slowest[place]
        if rate < least_rate:
            return
        rest.total[m], rest.interface[m], rest.rate[m] = weight * rate, interface, rate
