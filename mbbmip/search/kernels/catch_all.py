"""The *catch-all*: a group so slow that it only serves the nodes which all the others leave over.

It hardly matters which interface sends it, so a search that decided this would do the same work once for each. Instead
the other groups are searched alone, and the catch-all is always the best one that they leave possible.
"""

from mbbmip._util.arrays import Flags, Floats, Singles
from mbbmip.compiled.jit import inlined, subroutine
from mbbmip.compiled.lanes import LANES, Lanes, as_bits, load, spread, total, where
from mbbmip.search.kernels.state import NONE
from mbbmip.search.kernels.table import Table


@subroutine
def best_catch_all(table: Table, received: Floats | Singles, enough: float, can_host: Flags) -> int:
    """Return the best level that reaches every node which has received nothing, or one that is worth enough.

    Return NONE if none of the columns that can host it has such a level.
    """
    best = NONE
    worth = 0.0
    for column in range(len(table.columns) - 1):
        if can_host[column] and worth < enough:
            level = _slowest_left_over(table, column, received, worth)
            if level != NONE and _has_all_left_over(table, column, received):
                best = level
                worth = table.value[level]
    return best


@subroutine
def _slowest_left_over(table: Table, column: int, received: Floats | Singles, rival: float) -> int:
    """Return the fastest level that the left-over nodes in a column's blocks all hear, if it beats its rival."""
    own = table.columns[column]
    following = table.columns[column + 1]
    level = following.first_level - 1
    # The slowest nodes come first, so that a hopeless column is given up soon.
    for block in range(following.first_block - 1, own.first_block - 1, -1):
        is_slower = load(table.top, LANES * block) < level
        if as_bits(is_slower):
            too_slow = as_bits(is_slower & _is_left_over(table, received, table.block_node[block]))
            if too_slow:
                for lane in range(LANES):
                    level = min(level, table.top[LANES * block + lane] if too_slow >> lane & 1 else level)
            if level == NONE or table.value[level] <= rival:
                return NONE
    return level if table.value[level] > rival else NONE


@subroutine
def _has_all_left_over(table: Table, column: int, received: Floats | Singles) -> bool:
    """Say whether no left-over node is in a block that the column leaves out."""
    first, end = table.columns[column].first_block, table.columns[column + 1].first_block
    if LANES * (end - first) >= len(table.order):
        return True
    outside = spread(0.0)
    for node in range(0, len(table.weight), LANES):
        outside = where(_is_left_over(table, received, node), outside + 1, outside)
    for block in range(first, end):
        outside = where(_is_left_over(table, received, table.block_node[block]), outside - 1, outside)
    return bool(total(outside) == 0)


@inlined
def _is_left_over(table: Table, received: Floats | Singles, node: int) -> Lanes:
    return (load(received, node) <= 0) & (load(table.weight, node) > 0)
