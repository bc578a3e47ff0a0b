"""The gain of a level that offers t: the sum of w[j] * (t - m[j]) over the nodes that hear it and have m[j] < t."""

import numpy as np

from mbbmip.methods.bnb.guide import as_ordinal, guided_level
from mbbmip.methods.bnb.pricing import has_bonuses, level_charge, offered
from mbbmip.methods.bnb.state import CHUNK, Work, level_at_most
from mbbmip.methods.bnb.table import Table, audience, hears
from mbbmip.methods.jit import subroutine
from mbbmip.methods.lanes import LANES, append_marked, as_bits, doubles, larger, load, smaller, spread, total, where

FEW_LEVELS = 20


@subroutine
def column_gains(table: Table, column: int, lo: int, hi: int, work: Work) -> None:
    """Put the gains of a column's levels from `lo` to `hi`, less their own charges, in `work.gain`."""
    for level in range(lo, hi + 1 if has_bonuses(table) else lo):
        work.offered[level] = offered(table, level, work)
    if hi - lo < FEW_LEVELS:
        _gains_by_level(table, lo, hi, work)
    else:
        _gains_by_sweep(table, column, lo, hi, work)
    for level in range(lo, hi + 1 if len(table.limits) or has_bonuses(table) else lo):
        work.gain[level] -= level_charge(table, level, work)


@subroutine
def _gains_by_level(table: Table, lo: int, hi: int, work: Work) -> None:
    """Apply the definition. For a few levels, that beats the sweep."""
    first, end = audience(table, lo)
    for level in range(lo, hi + 1):
        work.gain[level] = 0.0
    for start in range(first, end, CHUNK // LANES):
        for level in range(lo, hi + 1):
            value, gain, stop = (
                work.offered[level],
                spread(0.0),
                min(start + CHUNK // LANES, table.levels[level].audience_end),
            )
            for block in range(start, stop):
                node = table.block_node[block]
                w = where(hears(table, LANES * block, level, level), load(table.weight, node), 0)
                gain += w * larger(value - load(work.price, node), 0)
            work.gain[level] += total(gain)
            work.tally[0].spent += 18 * max(stop - start, 0) + 60


@subroutine
def _gains_by_sweep(table: Table, column: int, lo: int, hi: int, work: Work) -> None:
    """Go down through the levels: a node joins at its bandwidth, and leaves at its price or its minimum rate.

    Very many levels are swept in bins, which stay in the cache. Each then gets its bin's audience at the bin's best
    value, which is a little too much. As ranges narrow, so do the bins, until the sweep is exact.
    """
    value, origin, shift, places = work.offered, as_ordinal(work.offered[lo]), 0, hi - lo
    is_binned = places > table.most_bins and value[lo] > 0
    while is_binned and (as_ordinal(value[hi]) - origin) >> shift > table.most_bins:
        shift += 1
    places = (as_ordinal(value[hi]) - origin) >> shift if is_binned else places
    for place in range(places + 2):
        work.joined[place] = 0
    first, end = audience(table, lo)
    for start in range(first, end, CHUNK // LANES):
        size = _sift(table, start, min(start + CHUNK // LANES, end), lo, hi, places + 1, work)
        if is_binned:
            _place_in_bins(table, LANES * start, size, origin, shift, places + 1, work)
        else:
            _place_at_levels(table, column, LANES * start, size, lo, hi, work)
        for listed in range(size):
            node, joins, leaves = work.listed_node[listed], work.listed[listed], work.leaving[listed]
            sums = complex(table.weight[node], table.weight[node] * work.price[node])
            work.joined[joins] += sums
            work.joined[leaves] -= sums
        work.tally[0].spent += (50 if is_binned else 75) * size
    staying, offer, passed = 0j, 0.0, places + 2
    for level in range(hi, lo - 1, -1) if is_binned else range(0):
        while passed > ((as_ordinal(value[level]) - origin) >> shift) + 1:
            passed -= 1
            staying += work.joined[passed]
            offer = min(np.int64((passed << shift) + origin).view(np.float64), value[hi])
        work.gain[level] = staying.real * offer - staying.imag
    for level in range(0) if is_binned else range(hi, lo - 1, -1):
        staying += work.joined[level + 1 - lo]
        work.gain[level] = staying.real * value[level] - staying.imag
    work.tally[0].spent += 60 * (end - first) + 35 * (hi - lo) + 300


@subroutine
def _sift(table: Table, start: int, end: int, lo: int, hi: int, last: int, work: Work) -> int:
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
    work.joined[last] += complex(total(weight), total(paid))
    for block in range(start, end):
        append_marked(work.listed_node, size, work.marks[block - start], table.block_node[block])
        size = append_marked(work.listed, size, work.marks[block - start], LANES * (block - start))
    return size


@subroutine
def _place_at_levels(table: Table, column: int, first: int, size: int, lo: int, hi: int, work: Work) -> None:
    """Replace each listed entry by the place where it joins the sweep, and note where it leaves."""
    value, leaving, nodes = work.offered, work.leaving, work.listed_node
    if has_bonuses(table):
        for listed in range(size):
            m = work.price[nodes[listed]]
            leaving[listed] = level_at_most(value, lo, hi, m) - (m < value[lo])
    else:
        for listed in range(size):
            leaving[listed] = guided_level(table.guide, column, value, lo, hi, work.price[nodes[listed]])
    for listed in range(size if len(table.bottom) else 0):
        leaving[listed] = max(leaving[listed], table.bottom[first + work.listed[listed]] - 1)
    for listed in range(size):
        joins = min(table.top[first + work.listed[listed]], hi)
        work.listed[listed], leaving[listed] = joins + 1 - lo, min(leaving[listed], joins) + 1 - lo


@subroutine
def _place_in_bins(table: Table, first: int, size: int, origin: int, shift: int, last: int, work: Work) -> None:
    """Do the same for bins. A node stays for the whole of the bins that hold its value and its price."""
    for listed in range(size):
        value, m = np.float64(table.rough_value[first + work.listed[listed]]), work.price[work.listed_node[listed]]
        work.listed[listed] = min(((as_ordinal(value) - origin) >> shift) + 1, last)
        work.leaving[listed] = max((as_ordinal(m) - origin) >> shift, 0)
