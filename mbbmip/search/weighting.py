"""Look for the cheapest cover, on a core of columns that the Lagrangian prices choose (Caprara, Fischetti and Toth)."""

import math

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip.compiled.lanes import LANES
from mbbmip.core.problem import Problem
from mbbmip.search.expansion import Expansion
from mbbmip.search.frontier import Subproblem
from mbbmip.search.kernels.table import Table
from mbbmip.search.kernels.weighting import COLUMN, FIGURES, LEVEL, NODE, Cover, search_covers

_COLUMNS_PER_NODE = 4  # The core has this many of each node's cheapest options, by reduced cost,
_CORE_PER_NODE = 5  # and the cheapest columns overall, this many for each node.
_RUN = 2 * 10**8  # A run is this much work.
_FIRST_RUNS, _GROWTH = 8, 3  # The core is priced again after this many runs, and then ever more seldom.


def is_cover(problem: Problem, table: Table) -> bool:
    """Say whether all that counts is to reach the nodes that need a rate, at the least charge."""
    has_other_rules = table.rows or problem.parts - {"must_serve", "rows", "charge"}
    serves_only_the_needy = problem.needs_rate.all() or (problem.allow_unserved and problem.needs_rate.any())
    is_charged = problem.charge is not None and problem.charge.is_monotone and not problem.best_total
    return bool(is_charged and serves_only_the_needy and not has_other_rules)


class Weighting:
    """Runs the search of `kernels/weighting.py`, in runs that are short enough to interleave."""

    def __init__(self, problem: Problem, table: Table) -> None:
        self._problem, self._table = problem, table
        entries = np.flatnonzero(table.top >= 0)
        nodes = table.block_node[entries // LANES] + entries % LANES
        is_needy = table.floor[nodes] < 0
        self._level = table.top[entries[is_needy]].astype(np.int64)
        self._needy, self._node = np.unique(nodes[is_needy], return_inverse=True)
        self._column = table.levels["column"][self._level]
        self._cost = _charges(table)
        self._cover: Cover | None = None
        self._runs, self._next_pricing = 0, 0

    def run(self, incumbent: float, recent: Subproblem) -> Expansion:
        """Go on searching. `recent` has the latest prices."""
        if self._cover is None or (self._runs >= self._next_pricing and self._has_a_core()):
            self._cover = self._on_core(recent.multipliers[self._needy] * self._table.weight[self._needy])
            self._next_pricing = _FIRST_RUNS + _GROWTH * self._runs
        cover = self._cover
        self._runs += 1
        search_covers(cover, 0.5 if self._problem.exact else 1e-9 * self._table.scale, _RUN)
        levels = cover.best[cover.best < cover.columns["end"]].tolist()
        value = -math.fsum(self._cost[levels])
        is_better = cover.cost_of_best[0] < math.inf and value > incumbent and len(levels) <= self._problem.k
        return Expansion([], 0, _RUN, levels if is_better else None, value, None, np.zeros((0, 0)), (0.0, 0.0, 0.0))

    def _has_a_core(self) -> bool:
        return len(self._table.columns) > _CORE_PER_NODE * len(self._needy)

    def _on_core(self, prices: Floats) -> Cover:
        """Return a search in which nothing is sent yet."""
        level, node = self._level, self._node
        if self._has_a_core():
            reduced = np.bincount(self._column, prices[node], len(self._table.columns) - 1)
            reduced += self._cost[self._table.columns["first_level"][:-1].clip(max=len(self._cost) - 1)]
            in_core = reduced.argsort().argsort() < _CORE_PER_NODE * len(self._needy)
            order = np.lexsort((reduced[self._column], node))
            rank = np.arange(len(order)) - node[order].searchsorted(node[order])
            in_core[self._column[order[rank < _COLUMNS_PER_NODE]]] = True
            level, node = level[in_core[self._column]], node[in_core[self._column]]
        columns = np.zeros(len(self._table.columns) - 1, COLUMN)
        columns["end"] = columns["sent"] = self._table.columns["first_level"][1:]
        levels = np.zeros(len(self._cost) + 1, LEVEL)
        levels["column"][:-1] = self._table.levels["column"]
        levels["cost"][:-1] = self._cost
        levels["score"] = np.bincount(level, minlength=len(levels))
        levels["first_node"][1:] = levels["score"][:-1].cumsum()
        nodes = np.zeros(len(self._needy) + 1, NODE)
        nodes["first_option"][1:] = np.bincount(node).cumsum()
        nodes["weight"] = 1
        nodes["place"] = np.arange(len(nodes))
        return Cover(
            columns=columns,
            levels=levels,
            nodes=nodes,
            members=node[level.argsort(kind="stable")],
            options=level[node.argsort(kind="stable")],
            uncovered=np.arange(len(self._needy)),
            on=np.zeros(len(columns), np.int64),
            best=columns["end"].copy(),
            cost_of_best=np.full(1, math.inf),
            figures=np.array([(0, math.inf, len(self._needy), 0, 2, 1 + self._runs, 0)], FIGURES),
        )


def _charges(table: Table) -> Floats:
    """Return what each level is charged. In a cover, the charges are all that any column uses."""
    columns = table.levels["column"]
    first_use = table.columns["first_use"]
    is_charged = first_use[columns + 1] > first_use[columns]
    use = table.uses[np.where(is_charged, first_use[columns], 0)]
    amounts = table.amounts[(use["first_amount"] + use["per_level"] * np.arange(len(columns))) * is_charged]
    return np.asarray((use["cost"] + amounts) * is_charged)
