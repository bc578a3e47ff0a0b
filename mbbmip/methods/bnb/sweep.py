"""The gains of many levels in one sweep down through them.

A level that offers t gains w * (t - m) from each node that hears it, plus a *refund* of w * (m - t) from those whose
price m is higher. The first part is a running sum over the levels. The refund is convex in t, so its chords between
the edges of some *bins* overstate it only a little. The bound stays valid, and no price has to be looked up among the
levels. Only when that could keep a bound above the cutoff are the prices looked up, and the gains exact.

`work.joined` has a *place* for each level, from 1 up, and then one for each bin. Each stage has a loop of its own,
since a store to a place that is not yet known can hold up the loads after it.
"""

from mbbmip.methods.bnb.pricing import has_bonuses
from mbbmip.methods.bnb.state import CHUNK, MOST_BINS, Pairs, Work, as_ordinal, from_ordinal, least_shift, level_at_most
from mbbmip.methods.bnb.table import Table, audience, hears
from mbbmip.methods.jit import inlined, subroutine
from mbbmip.methods.lanes import LANES, append_marked, as_bits, doubles, load, smaller, spread, total, where

_LEAST_BINS, _BINS_PER_LEVEL = 24, 0.35
_FEW_GROUPS = 6  # with more, the gap is a smaller share of the total, and there are more bins in proportion


@subroutine
def gains_by_sweep(table: Table, lo: int, hi: int, work: Work) -> float:
    """Work out the gains of a column's levels, and return by how much at most they are overstated."""
    levels, slowest, unit = hi + 1 - lo, work.offered[lo], table.typical_value
    fineness = max(len(work.plan) / _FEW_GROUPS, 1.0)
    wanted = min(int(fineness * (_LEAST_BINS + _BINS_PER_LEVEL * levels)), MOST_BINS)
    shift = least_shift(_bin(work.offered[hi], slowest, unit, 0), wanted)
    bins = _bin(work.offered[hi], slowest, unit, shift) + 1
    for place in range(levels + bins + 1):
        work.joined[place] = 0
    first, end = audience(table, lo)
    for start in range(first, end, CHUNK // LANES):
        size = _sift(table, start, min(start + CHUNK // LANES, end), lo, hi, work)
        _find_places(table, LANES * start, size, lo, hi, shift, work)
        for listed in range(size):
            node, joins, leaves = work.listed_node[listed], work.listed[listed], work.leaving[listed]
            sums = complex(table.weight[node], table.weight[node] * work.price[node])
            work.joined[joins] += sums
            work.joined[leaves] -= sums
        work.tally[0].spent += 35 * size
    chords, staying = work.joined[levels + 1 :], 0j
    excess = _draw_chords(chords, bins, slowest, unit, shift)
    for level in range(hi, lo - 1, -1):
        staying += work.joined[level + 1 - lo]
        line = staying + chords[_bin(work.offered[level], slowest, unit, shift)]
        work.gain[level] = line.real * work.offered[level] - line.imag
    work.tally[0].spent += 60 * (end - first) + 35 * (levels + bins) + 300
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
    above, upper = 0j, from_ordinal(as_ordinal(unit) + (bins << shift)) - unit + slowest
    for place in range(bins - 1, -1, -1):
        own, lower = chords[place], from_ordinal(as_ordinal(unit) + (place << shift)) - unit + slowest
        slope = min(max((own.imag - own.real * lower) / max(upper - lower, 1e-300), own.real), 0.0)
        chords[place] = above + complex(slope, slope * upper)
        excess = max(excess, min(-slope, slope - own.real) * (upper - lower))
        above, upper = above + own, lower
    return excess


@subroutine
def _sift(table: Table, start: int, end: int, lo: int, hi: int, work: Work) -> int:
    """Add up the nodes that gain from every level. List those that may gain from some, and return how many."""
    weight = paid = spread(0.0)
    slowest, fastest, lift, size = work.offered[lo], table.value[hi], work.offered[hi] - table.value[hi], 0
    for block in range(start, end):
        entry, node = LANES * block, table.block_node[block]
        m, reached = load(work.price, node), load(table.top, entry) >= lo
        whole = hears(table, entry, lo, hi) & (m < slowest)
        share = where(whole, load(table.weight, node), 0)
        weight, paid = weight + share, paid + share * m
        may_gain = m < smaller(doubles(load(table.rough_value, entry)), fastest) + lift
        work.marks[block - start] = as_bits(reached & may_gain) & ~as_bits(whole)
    work.joined[hi + 1 - lo] += complex(total(weight), total(paid))
    for block in range(start, end):
        append_marked(work.listed_node, size, work.marks[block - start], table.block_node[block])
        size = append_marked(work.listed, size, work.marks[block - start], LANES * (block - start))
    return size


@subroutine
def _find_places(table: Table, first: int, size: int, lo: int, hi: int, shift: int, work: Work) -> None:
    """Replace each listed entry by the place where it joins the sweep, and note where it leaves.

    That is the bin of its price, or else the fastest level that it does not gain from.
    """
    slowest, unit, first_bin = work.offered[lo], table.typical_value, hi + 2 - lo
    is_plain = not (len(table.bottom) or has_bonuses(table) or work.tally[0].is_close)
    for listed in range(size):
        entry, m = first + work.listed[listed], work.price[work.listed_node[listed]]
        top = min(table.top[entry], hi)
        leaves = (first_bin + _bin(m, slowest, unit, shift)) * (m > slowest)
        if not is_plain:
            leaves = level_at_most(work.offered, lo, hi, m) + 1 - lo if work.tally[0].is_close else leaves
            bottom = min(max(table.bottom[entry], lo), top + 1) if len(table.bottom) else lo
            leaves = bottom - lo if bottom > top or m <= work.offered[bottom] else leaves
            leaves = top + 1 - lo if m >= work.offered[top] else leaves
        work.listed[listed], work.leaving[listed] = top + 1 - lo, leaves
