"""Plans of last resort, which need no compiler and no solver: keep adding the transmission that gains most."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip.core.problem import SLACK, Problem, Transmission
from mbbmip.core.runner import Runner
from mbbmip.rules.primitives import Row

_CELLS = 200_000  # With more positive cells than this, it looks at a sample of the nodes.
_WORK = 8_000_000  # It reads at most this many cells in all, which takes a fraction of a second.


def greedy_plans(problem: Problem, runner: Runner) -> Iterator[list[Transmission]]:
    """Yield a few plans, which the caller must check: one may break a rule, or leave out a node.

    Once the time is up, a plan gets no further groups.
    """
    cells = max(1, problem.table.count)
    sample = sampled(problem, min(_CELLS, _WORK // problem.k) * len(problem.table) // cells)
    levels = _Levels(sample, runner)
    if problem.allow_unserved or problem.allow_zero_rate:
        yield levels.greedy(problem.k - (not problem.allow_unserved), unserved=0.0)
    if sample is problem and (problem.coverages or not problem.allow_unserved):
        yield levels.greedy(problem.k, unserved=(problem.least_objective - problem.ceiling) / problem.weights.min())
    if not problem.allow_unserved:
        slowest = problem.table.slowest()
        yield [Transmission(int(slowest.argmax()), float(slowest.max()))]


def sampled(problem: Problem, nodes: int) -> Problem:
    """Return the problem on a seeded random choice of about this many nodes, and the few that are hardest to serve."""
    if len(problem.table) <= nodes:
        return problem
    rows = np.random.default_rng(0).integers(0, len(problem.table), max(1, nodes))
    if not problem.allow_unserved:
        slow = np.argpartition(problem.fastest, nodes // 4)[: nodes // 4 + 1]
        slowest_overall = slow[problem.fastest[slow].argsort()[: 1 + nodes // 500]]
        slowest_on_each = problem.table.of_nodes(slow).dense.argmin(axis=0) if problem.table.is_cheap_when_dense else []
        rows = np.concatenate([rows, slowest_overall, slow[slowest_on_each]])
    rows = np.unique(rows)
    scale = float(problem.weights.sum() / problem.weights[rows].sum())  # Each node stands for those left out.
    sample = problem.of_nodes(rows)
    zones = [None if row.zone is None else row.zone * scale for row in sample.coverages]
    coverages = tuple(row._replace(zone=zone) for row, zone in zip(sample.coverages, zones, strict=True))
    return replace(sample, weights=sample.weights * scale, coverages=coverages, weight_step=None, exact=False)


class _Levels:
    """Each interface with each of its positive rates, numbered by interface and then by rising rate."""

    def __init__(self, problem: Problem, runner: Runner) -> None:
        self._problem, self._runner = problem, runner
        table = problem.table.positive()
        self._node = table.pattern.node
        self._rates, rank = np.unique(table.rate, return_inverse=True)
        self._first_key = table.pattern.interface.astype(np.int64) * len(self._rates)
        self._keys, self._top = np.unique(self._first_key + rank, return_inverse=True)
        self._interface, level_rank = np.divmod(self._keys, max(1, len(self._rates)))
        self._rate = self._rates[level_rank]
        self._value = problem.value(self._rate)

    def greedy(self, groups: int, unserved: float) -> list[Transmission]:
        """Add levels for as long as one gains anything. A node that hears none is worth `unserved`."""
        problem, plan = self._problem, list[Transmission]()
        received = np.full(len(problem.table), unserved)
        rows = [(row, *self._amounts(row)) for row in problem.rows]
        charges, charges_by_level = self._amounts(problem.charge or Row(0))
        while len(plan) < groups and len(self._rate) and (not plan or self._runner.remaining):
            sending = [interface for interface, _ in plan]
            idle = list(set(problem.required) - set(sending))
            is_new = ~np.isin(self._interface, [*sending, *idle])
            gains = self._gains(received) - is_new * charges - charges_by_level
            allowed = np.isin(self._interface, idle) | (len(plan) + len(idle) < groups)
            allowed &= problem.reuse | ~np.isin(self._interface, sending)
            for row, costs, uses in rows:
                allowed &= problem.taken(row, plan) + is_new * costs + uses <= row.most + SLACK * abs(row.most)
            best = int(np.where(allowed, gains, 0).argmax())
            if not (allowed[best] and gains[best] > 0):
                break
            plan.append(Transmission(int(self._interface[best]), float(self._rate[best])))
            received = np.where(problem.hears(*plan[-1]), np.maximum(received, self._value[best]), received)
        return plan

    def _amounts(self, row: Row) -> tuple[Floats, Floats]:
        """Return the cost of each level's interface, and the level's own use."""
        costs, uses = np.zeros(self._problem.table.shape[1]), np.zeros(len(self._rate))
        costs[list(row.costs)] = [min(cost, 1e300) for cost in row.costs.values()]
        for interface, use in (row.uses or {}).items():
            own = slice(*self._interface.searchsorted([interface, interface + 1]))
            uses[own] = use(self._rate[own])
        return costs[self._interface], uses

    def _gains(self, received: Floats) -> Floats:
        """Return what each level would add to what the nodes receive."""
        problem = self._problem
        first_rank = problem.value(self._rates).searchsorted(received, "right")
        if problem.floors is not None:
            first_rank = np.maximum(first_rank, self._rates.searchsorted(problem.floors))
        first = self._keys.searchsorted(self._first_key + first_rank[self._node])
        weight = problem.weights[self._node] * (first <= self._top)

        def over_levels(amounts: Floats) -> Floats:
            size = len(self._rate) + 1
            changes = np.bincount(first, amounts, size) - np.bincount(self._top + 1, amounts, size)
            return np.cumsum(changes, dtype=float)[:-1]

        return self._value * over_levels(weight) - over_levels(weight * received[self._node])
