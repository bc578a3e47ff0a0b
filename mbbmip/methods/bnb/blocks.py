"""Put the nodes in a good order, cut the columns into blocks, and find each entry's level."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Indices, Ints, Singles
from mbbmip.core.problem import Problem
from mbbmip.methods.bnb.guide import Guide, guided_level
from mbbmip.methods.bnb.table import LevelIndices, Records
from mbbmip.methods.jit import kernel
from mbbmip.methods.lanes import LANES

_PADDING = 2 * LANES  # checkpoints store the multipliers, whose number is a multiple of this
_LEAST_NODES, _SAMPLED_SHARE = 64_000, 1 / 24  # with fewer, a sample leads the steps astray by more than it saves
_LEAST_SAMPLE = 16384
_DENSE = 0.25  # the share of positive cells, above which a sample is worth more than leaving out empty blocks
_AT_RATE_ZERO = 1e-300  # in place of a 0, in a cell that hears a level at rate 0


def padded(size: int) -> int:
    """Round a number of nodes or multipliers up to whole blocks."""
    return -(-size // _PADDING) * _PADDING


def arrange(problem: Problem) -> tuple[Ints, int, float]:
    """Return the order of the nodes, the size of the sample at its front, and the least weight that each stands for.

    The sample is a priority sample (Duffield, Lund and Thorup), which is unbiased and never misses a heavy node.
    Without one, nodes that hear the same common interfaces well go side by side, so that they fill few blocks.
    """
    n, rows = len(problem.table), problem.rows
    some, sample = problem.table[:: 1 + n // 64], padded(max(_LEAST_SAMPLE, int(_SAMPLED_SHARE * n)))
    has_bonuses = rows.coverages or rows.capacity is not None
    # With reuse the bound is nearly exact, so only the noise of a sample would keep the search going.
    if n < _LEAST_NODES or has_bonuses or problem.reuse or (some > 0).mean() < _DENSE:
        rarity = (some == 0).sum(axis=0).argsort().argsort()
        return np.einsum("ji,i->j", problem.table > some.mean(), 0.5**rarity).argsort(), padded(n), 0.0
    turn = np.random.default_rng(0).random(n) / problem.weights
    last = np.partition(turn, sample)[sample]
    return np.argsort(turn >= last, kind="stable"), sample, float(1 / last)


def cut_into_blocks(problem: Problem, interfaces: Ints, order: Ints, keeps_all: bool) -> tuple[Floats, Indices, Ints]:
    """Return the cells of each column's blocks, each block's first node, and each column's first block."""
    table = np.require(problem.table, requirements=["C", "W"])
    # Under a capacity, groups at rate 0 are levels like any other. Otherwise one is enough, and it has its own root.
    if problem.rows.capacity is not None and not problem.allow_unserved:
        may_join = ~problem.needs_rate[:, None] & problem.rows.can_be_silent(table.shape[1])
        table = np.where(may_join & (table == 0), _AT_RATE_ZERO, table)
    fastest = np.full((padded(len(order)) // LANES, table.shape[1]), float(keeps_all))
    if not keeps_all:
        _find_fastest(table, order, fastest)
    column, block = (fastest > 0).T[interfaces].nonzero()
    if not keeps_all:
        block = block[np.lexsort((-fastest[block, interfaces[column]], column))]
    position, cells = np.full(fastest.shape, -1), np.zeros(LANES * len(block))
    position[block, interfaces[column]] = np.arange(len(block))
    _copy_cells(table, order, position, cells)
    return cells, (LANES * block).astype(np.uint32), column.searchsorted(np.arange(len(interfaces) + 1))


@kernel
def _find_fastest(table: Floats, order: Ints, fastest: Floats) -> None:
    for node in range(len(order)):
        row, best = table[order[node]], fastest[node // LANES]
        for interface in range(len(row)):
            best[interface] = max(best[interface], row[interface])


@kernel
def _copy_cells(table: Floats, order: Ints, position: Ints, cells: Floats) -> None:
    for first in range(0, len(order), LANES):
        for interface in range(table.shape[1]):
            block = position[first // LANES, interface]
            for lane in range(min(LANES, len(order) - first) if block >= 0 else 0):
                cells[LANES * block + lane] = table[order[first + lane], interface]


def distinct_rates(cells: Floats, columns: Records, check: Callable[[], None]) -> tuple[Floats, Ints]:
    """Return the rates of all levels, and each column's first level. A required column's last level is idle."""
    rising, starts = cells.copy(), LANES * columns["first_block"]
    for start, end in pairwise(starts.tolist()):
        rising[start:end].sort()
        if end - start > _LEAST_SAMPLE:
            check()
    is_new: Flags = np.ones(len(rising) + 1, bool)
    np.not_equal(rising[1:], rising[:-1], out=is_new[1:-1])
    is_new[starts] = True
    places = np.flatnonzero(is_new[:-1] & (rising != 0))
    rate, first_level = rising[places], places.searchsorted(starts)
    rate[rate == _AT_RATE_ZERO] = 0
    for column in np.flatnonzero(columns["required"]).tolist():
        start, end = first_level[column : column + 2]
        rate = np.insert(rate, end, 2 * rate[start:end].max(initial=0) or 1.0)
        first_level[column + 1 :] += 1
    return rate, first_level


@kernel
def find_levels(
    cells: Floats,
    block_node: Indices,
    too_slow: Floats,
    columns: Records,
    rate: Floats,
    value: Floats,
    guide: Guide,
    levels: Records,
    top: LevelIndices,
    bottom: LevelIndices,
    rough_value: Singles,
) -> None:
    """Fill in the last four arrays."""
    for column in range(len(columns) - 1):
        own, lo, end = columns[column], columns[column].first_level, columns[column + 1].first_level
        entries = range(LANES * own.first_block, LANES * columns[column + 1].first_block)
        for entry in entries:
            top[entry] = guided_level(guide, column, rate, lo, end - 1, cells[entry]) if cells[entry] else -1
        for entry in entries:
            worth = value[top[entry]] if cells[entry] else 0.0
            rough_value[entry] = worth if np.float32(worth) >= worth else max(worth * (1 + 2.0**-23), 1e-37)
            if cells[entry]:
                levels[top[entry]].audience_end = entry // LANES + 1
        for entry in entries if len(bottom) else range(0):
            least = too_slow[block_node[entry // LANES] + entry % LANES]
            bottom[entry] = guided_level(guide, column, rate, lo, end - 1, least) + 1 if lo < end else lo
        reach = own.first_block
        for level in range(end - 1, lo - 1, -1):
            reach = max(reach, levels[level].audience_end)
            levels[level].column, levels[level].audience_end = column, reach
            levels[level].slowness = 1 / rate[level] if rate[level] > 0 and reach > own.first_block else 0.0
