"""Add up what transmissions take of the limits. `taken` always holds one such sum for each limit."""

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip.compiled.jit import inlined, subroutine, vectorised
from mbbmip.search.kernels.state import FREE, NONE, OFF
from mbbmip.search.kernels.table import Records, Table


@inlined
def amount(table: Table, u: int, level: int) -> float:
    """Return what a group at a level takes under one of its column's uses. With no level, that is nothing."""
    use = table.uses[u]
    return 0.0 if level == NONE else float(table.amounts[use.first_amount + use.per_level * level])


@inlined
def clear(taken: Floats) -> None:
    """Begin with nothing taken."""
    for r in range(len(taken)):
        taken[r] = 0.0


@subroutine
def take_up(table: Table, column: int, share: float, level: int, taken: Floats) -> None:
    """Add a share of a column's costs, and the amounts of one of its levels."""
    for u in range(table.columns[column].first_use, table.columns[column + 1].first_use):
        taken[table.uses[u].limit] += share * table.uses[u].cost + amount(table, u, level)


@subroutine
def fits(table: Table, column: int, share: float, level: int, replaced: int, taken: Floats) -> bool:
    """Say whether the monotone rows have room for that, in place of a level that has been counted already."""
    for u in range(table.columns[column].first_use, table.columns[column + 1].first_use):
        use = table.uses[u]
        more = share * use.cost + amount(table, u, level) - amount(table, u, replaced)
        if taken[use.limit] + more > table.limits[use.limit].room:
            return False
    return True


@subroutine
def cost_share(table: Table, slots: Records, column: int, is_first: bool) -> float:
    """Return the share of a column's costs that one more group on it pays. The first slot is always used first."""
    first = table.columns[column].first_slot
    if first == table.columns[column + 1].first_slot or slots[first].state == OFF:
        return 1.0
    return table.reuse_share if slots[first].state == FREE else np.float64(is_first)


@vectorised
def weight_above(weight: Floats, received: Floats, threshold: float) -> float:
    """Add up the weights whose number is above a threshold."""
    above = 0.0
    for j in range(len(received)):
        above += weight[j] * (received[j] > threshold)
    return above
