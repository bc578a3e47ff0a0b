"""The gains of many levels in one sweep down through them.

A level that offers t gains w * (t - m) from each node that hears it, plus a *refund* of w * (m - t) from those whose
price m is higher. The first part is a running sum over the levels. The refund is convex in t, so its chords between
the edges of some *bins* overstate it only a little. The bound stays valid, and no price has to be looked up among the
levels. Only when that could keep a bound above the cutoff are the prices looked up, and the gains exact.

`Sweep.joined` has a *place* for each level, from 1 up, and then one for each bin. Each stage has a loop of its own,
since a store to a place that is not yet known can hold up the loads after it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbbmip._util.arrays import Floats, Indices, Ints
from mbbmip.compiled.jit import inlined, subroutine
from mbbmip.compiled.lanes import LANES, append_marked, as_bits, doubles, load, smaller, spread, total, where
from mbbmip.search.kernels.ordinals import as_ordinal, from_ordinal, least_shift, level_at_most
from mbbmip.search.kernels.table import LevelIndices, Table, audience, hears

Pairs = NDArray[np.complex128]  # Each holds two numbers that are read and written together.

CHUNK = 1024  # The numbers of this many nodes fit the fastest cache.
_MOST_BINS = 2048
_LEAST_BINS, _BINS_PER_LEVEL = 24, 0.35
_FEW_GROUPS = 6  # With more, the gap is a smaller share of the total, and there are more bins in proportion.


class Sweep(NamedTuple):
    """The scratch space of a sweep."""

    marks: Ints  # [block of one chunk] Its entries that gain from only some of the levels, as bits.
    listed: Indices  # Those entries, and later the places where they join.
    listed_node: Indices
    leaving: LevelIndices  # The places where they leave.
    joined: Pairs  # [place] The sums of w and of w * m that join there, less those that leave.
    fineness: float
    spent: Ints


def new_sweep(table: Table, k: int, spent: Ints) -> Sweep:
    """Allocate the scratch space."""
    listed, listed_node = np.empty((2, CHUNK + LANES), np.uint32)
    joined = np.empty(int(np.diff(table.columns["first_level"]).max(initial=0)) + _MOST_BINS + 2, complex)
    marks = np.empty(CHUNK // LANES, np.int64)
    leaving = np.empty(CHUNK, np.int32)
    return Sweep(marks, listed, listed_node, leaving, joined, max(k / _FEW_GROUPS, 1.0), spent)


@subroutine
def gains_by_sweep(
    table: Table, lo: int, hi: int, price: Floats, capacity_price: float, exactly: bool, gain: Floats, sweep: Sweep
) -> float:
    """Work out the gains of a column's levels, and return by how much at most they are overstated."""
    levels = hi + 1 - lo
    slowest = table.value[lo]
    unit = table.typical_value
    wanted = min(int(sweep.fineness * (_LEAST_BINS + _BINS_PER_LEVEL * levels)), _MOST_BINS)
    shift = least_shift(_bin(table.value[hi], slowest, unit, 0), wanted)
    bins = _bin(table.value[hi], slowest, unit, shift) + 1
    for place in range(levels + bins + 1):
        sweep.joined[place] = 0
    first, end = audience(table, lo)
    for start in range(first, end, CHUNK // LANES):
        size = _sift(table, start, min(start + CHUNK // LANES, end), lo, hi, price, capacity_price, sweep)
        _find_places(table, LANES * start, size, lo, hi, shift, price, capacity_price, exactly, sweep)
        for listed in range(size):
            node = sweep.listed_node[listed]
            joins = sweep.listed[listed]
            leaves = sweep.leaving[listed]
            sums = complex(table.weight[node], table.weight[node] * (price[node] + capacity_price))
            sweep.joined[joins] += sums
            sweep.joined[leaves] -= sums
        sweep.spent[0] += 35 * size
    chords = sweep.joined[levels + 1 :]
    staying = 0j
    excess = _draw_chords(chords, bins, slowest, unit, shift)
    for level in range(hi, lo - 1, -1):
        staying += sweep.joined[level + 1 - lo]
        line = staying + chords[_bin(table.value[level], slowest, unit, shift)]
        gain[level] = line.real * table.value[level] - line.imag
    sweep.spent[0] += 60 * (end - first) + 35 * (levels + bins) + 300
    return excess


@inlined
def _bin(offer: float, slowest: float, unit: float, shift: int) -> int:
    """Bins are about equally wide for the first unit above the slowest offer, and grow in proportion beyond it."""
    return (as_ordinal(offer - slowest + unit) - as_ordinal(unit)) >> shift


@subroutine
def _draw_chords(chords: Pairs, bins: int, slowest: float, unit: float, shift: int) -> float:
    """Replace each bin's negated sums of w and w * m by a line above the refund, as a slope and a negated intercept.

    Return how far above the refund any of them can be.
    """
    excess = 0.0
    above = 0j
    upper = from_ordinal(as_ordinal(unit) + (bins << shift)) - unit + slowest
    for place in range(bins - 1, -1, -1):
        own = chords[place]
        lower = from_ordinal(as_ordinal(unit) + (place << shift)) - unit + slowest
        slope = min(max((own.imag - own.real * lower) / max(upper - lower, 1e-300), own.real), 0.0)
        chords[place] = above + complex(slope, slope * upper)
        excess = max(excess, min(-slope, slope - own.real) * (upper - lower))
        above = above + own
        upper = lower
    return excess


@subroutine
def _sift(
    table: Table, start: int, end: int, lo: int, hi: int, price: Floats, capacity_price: float, sweep: Sweep
) -> int:
    """Add up the nodes that gain from every level. List those that may gain from some, and return how many."""
    weight = paid = spread(0.0)
    slowest = table.value[lo]
    fastest = table.value[hi]
    size = 0
    for block in range(start, end):
        entry = LANES * block
        node = table.block_node[block]
        m = load(price, node) + capacity_price
        reached = load(table.top, entry) >= lo
        whole = hears(table, entry, lo, hi) & (m < slowest)
        share = where(whole, load(table.weight, node), 0)
        weight = weight + share
        paid = paid + share * m
        may_gain = m < smaller(doubles(load(table.rough_value, entry)), fastest)
        sweep.marks[block - start] = as_bits(reached & may_gain) & ~as_bits(whole)
    sweep.joined[hi + 1 - lo] += complex(total(weight), total(paid))
    for block in range(start, end):
        append_marked(sweep.listed_node, size, sweep.marks[block - start], table.block_node[block])
        size = append_marked(sweep.listed, size, sweep.marks[block - start], LANES * (block - start))
    return size


@subroutine
def _find_places(
    table: Table,
    first: int,
    size: int,
    lo: int,
    hi: int,
    shift: int,
    price: Floats,
    capacity_price: float,
    exactly: bool,
    sweep: Sweep,
) -> None:
    """Replace each listed entry by the place where it joins the sweep, and note where it leaves.

    That is the bin of its price, or else the fastest level that it does not gain from.
    """
    slowest = table.value[lo]
    unit = table.typical_value
    first_bin = hi + 2 - lo
    is_plain = not (len(table.bottom) or exactly)
    for listed in range(size):
        entry = first + sweep.listed[listed]
        m = price[sweep.listed_node[listed]] + capacity_price
        top = min(table.top[entry], hi)
        leaves = (first_bin + _bin(m, slowest, unit, shift)) * (m > slowest)
        if not is_plain:
            if exactly:
                leaves = level_at_most(table.value, lo, hi, m) + 1 - lo
            bottom = min(max(table.bottom[entry], lo), top + 1) if len(table.bottom) else lo
            leaves = bottom - lo if bottom > top or m <= table.value[bottom] else leaves
            leaves = top + 1 - lo if m >= table.value[top] else leaves
        sweep.listed[listed] = top + 1 - lo
        sweep.leaving[listed] = leaves
