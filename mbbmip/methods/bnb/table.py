"""The problem laid out for the search. It is built once and shared, read-only, by all threads.

A *column* is a distinct interface. A *level* is a column together with one of its rates: a candidate transmission.
A *slot* is one chance to use a column; identical interfaces and reuse give a column several slots.

A column is stored as *blocks* of eight consecutive nodes, which are worked on together, and a cell of a block is an
*entry*. As a rule, empty blocks are left out and the fastest come first. A table with very many nodes has a *sample* of
them at the front instead, and then every column has all its blocks, in the order of the nodes.

The multipliers are one array: the nodes, the limits, the coverage rules, and with a capacity a toll for each column.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbbmip._util.arrays import Floats, Indices, Ints, Singles
from mbbmip.methods.jit import inlined
from mbbmip.methods.lanes import LANES, Lanes, load, where

Records = NDArray[Any]
LevelIndices = NDArray[np.int32]


def record(**fields: Any) -> np.dtype[Any]:
    """Return the type of an array of records."""
    return np.dtype((np.record, list(fields.items())), align=True)


# Each of a column's ranges ends where the next column's begins, so there is one more record at the end.
COLUMN = record(first_level=int, first_block=int, first_slot=int, first_use=int, required=int, can_be_silent=int)
# `weight` is that of the nodes which hear it.
# `slowness` is 1 / rate, and 0 for the *idle* level of a required interface, which nobody hears.
LEVEL = record(column=int, audience_end=int, weight=float, slowness=float)
# A column uses `cost` of a limit once, and `load` times the slowness for each of its transmissions.
USE = record(limit=int, cost=float, load=float)
# More than `most` is too much, and up to `safe` is sure to fit. `scale` turns the multiplier into a price.
LIMIT = record(most=float, safe=float, scale=float)
# `value_below` is the most that a rate is worth which does not count.
COVERAGE = record(rate=float, need=float, safe=float, value_below=float)


class Table(NamedTuple):
    columns: Records
    slot_column: Ints  # [slot]; a column's slots are consecutive
    levels: Records  # a column's levels are consecutive, slowest first
    rate: Floats  # [level]
    value: Floats  # [level]
    block_node: Indices  # [block] its first node
    top: LevelIndices  # [entry] the fastest level that it hears, or -1
    bottom: LevelIndices  # [entry] the slowest level that it accepts. It is empty unless nodes have their own minimum
    rough_value: Singles  # [entry] the value of `top`, rounded up
    order: Ints  # [node] its row in the problem
    sample: int  # how many nodes the subgradient method looks at, with the padding if that is all
    slab: int  # how many are taken through all columns at a time, so that their numbers stay in the cache
    weight: Floats  # [node], 0 in the padding
    floor: Floats  # [node] 0 if it may receive nothing, and otherwise minus infinity
    metric: Singles  # [multiplier] its weight in a subgradient step, which is 0 outside the sample
    uses: Records
    limits: Records
    coverages: Records
    capacity: float  # infinity if there is none
    reuse_share: float  # the share of a column's cost that each of its slots pays while the first is undecided
    distinct: bool  # whether the bound may assume that no level is sent twice
    total_weight: float
    ceiling: float  # the total if every node got its best value
    typical_value: float  # the mean of those values
    penalty: float  # per unit of weight, for leaving out a node that must be served; it guides, and proves nothing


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
def is_sampled(table: Table) -> bool:
    """Say whether the subgradient method looks at only some of the nodes."""
    return table.sample < len(table.weight)
