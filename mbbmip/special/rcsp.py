"""The paper's Theorem 5: under a common order, a longest path over the states (node, interfaces used).

An arc adds one run of nodes on an unused interface. The arcs from one set of interfaces to the next take one
convex-hull pass. Sets are finished in order of size, so nothing needs Dijkstra's algorithm, which the signs forbid.
"""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip.core.context import Context
from mbbmip.core.problem import Problem, Transmission
from mbbmip.special.envelope import Queue, add_group

_WORTH_THREADS = 30_000  # Threads pay from this many distinct nodes on.


class _Scratch(threading.local):
    """Each thread's arrays for a hull pass."""

    def __init__(self, size: int) -> None:
        self.after, self.border, self.queue = np.zeros(size), np.zeros(size, np.int64), Queue.of_size(size)


def run(problem: Problem, context: Context) -> None:
    """Solve a problem whose nodes have a common order."""
    rate, weight = _in_order(problem)
    size, h = len(weight), len(rate)
    scratch = _Scratch(size)
    # Under a minimum rate a 0 is a node that cannot join, and such nodes come last.
    reach = [size if problem.allow_zero_rate else np.count_nonzero(column[1:]) + 1 for column in rate]

    # best[S][n]: the most that the first n nodes can get from some of the interfaces in S.
    best = {frozenset[int](): np.append(0, np.full(size - 1, -np.inf))}
    last_arc = np.outer(rate[:, -1], weight[-1] - weight)  # These arcs lead from each node to the end.

    def extend(used: frozenset[int], i: int) -> Floats:
        """Return the best totals of the paths over `used` whose last arc is on interface i."""
        add_group(rate[i, : reach[i]], weight, best[used - {i}], 0.0, scratch.after, scratch.border, scratch.queue)
        scratch.after[0], scratch.after[reach[i] :] = 0, -np.inf
        return scratch.after

    def best_end(used: frozenset[int]) -> tuple[float, int]:
        """Return the best total of a complete path over `used`, and its last node."""
        context.check()
        if len(used) == problem.k and not problem.allow_unserved:  # Only the last node matters, so no hull is needed.
            ends = [
                np.add(best[used - {i}], last_arc[i], out=scratch.after)[:-1].max() for i in used if reach[i] == size
            ]
            return max(ends, default=-np.inf), size - 1
        totals = np.full(size, -np.inf)
        for i in used:
            np.maximum(totals, extend(used, i), out=totals)
        if len(used) < problem.k:
            best[used] = totals
        last = int(totals.argmax()) if problem.allow_unserved else size - 1
        return totals[last], last

    total, used, node = -np.inf, frozenset[int](), 0
    with ThreadPoolExecutor(context.options.threads) as executor:
        for groups in range(1, problem.k + 1):
            sets = list(map(frozenset, combinations(range(h), groups)))
            ends = executor.map(best_end, sets) if size > _WORTH_THREADS else map(best_end, sets)
            for interfaces, (value, last) in zip(sets, ends, strict=True):
                if value > total:
                    total, used, node = value, interfaces, last

    sent = []
    while node:
        i = max(sorted(used), key=lambda i: extend(used, i)[node])
        extend(used, i)
        sent.append(Transmission(i, rate[i, node]))
        used, node = used - {i}, int(scratch.border[node])
    if total == -math.inf:
        context.prove_infeasible()
    else:
        context.finish(sent, float(total))


def _in_order(problem: Problem) -> tuple[Floats, Floats]:
    """Return rate[interface, n] and the weight of the first n nodes, counting from 1, with equal nodes merged."""
    order = problem.common_order
    assert order is not None
    rows = problem.table.dense[order]
    last_of_its_kind = np.append((rows[:-1] != rows[1:]).any(axis=1), True)
    rate = np.zeros((rows.shape[1], np.count_nonzero(last_of_its_kind) + 1))
    rate[:, 1:] = rows[last_of_its_kind].T
    return rate, np.append(0, problem.weights[order].cumsum()[last_of_its_kind])
