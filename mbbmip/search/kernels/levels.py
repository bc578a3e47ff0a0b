"""Find the levels of each column, and the level of each entry."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Indices, Ints, Singles
from mbbmip.compiled import by_reference
from mbbmip.compiled.jit import inlined, kernel, subroutine
from mbbmip.compiled.lanes import LANES
from mbbmip.search.kernels.blocks import AT_RATE_ZERO
from mbbmip.search.kernels.ordinals import as_ordinal, least_shift, level_at_most
from mbbmip.search.kernels.state import NONE
from mbbmip.search.kernels.table import LevelIndices, Records

_LONG_SORT = 2**14  # After sorting this many cells, it is worth looking at the clock.
_CELLS_PER_LEVEL, _SPARE_CELLS = 4, 64


class Matching(NamedTuple):
    """What `match_levels` reads, and the arrays of the table that it fills."""

    cells: Floats  # [entry]
    block_node: Indices
    weight: Floats
    too_slow: Floats  # [node] the fastest rate that it refuses
    columns: Records
    rate: Floats
    value: Floats
    guide: LevelIndices  # There is room for the guide of one column.
    levels: Records
    top: LevelIndices
    bottom: LevelIndices
    rough_value: Singles


def distinct_rates(cells: Floats, columns: Records, check: Callable[[], None]) -> tuple[Floats, Ints]:
    """Return the rates of all levels, and each column's first level. A required column's last level is idle."""
    rising = cells.copy()
    starts = LANES * columns["first_block"]
    for start, end in pairwise(starts.tolist()):
        rising[start:end].sort()
        if end - start > _LONG_SORT:
            check()
    is_new: Flags = np.ones(len(rising) + 1, bool)
    np.not_equal(rising[1:], rising[:-1], out=is_new[1:-1])
    is_new[starts] = True
    places = (is_new[:-1] & (rising != 0)).nonzero()[0]
    rate = rising[places]
    first_level = places.searchsorted(starts)
    rate[rate == AT_RATE_ZERO] = 0
    for column in columns["required"].nonzero()[0].tolist():
        start, end = first_level[column : column + 2]
        rate = np.insert(rate, end, 2 * rate[start:end].max(initial=0) or 1.0)
        first_level[column + 1 :] += 1
    return rate, first_level


def room_for_guide(first_level: Ints) -> LevelIndices:
    """Return an array that holds the guide of any column."""
    most_levels = int((first_level[1:] - first_level[:-1]).max(initial=0))
    return np.empty(_CELLS_PER_LEVEL * most_levels + _SPARE_CELLS + 2, np.int32)


@kernel
def match_levels(parts: Matching) -> None:
    """Fill in the last four arrays."""
    _match_levels(by_reference(parts))


@subroutine
def _match_levels(parts: Matching) -> None:
    for column in range(len(parts.columns) - 1):
        lo, end = parts.columns[column].first_level, parts.columns[column + 1].first_level
        first, last = parts.columns[column].first_block, parts.columns[column + 1].first_block
        if lo < end:  # A column without levels has no slot, so its entries are never read.
            _find_tops(parts, LANES * first, LANES * last, lo, end - 1)
            _find_audiences(parts, first, last, lo, end - 1)
        reach = first
        heard = 0.0
        for level in range(end - 1, lo - 1, -1):
            own = parts.levels[level]
            reach = max(reach, own.audience_end)
            heard = heard + own.weight
            own.column, own.audience_end, own.weight = column, reach, heard


@subroutine
def _find_tops(parts: Matching, start: int, end: int, lo: int, hi: int) -> None:
    """Look each entry up in a *guide*, where a binary search would take a dozen steps.

    It cuts the column's range into equal cells on a logarithmic scale, and holds the first level of each.
    """
    rate = parts.rate
    guide = parts.guide
    origin = as_ordinal(parts.rate[lo])
    shift = least_shift(as_ordinal(rate[hi]) - origin, _CELLS_PER_LEVEL * (hi - lo) + _SPARE_CELLS)
    cells = _cell(rate[hi], origin, shift) + 1
    for cell in range(cells + 1):
        guide[cell] = hi + 1
    for level in range(hi, lo - 1, -1):
        guide[_cell(rate[level], origin, shift)] = level
    following = hi + 1
    for cell in range(cells - 1, -1, -1):
        following = min(following, guide[cell])
        guide[cell] = following
    for entry in range(start, end):
        bandwidth = parts.cells[entry]
        cell = _cell(bandwidth if bandwidth > AT_RATE_ZERO else 0.0, origin, shift)
        level = guide[cell] + (rate[guide[cell]] < bandwidth) * (bandwidth > AT_RATE_ZERO)
        if rate[level] < bandwidth:
            level = level_at_most(rate, level, guide[cell + 1] - 1, bandwidth)
        parts.top[entry] = level if bandwidth else NONE


@inlined
def _cell(rate: float, origin: int, shift: int) -> int:
    return max(as_ordinal(rate) - origin, 0) >> shift


@subroutine
def _find_audiences(parts: Matching, first: int, last: int, lo: int, hi: int) -> None:
    """Note at each level the weight that it adds to the audience of the next faster one, and its last block."""
    for block in range(first, last):
        for lane in range(LANES):
            entry = LANES * block + lane
            node = parts.block_node[block] + lane
            top = max(parts.top[entry], lo)
            is_heard = parts.top[entry] != NONE
            own = parts.levels[top]
            worth = parts.value[top] * is_heard
            weight = parts.weight[node] * is_heard
            rounded = np.float32(worth)
            parts.rough_value[entry] = rounded if rounded >= worth else max(worth * (1 + 2.0**-23), 1e-37)
            own.audience_end = block + 1 if is_heard else own.audience_end
            own.weight = own.weight + weight
            if len(parts.bottom):
                refused = level_at_most(parts.rate, lo, hi, parts.too_slow[node])
                parts.bottom[entry] = refused + (parts.rate[refused] <= parts.too_slow[node])
                parts.levels[refused].weight -= weight * (parts.bottom[entry] > refused)
