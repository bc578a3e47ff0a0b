"""A bound on a plan's total under a capacity, which spares most plans the flow that finds their true total.

Call any of the groups *full*. All groups together serve at most what fits into the full ones, and what hears one of
the others. That is a cut in the flow's network, and calling a group full if it alone reaches more than it has room for
nearly always gives the least one.
"""

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.compiled import lanes
from mbbmip.compiled.jit import subroutine
from mbbmip.compiled.lanes import LANES, load, spread, store, where
from mbbmip.search.kernels.limits import clear, weight_above
from mbbmip.search.kernels.table import Table, audience, hears

_PASSES = 2  # A group that is called full leaves more nodes to each of the others alone.


@subroutine
def most_within_capacity(table: Table, fastest_first: Ints, size: int, options: Floats, is_full: Flags) -> float:
    """Return a total that some levels cannot exceed, or minus infinity if they cannot meet a coverage row."""
    served = total = 0.0
    for rank in range(size):
        level = fastest_first[rank]
        is_last = rank + 1 == size
        slower = level if is_last else fastest_first[rank + 1]
        served += table.columns[table.levels[level].column].capacity
        if is_last or table.rate[slower] < table.rate[level]:
            served = min(served, _cut(table, fastest_first, rank + 1, options, is_full) * (1 + 1e-12))
            total += served * (table.value[level] - (0.0 if is_last else table.value[slower]))
            for r in range(len(table.coverages)):
                row = table.coverages[r]
                if served < row.need and (is_last or table.levels[slower].band < row.band):
                    return -np.inf
    return total * (1 + 1e-12)


@subroutine
def _cut(table: Table, levels: Ints, size: int, options: Floats, is_full: Flags) -> float:
    """Return the most weight that the first so many levels can serve."""
    clear(options)
    for rank in range(size):
        is_full[rank] = False
        count_option(table, levels[rank], np.float64(1), options)
    served = 0.0
    for _ in range(_PASSES * table.params.full_groups):
        for rank in range(size):
            capacity = table.columns[table.levels[levels[rank]].column].capacity
            if not is_full[rank] and _reached_alone(table, levels[rank], options) > capacity:
                is_full[rank] = True
                served += capacity
                count_option(table, levels[rank], np.float64(-1), options)
    return served + weight_above(table.weight, options, 0.0)


@subroutine
def count_option(table: Table, level: int, change: float, options: Floats) -> None:
    """Change the number of options of each node that hears a level."""
    first, end = audience(table, level)
    for block in range(first, end):
        node = table.block_node[block]
        own = load(options, node)
        store(options, node, where(hears(table, LANES * block, level, level), own + change, own))


@subroutine
def _reached_alone(table: Table, level: int, options: Floats) -> float:
    first, end = audience(table, level)
    alone = spread(0.0)
    for block in range(first, end):
        node = table.block_node[block]
        is_alone = hears(table, LANES * block, level, level) & (load(options, node) == 1)
        alone += where(is_alone, load(table.weight, node), 0)
    return float(lanes.total(alone))
