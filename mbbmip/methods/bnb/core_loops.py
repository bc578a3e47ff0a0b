"""The inner loops of the subgradient method, in single precision."""

import numpy as np

from mbbmip.methods.bnb.payments import paid_for, paid_for_four
from mbbmip.methods.bnb.state import Work
from mbbmip.methods.bnb.table import Table, audience_among, hears
from mbbmip.methods.jit import subroutine
from mbbmip.methods.lanes import LANES, larger, load, smaller, spread, store, total, where

_ZERO = np.float32(0)
_STRIDE_GROWTH = 10


@subroutine
def core_gains(table: Table, size: int, work: Work) -> None:
    """Work out the sample's gains at the core's levels, apart from what they offer, which `core.py` makes up for."""
    core, value, gain, p, spent = work.core, work.core_value, work.core_gain, 0, 0
    while p < size:
        blocks, together = audience_among(table, core[p], 0, table.sample), work.core_run[p]
        if together == 1:
            gain[p] = -paid_for(table, blocks, table.metric, work.multiplier, core[p], value[p])
        else:
            four = core[p], core[p + 1], core[p + 2], core[p + 3]
            offers = value[p], value[p + 1], value[p + 2], value[p + 3]
            paid = paid_for_four(table, blocks, table.metric, work.multiplier, four, offers)
            gain[p], gain[p + 1], gain[p + 2], gain[p + 3] = -paid[0], -paid[1], -paid[2], -paid[3]
        p, spent = p + together, spent + (blocks[1] - blocks[0] + 3) * (12 if together == 1 else 24)
    work.tally[0].spent += spent


@subroutine
def claim(table: Table, level: int, value: np.float32, first: int, end: int, work: Work) -> float:
    """Let a level claim each node in some blocks whose price it beats. Return the weight of those nodes."""
    claimed, one = spread(_ZERO), spread(np.float32(1))
    for block in range(first, end):
        node = table.block_node[block]
        claims = where(hears(table, LANES * block, level, level) & (load(work.multiplier, node) < value), one, 0)
        store(work.slope, node, load(work.slope, node) - claims)
        claimed += claims * load(table.metric, node)
    work.tally[0].spent += 16 * (end - first) + 100
    return float(total(claimed))


@subroutine
def deflect(table: Table, start: int, end: int, momentum: float, work: Work) -> float:
    """Blend the slopes of some multipliers into their directions, and reset them. Return the squared length."""
    norm, one, growth = spread(_ZERO), spread(np.float32(1)), _STRIDE_GROWTH / table.typical_value
    for j in range(start, end, LANES):
        m, heading = load(work.multiplier, j), load(work.slope, j) + momentum * load(work.direction, j)
        blocked = ((heading > 0) & (m <= load(work.least, j))) | ((heading < 0) & (m >= load(work.most, j)))
        heading = where(blocked, 0, heading)
        store(work.direction, j, heading)
        store(work.slope, j, one)
        norm += load(table.metric, j) * heading * heading * load(work.stride, j) * (1 - growth * smaller(m, 0))
    return float(total(norm))


@subroutine
def move(table: Table, start: int, end: int, length: float, blend: float, work: Work) -> float:
    """Take a step with some multipliers, blend them into their means, and return their weighted sum.

    A node that is hard to serve needs a multiplier far below 0, as it must outweigh all the others. So there,
    strides grow with the distance from 0.
    """
    paid, growth = spread(_ZERO), _STRIDE_GROWTH / table.typical_value
    for j in range(start, end, LANES):
        m = load(work.multiplier, j)
        m -= length * load(work.stride, j) * (1 - growth * smaller(m, 0)) * load(work.direction, j)
        m = smaller(larger(m, load(work.least, j)), load(work.most, j))
        store(work.multiplier, j, m)
        mean = load(work.mean, j)
        store(work.mean, j, mean + blend * (m - mean))
        paid += load(table.metric, j) * m
    work.tally[0].spent += 6 * (end - start)
    return float(total(paid))
