"""Look for the cheapest cover, on a core of columns that the Lagrangian prices choose (Caprara, Fischetti and Toth)."""

import math
from functools import cached_property

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip._util.links import Links
from mbbmip.core.problem import Problem
from mbbmip.search.frontier import Expansion, Subproblem
from mbbmip.search.geography import Graph, distances_from, overlaps
from mbbmip.search.kernels.table import Table
from mbbmip.search.kernels.weighting import COLUMN, FIGURES, LEVEL, NODE, Cover, search_covers
from mbbmip.search.layout import nodes_of

_COLUMNS_PER_NODE = 4  # The core has this many of each node's cheapest options, by reduced cost,
_CORE_PER_NODE = 5  # and the cheapest columns overall, this many for each node.
_RUN = 2 * 10**8  # A run is this much work.
_REGION, _REGIONS = 80, 2  # A cover of more than so many regions of so many groups is searched one region at a time.
_FIRST_RUNS, _GROWTH = 8, 3  # The core is priced again after this many runs, and then ever more seldom.


class Weighting:
    """Runs the search of `kernels/weighting.py`, in runs that are short enough to interleave."""

    def __init__(self, problem: Problem, table: Table) -> None:
        self._problem, self._table = problem, table
        entries = np.flatnonzero(table.top >= 0)
        nodes = nodes_of(table, entries)
        is_needy = table.floor[nodes] < 0
        self._level = table.top[entries[is_needy]].astype(np.int64)
        self._needy, self._node = np.unique(nodes[is_needy], return_inverse=True)
        self._column = table.levels["column"][self._level]
        self._cost = _charges(table)
        self._off = table.columns["first_level"][1:]
        self._cover: Cover | None = None
        self._runs, self._next_pricing = 0, 0
        self._random = np.random.default_rng(0)

    def run(self, incumbent: float, best: list[int], recent: Subproblem) -> Expansion:
        """Go on searching. `recent` has the latest prices."""
        self._runs += 1
        has_a_core = len(self._off) > _CORE_PER_NODE * len(self._needy)
        if len(best) > _REGIONS * _REGION and not has_a_core and self._runs > _FIRST_RUNS and self._shared is not None:
            sent = self._in_region(best)
        else:
            if self._cover is None or (has_a_core and self._runs > self._next_pricing):
                prices = recent.multipliers[self._needy] * self._table.weight[self._needy]
                self._cover = self._new_cover(self._core(prices) if has_a_core else self._node >= 0, self._off)
                self._next_pricing = _FIRST_RUNS + _GROWTH * self._runs
            sent = self._searched(self._cover)
        levels = sent[sent < self._off].tolist()
        value = -math.fsum(self._cost[levels])
        is_better = levels and value > incumbent and len(levels) <= self._problem.k
        return Expansion([], 0, _RUN, levels if is_better else None, value)

    def _searched(self, cover: Cover) -> Ints:
        search_covers(cover, 0.5 if self._problem.exact else 1e-9 * self._table.scale, _RUN)
        return cover.best

    @cached_property
    def _shared(self) -> Graph | None:
        shape = len(self._needy), len(self._off)
        return overlaps(Links.of_pairs(shape, self._node, self._column, np.ones(len(self._node))))

    def _in_region(self, best: list[int]) -> Ints:
        """Search only around a random column. A large cover seldom gets better everywhere at the same moment."""
        sent = self._off.copy()
        sent[self._table.levels["column"][best]] = best
        nearest = distances_from(self._shared, self._random.integers(len(sent))).argsort(kind="stable")
        is_inside = np.zeros(len(sent), bool)
        is_inside[nearest[(sent < self._off)[nearest].cumsum() <= _REGION]] = True
        outside = np.where(is_inside, self._off, sent)
        is_covered = np.bincount(self._node[self._level >= outside[self._column]], minlength=len(self._needy)) > 0
        cover = self._new_cover(is_inside[self._column] & ~is_covered[self._node], np.where(is_inside, sent, self._off))
        return np.minimum(self._searched(cover), outside)

    def _core(self, prices: Floats) -> Flags:
        """Mark the entries of the columns with the least reduced costs."""
        node = self._node
        reduced = np.bincount(self._column, prices[node], len(self._off))
        reduced += self._cost[self._table.columns["first_level"][:-1].clip(max=len(self._cost) - 1)]
        in_core = reduced.argsort().argsort() < _CORE_PER_NODE * len(self._needy)
        order = np.lexsort((reduced[self._column], node))
        rank = np.arange(len(order)) - node[order].searchsorted(node[order])
        in_core[self._column[order[rank < _COLUMNS_PER_NODE]]] = True
        return np.asarray(in_core[self._column])

    def _new_cover(self, entries: Flags, start: Ints) -> Cover:
        """Return a search for a cover of the nodes of some entries, by those entries."""
        level, (needy, node) = self._level[entries], np.unique(self._node[entries], return_inverse=True)
        columns = np.zeros(len(self._off), COLUMN)
        columns["end"] = columns["sent"] = self._off
        levels = np.zeros(len(self._cost) + 1, LEVEL)
        levels["column"][:-1] = self._table.levels["column"]
        levels["cost"][:-1] = self._cost
        levels["score"] = np.bincount(level, minlength=len(levels))
        levels["first_node"][1:] = levels["score"][:-1].cumsum()
        nodes = np.zeros(len(needy) + 1, NODE)
        nodes["first_option"][1:] = np.bincount(node).cumsum()
        nodes["weight"] = 1
        nodes["place"] = np.arange(len(nodes))
        return Cover(
            columns=columns,
            levels=levels,
            nodes=nodes,
            members=node[level.argsort(kind="stable")],
            options=level[node.argsort(kind="stable")],
            uncovered=np.arange(len(needy)),
            on=np.zeros(len(columns), np.int64),
            best=start.copy(),
            cost_of_best=np.full(1, math.inf),
            figures=np.array([(0, math.inf, len(needy), 0, 2, 1 + self._runs, 0)], FIGURES),
        )


def _charges(table: Table) -> Floats:
    """Return what each level is charged. In a cover, the charges are all that any column uses."""
    columns = table.levels["column"]
    first_use = table.columns["first_use"]
    is_charged = first_use[columns + 1] > first_use[columns]
    use = table.uses[np.where(is_charged, first_use[columns], 0)]
    amounts = table.amounts[(use["first_amount"] + use["per_level"] * np.arange(len(columns))) * is_charged]
    return np.asarray((use["cost"] + amounts) * is_charged)
