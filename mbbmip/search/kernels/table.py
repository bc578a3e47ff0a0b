"""The problem laid out for the search. It is built once and shared, read-only, by all threads.

A *column* is a distinct interface. A *level* is a column together with one of its rates: a candidate transmission.
A *slot* is one chance to use a column; identical interfaces and reuse give a column several slots.

A column is stored as *blocks* of eight consecutive nodes, which are worked on together, and a cell of a block is an
*entry*. As a rule, empty blocks are left out and the fastest come first. A table with very many nodes has a *sample* of
them at the front instead, and then every column has all its blocks, in the order of the nodes.

The distinct rates of the coverage rows cut the levels into *bands*. Band 0 is below all of those rates.

The multipliers are one array: the nodes, the limits, the coverage rows, and with a capacity the capacity prices. Each
column has one capacity price, and after those come the capacity prices of the levels that have their own.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbbmip._util.arrays import Floats, Indices, Ints, Singles
from mbbmip.compiled.jit import inlined
from mbbmip.compiled.lanes import LANES, Lanes, load, where
from mbbmip.core.search_params import SearchParams

Records = NDArray[Any]
LevelIndices = NDArray[np.int32]


def record(**fields: Any) -> np.dtype[Any]:
    """Return the type of an array of records."""
    return np.dtype((np.record, list(fields.items())), align=True)


# Each of a column's ranges ends where the next column's begins, so there is one more record at the end.
COLUMN = record(
    first_level=int, first_block=int, first_slot=int, first_use=int, required=int, can_be_silent=int, capacity=float
)
NEAR = record(column=np.int32, block=np.int32)
# `weight` is that of the nodes which hear the level. Nobody hears the *idle* level of a required interface.
LEVEL = record(column=int, audience_end=int, weight=float, band=np.int32, capacity_row=np.int32)
# A column takes `cost` of a limit once, and each of its groups takes `amounts[first_amount + per_level * level]`.
USE = record(limit=int, cost=float, first_amount=int, per_level=int)
# More than `most` is too much, and up to `safe` is sure to fit. A part of a plan may take up to `room`, which is
# infinite unless the row is monotone. `scale` turns the multiplier into a price.
LIMIT = record(most=float, safe=float, room=float, scale=float)
# The levels from `band` up count for a coverage row. Less than `need` is too little, and `safe` is sure to be enough.
COVERAGE = record(band=int, need=float, safe=float)
# The levels of a band are slower than `end`, and worth at most `top_value`. The last band has no record.
BAND = record(end=float, top_value=float)


class Table(NamedTuple):
    params: SearchParams
    columns: Records
    slot_column: Ints  # [slot] A column's slots are consecutive.
    levels: Records  # A column's levels are consecutive, slowest first.
    rate: Floats  # [level]
    value: Floats  # [level]
    block_node: Indices  # [block] Its first node.
    first_near: Ints  # [node // LANES] Where the blocks that hold these eight nodes begin in `near`.
    near: Records
    top: LevelIndices  # [entry] The fastest level that it hears, or -1.
    bottom: LevelIndices  # [entry] The slowest level that it accepts. This is empty unless nodes have own minimums.
    rough_value: Singles  # [entry] The value of `top`, rounded up.
    order: Ints  # [node] Its row in the problem.
    sample: int  # How many nodes the primal-dual steps look at, with the padding if that is all.
    slab: int  # How many nodes are taken through all columns at a time, so that their numbers stay in the cache.
    weight: Floats  # [node] It is 0 in the padding.
    floor: Floats  # [node] What it is worth without a level, or minus infinity if it must be served.
    metric: Singles  # [multiplier] The weight that it stands for in the steps, which is 0 outside the sample.
    uses: Records
    amounts: Floats
    limits: Records  # The rows, and then the charges if there are any, as a limit whose price is always 1.
    rows: int
    coverages: Records
    bands: Records
    counted: Floats  # [coverage row, node] The weight with which the node counts there,
    share: Floats  # and the same as a share of its whole weight.
    has_capacity: bool
    reuse_share: float  # The share of a column's cost that each of its slots pays while the first is undecided.
    distinct: bool  # Whether the bound may assume that no level is sent twice.
    total_weight: float
    scale: float  # No total, and no sum of charges, is larger than this.
    typical_value: float  # The scale of a node's price.
    penalty: float  # For each unit of weight that must be served and is not. It guides the search, and proves nothing.


@inlined
def hears(table: Table, entry: int, lo: int, hi: int) -> Lanes:
    """Mark the nodes of a block that hear every level from `lo` to `hi`, or with those swapped, some level."""
    top = load(table.top, entry)
    if len(table.bottom):
        top = where(load(table.bottom, entry) <= lo, top, -1)
    return top > hi - 1


@inlined
def audience(table: Table, level: int) -> tuple[int, int]:
    """Return the first block of a level's column, and the end of those in which some node may hear it."""
    own = table.levels[level]
    return table.columns[own.column].first_block, own.audience_end


@inlined
def audience_among(table: Table, level: int, start: int, end: int) -> tuple[int, int]:
    """Return the part of a level's audience from one node up to another. Without a sample, that must be all nodes."""
    first, last = audience(table, level)
    return min(last, first + start // LANES), min(last, first + end // LANES)


@inlined
def blocks_of(table: Table, node: int) -> range:
    """Return the places in `near` of the blocks that hold a node."""
    return range(table.first_near[node // LANES], table.first_near[node // LANES + 1])


@inlined
def top_level(table: Table, node: int, place: int) -> int:
    """Return the fastest level that a node hears in one of its blocks, or -1."""
    return int(table.top[LANES * table.near[place].block + node % LANES])


@inlined
def is_sampled(table: Table) -> bool:
    """Say whether the primal-dual steps look at only some of the nodes."""
    return table.sample < len(table.weight)
