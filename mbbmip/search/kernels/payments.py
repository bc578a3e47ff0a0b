"""The innermost loops: what the nodes in some blocks pay for a level, in the precision of the arrays that are given.

A node that hears a level pays its price, but no more than the level offers. A level's gain is what it offers its whole
audience, less those payments.
"""

from typing import Any

from mbbmip._util.arrays import Floats, Singles
from mbbmip.compiled.jit import inlined
from mbbmip.compiled.lanes import LANES, load, smaller, spread, total, where
from mbbmip.search.kernels.table import Table, hears

Four = tuple[Any, Any, Any, Any]


@inlined
def run_length(table: Table) -> int:
    """Return how many levels can be taken at once. `paid_for_four` knows nothing of the nodes' own minimum rates."""
    return 4 if table.params.four_levels_at_once and not len(table.bottom) else 1


@inlined
def paid_for(
    table: Table, blocks: tuple[int, int], weights: Floats | Singles, prices: Floats | Singles, level: int, offer: Any
) -> Any:
    """Return the weighted sum of the payments for one level."""
    paid = spread(weights.dtype.type(0))
    for block in range(blocks[0], blocks[1]):
        node = table.block_node[block]
        hearing = hears(table, LANES * block, level, level)
        paid += load(weights, node) * where(hearing, smaller(load(prices, node), offer), 0)
    return total(paid)


@inlined
def paid_for_four(
    table: Table,
    blocks: tuple[int, int],
    weights: Floats | Singles,
    prices: Floats | Singles,
    levels: Four,
    offers: Four,
) -> Four:
    """Do the same for four levels of a column, which share the loads."""
    (l0, l1, l2, l3), (t0, t1, t2, t3) = levels, offers
    zero = weights.dtype.type(0)
    p0, p1, p2, p3 = spread(zero), spread(zero), spread(zero), spread(zero)
    for block in range(blocks[0], blocks[1]):
        top = load(table.top, LANES * block)
        node = table.block_node[block]
        w = load(weights, node)
        m = load(prices, node)
        p0 += w * where(top >= l0, smaller(m, t0), 0)
        p1 += w * where(top >= l1, smaller(m, t1), 0)
        p2 += w * where(top >= l2, smaller(m, t2), 0)
        p3 += w * where(top >= l3, smaller(m, t3), 0)
    return total(p0), total(p1), total(p2), total(p3)
