"""Nodes in one order of falling bandwidth, in which every group is a run of neighbours.

That holds on one interface (the paper's MBB), and under a common order (its Lemma 9).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats, Ints
from mbbmip.core.context import Context
from mbbmip.core.problem import Problem, Transmission
from mbbmip.core.runner import Runner


class Chain(NamedTuple):
    """An MBB instance, counted from 1 as in the paper: a group (l, n] is worth (weight[n] - weight[l]) * rate[n]."""

    rate: Floats  # The rates fall strictly, and rate[0] is not used.
    weight: Floats  # Entry n is the weight of the first n nodes together.


def solve_mbb(problem: Problem, context: Context, segment: Callable[[Chain, int, Runner], Ints]) -> None:
    """Solve MBB with `segment`, which returns the last node of each of exactly K groups of an optimum.

    With several interfaces in a common order this is the paper's Equation 4: MBB on each node's best bandwidth.
    """
    rates, weights, k = problem.fastest, problem.weights, problem.k
    if (weights == weights[0]).all():  # Sorting values is faster than sorting positions.
        rates = np.sort(rates)[::-1]
    else:
        order = np.argsort(rates)[::-1]
        rates, weights = rates[order], weights[order]
    if problem.allow_unserved:  # A weightless node of bandwidth 0 and one more group collect the unserved.
        rates, weights, k = np.append(rates, 0), np.append(weights, 0), k + 1
    last_of_its_rate = np.append(rates[:-1] != rates[1:], True)
    weights = weights.cumsum()
    if not last_of_its_rate.all():
        rates, weights = rates[last_of_its_rate], weights[last_of_its_rate]
    chain = Chain(np.append(0.0, rates), np.append(0.0, weights))
    del rates, weights
    context.check()

    n = len(chain.rate) - 1
    borders = np.arange(1, n + 1) if k >= n else segment(chain, k, context.runner)
    context.check()
    sent = chain.rate[borders]
    context.finish(list(map(Transmission, _interfaces(problem, sent), sent.tolist())), worth(chain, borders))


def worth(chain: Chain, borders: Ints) -> float:
    """Return the total of the groups that end at these nodes."""
    return float((np.diff(chain.weight[borders], prepend=0) * chain.rate[borders]).sum())


def trace_back(border: Ints, k: int, n: int) -> Ints:
    """Follow a table of last borders, F[k, n], back from the last node."""
    borders = [n]
    for groups in range(k, 1, -1):
        borders.append(int(border[groups, borders[-1]]))
    return np.array(borders[::-1])


def _interfaces(problem: Problem, rates: Floats) -> list[int]:
    """For each of the falling rates, find an interface on which every node that can reach it does."""
    if problem.table.shape[1] == 1:
        return [0] * len(rates)
    order = problem.common_order
    assert order is not None
    slowest_members = order[np.searchsorted(-problem.fastest[order], -rates, side="right") - 1]
    return list(problem.table.dense[slowest_members].argmax(axis=1).tolist())
