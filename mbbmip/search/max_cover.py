"""The maximal covering problem: all links are worth the same, so a node is either reached by a *site* or not."""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.core.problem import Problem
from mbbmip.search.kernels.sparse import Matrix
from mbbmip.search.kernels.table import Table
from mbbmip.search.layout import nodes_of

# Beyond these, the overlaps of all sites or the tables of all swaps would take too long.
_MOST_OVERLAPS, _MOST_SWAPS = 2 * 10**8, 10**7


class MaxCover(NamedTuple):
    """Choose at most K sites, so that the nodes which they reach are worth most."""

    reach: Matrix  # [node, site] It is 1 where the site reaches the node.
    worth: Floats  # [node]
    levels: Ints  # [site] Its level in the table, which is also its slot.

    def total(self, sites: Ints) -> float:
        """Return what a plan is worth."""
        return float(self.worth[self.reach @ np.bincount(sites, minlength=len(self.levels)) > 0].sum())


def as_max_cover(problem: Problem, table: Table) -> MaxCover | None:
    """Return a problem as a maximal cover, if it is one, and without the sites that another one dominates."""
    if problem.parts or not problem.allow_unserved or np.diff(table.columns["first_level"]).max() != 1:
        return None
    from scipy import sparse

    entries = np.flatnonzero(table.top >= 0)
    nodes, node, heard = np.unique(nodes_of(table, entries), return_inverse=True, return_counts=True)
    is_too_large = heard @ heard > _MOST_OVERLAPS or problem.k * len(table.rate) > _MOST_SWAPS
    if is_too_large or not 0 < table.value.min() == table.value.max():
        return None
    reach = sparse.csr_array((np.ones(len(entries), np.float32), (node, table.top[entries])))
    levels = np.flatnonzero(~_dominated(reach))
    return MaxCover(reach[:, levels], table.weight[nodes] * table.value[0], levels)


def _dominated(reach: Matrix) -> Flags:
    """One better site is enough, as a plan that has both can do without the worse. Of equal ones, the first stays."""
    shared, size = (reach.T @ reach).tocoo(), reach.sum(axis=0)
    site, other = shared.row, shared.col
    is_beaten = (shared.data == size[site]) & ((size[other] > size[site]) | (other < site))
    return np.bincount(site[is_beaten], minlength=len(size)) > 0
