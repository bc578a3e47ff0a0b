"""The LP of a maximal cover, with zero-half cuts (Caprara and Fischetti, 1996).

Let y[i] say that site i is chosen, and u[j] that node j is left out. The LP minimises the worth that is left out, with
at most K sites, and for each node j

    u[j] + the sum of y[i] over the sites that reach j  >=  1.

Add up the rows of an odd set S of nodes, halve them, and round up. If site i reaches c[i] nodes of S, that gives

    the sum of u[j] over S + the sum of ceil(c[i] / 2) * y[i]  >=  (|S| + 1) / 2.

Every plan keeps this *cut*. A set of one node gives that node's own row, so all rows are kept as sets.
"""

import math
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints, Singles
from mbbmip.core.problem import SLACK
from mbbmip.search.kernels.linear_steps import new_side, take_steps
from mbbmip.search.kernels.odd_sets import LARGEST, MOVES, NODE, OddSets, find_odd_sets
from mbbmip.search.kernels.sparse import Matrix, rows_of
from mbbmip.search.kernels.state import FREE, NONE, ON
from mbbmip.search.max_cover import MaxCover

# These affect only speed.
_PRICE_STEP = 0.5  # This is in mean worths of a node.
_ROW_OF_K = 8.0  # The row of K is scaled by this, so that its price moves fast enough.
_SPARE_SITES, _SPARE_SLACK = 0.3, 0.5  # A core has this share more sites than are in use, and rows this slack.
_LEAST_SHARE, _MOST_SLACK, _MOST_FIRST_SLACK, _MOST_COST = 0.004, 0.4, 0.1, 0.97
_CUTS_PER_NODE = 0.15  # A round adds at most this many.


class Cuts(NamedTuple):
    """The rows of an LP, and a rough solution of it."""

    cover: MaxCover
    sets: Matrix  # [row, node]
    prices: Singles  # [row, and last that of K]
    shares: Singles  # [site, then node] These are y and u.
    uncut: float = math.inf  # The bound before any cut.


def no_cuts(cover: MaxCover, k: int) -> Cuts:
    """Return the nodes' own rows, with a first guess at their prices."""
    from scipy import sparse

    nodes, sites = cover.reach.shape
    prices = (np.append(cover.worth, cover.worth.sum() / k / _ROW_OF_K) / 3).astype(np.float32)
    return Cuts(cover, sparse.eye_array(nodes, dtype=np.float32).tocsr(), prices, np.zeros(sites + nodes, np.float32))


class Relaxation:
    """The LP of one subproblem, in which each site is off, free or on. Its columns are the free sites and the nodes."""

    def __init__(self, k: int, state: Ints, cuts: Cuts, stop: Flags) -> None:
        from scipy import sparse

        self._cover = cover = cuts.cover
        self._state, self._sets, self._stop = state, cuts.sets, stop
        self.free = np.flatnonzero(state == FREE)
        free, on = (cuts.sets @ cover.reach[:, sites] for sites in (self.free, np.flatnonzero(state == ON)))
        free.data, on.data = np.ceil(free.data / 2), np.ceil(on.data / 2)
        row_of_k = np.append(np.full(len(self.free), -_ROW_OF_K), np.zeros(len(cover.worth))).astype(np.float32)
        self._matrix = sparse.vstack([sparse.hstack([free, cuts.sets]), sparse.csr_array(row_of_k[None])])
        self._need = np.append((cuts.sets.sum(axis=1) + 1) / 2 - on.sum(axis=1), _ROW_OF_K * (on.shape[1] - k))
        self._cost = np.append(np.zeros(len(self.free)), cover.worth)
        self._shares = np.append(cuts.shares[self.free], cuts.shares[len(state) :]).astype(float)
        self._prices = cuts.prices.astype(float)
        self.work = 2 * 10**7 + 400 * self._matrix.nnz  # This is for building it, and for its cuts.

    def improve(self, steps: int) -> None:
        """Take steps on a core: the columns that are in use or nearly worth it, and the rows that nearly bind."""
        gains, sites = self.gains(), len(self.free)
        enough = int((1 + _SPARE_SITES) * np.count_nonzero(self._shares[:sites])) or sites
        least = np.sort(gains[:sites])[-enough:].min(initial=0)
        columns = np.flatnonzero((self._shares > 0) | (gains >= least) | (self._cost > 0))
        rows = np.flatnonzero((self._prices > 0) | (self._matrix @ self._shares < self._need + _SPARE_SLACK))
        core, scale = self._matrix[rows][:, columns], _PRICE_STEP * self._cover.worth.mean()
        primal = new_side(core.T, self._cost[columns], self._shares[columns], 1, 1 / scale)
        dual = new_side(-core, -self._need[rows], self._prices[rows], math.inf, scale)
        take_steps(primal, dual, steps, self._stop)
        self._shares[columns], self._prices[rows] = primal.answer, dual.answer
        self.work += 5 * steps * core.nnz

    def gains(self) -> Floats:
        """Return what each column earns at the prices, less its cost."""
        return np.asarray(self._prices @ self._matrix - self._cost)

    def bound(self) -> float:
        """Return a total that no plan exceeds, whatever the prices are. It allows for the rounding of its sums."""
        worth = self._cover.worth.sum()
        size = worth + self._prices @ (np.abs(self._need) + np.abs(self._matrix.sum(axis=1)))
        return float(worth - self._prices @ self._need + self.gains().clip(min=0).sum() + SLACK * size)

    def shares(self) -> Singles:
        """Return the solution for all sites, and then the nodes."""
        shares = np.append(self._state == ON, self._shares[len(self.free) :]).astype(np.float32)
        shares[self.free] = self._shares[: len(self.free)]
        return shares

    def cuts(self) -> Cuts:
        """Return the nodes' rows, the cuts that have a price, and new ones that the solution breaks."""
        from scipy import sparse

        new = _broken_sets(self._cover, self.shares(), self._stop)
        kept = np.flatnonzero((self._prices[:-1] > 0) | (self._sets.sum(axis=1) == 1))
        prices = np.concatenate([self._prices[kept], np.zeros(new.shape[0]), self._prices[-1:]])
        return Cuts(self._cover, sparse.vstack([self._sets[kept], new]), prices.astype(np.float32), self.shares())


def _broken_sets(cover: MaxCover, shares: Singles, stop: Flags) -> Matrix:
    """Search from the nodes with next to no slack. As u has an odd coefficient in every cut, it counts as slack."""
    from scipy import sparse

    chosen, left_out = np.split(shares.astype(float), [len(cover.levels)])
    slack = (cover.reach @ chosen - 1).clip(min=0) + 2 * left_out
    used, tight = np.flatnonzero(chosen > _LEAST_SHARE), np.flatnonzero(slack < _MOST_SLACK)
    reach = cover.reach[tight][:, used]
    nodes = np.zeros(len(tight), NODE)
    nodes["slack"], nodes["change"] = slack[tight], slack[tight] + reach @ chosen[used]
    is_fractional = reach @ (chosen[used] < 1 - _LEAST_SHARE) > 0
    found = np.flatnonzero((slack[tight] < _MOST_FIRST_SLACK) & is_fractional)[:, None].repeat(LARGEST, axis=1)
    cost, draws = np.full(len(found), _MOST_COST), np.random.default_rng(len(used)).random(len(found) + MOVES)
    near, sizes = np.zeros(len(tight), np.int64), np.zeros(2, np.int64)
    find_odd_sets(OddSets(rows_of(reach), rows_of(reach.T), chosen[used], nodes, near, sizes, draws, found, cost), stop)
    sets, first = np.unique(np.sort(found[cost < _MOST_COST]), axis=0, return_index=True)
    sets = sets[cost[cost < _MOST_COST][first].argsort()[: math.ceil(_CUTS_PER_NODE * len(slack))]]
    row, place = np.nonzero(sets != NONE)
    return sparse.csr_array((np.ones(len(row), np.float32), (row, tight[sets[row, place]])), (len(sets), len(slack)))
