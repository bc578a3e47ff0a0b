"""The gains of many levels in one sweep down through them.

A node joins the sweep at its bandwidth, and leaves it at its price or its minimum rate. `work.joined` has a *place* for
each level or bin, from 1 up. Each stage has a loop of its own, since a store to a place that is not yet known holds up
the loads after it.
"""

import numpy as np

from mbbmip.methods.bnb.guide import as_ordinal, guided_level
from mbbmip.methods.bnb.pricing import has_bonuses
from mbbmip.methods.bnb.state import CHUNK, Work, level_at_most
from mbbmip.methods.bnb.table import Table, audience, hears
from mbbmip.methods.jit import subroutine
from mbbmip.methods.lanes import LANES, append_marked, as_bits, doubles, load, smaller, spread, total, where

_NO_BINS = -1


@subroutine
def gains_by_sweep(table: Table, column: int, lo: int, hi: int, work: Work) -> None:
    """Work out the gains exactly."""
    _enter_nodes(table, column, lo, hi, hi + 1 - lo, _NO_BINS, work)
    staying = 0j
    for level in range(hi, lo - 1, -1):
        staying += work.joined[level + 1 - lo]
        work.gain[level] = staying.real * work.offered[level] - staying.imag


@subroutine
def gains_by_bin(table: Table, column: int, lo: int, hi: int, work: Work) -> None:
    """Sweep bins of levels, which stay in the cache. A level gets all its bin's audience, at the bin's best value.

    That is a little too much, so the bound stays valid. As the search narrows a range, the bins narrow with it.
    """
    origin, shift = as_ordinal(table.value[lo]), 0
    while (as_ordinal(table.value[hi]) - origin) >> shift > table.most_bins:
        shift += 1
    place = ((as_ordinal(table.value[hi]) - origin) >> shift) + 1
    _enter_nodes(table, column, lo, hi, place, shift, work)
    staying, offer = work.joined[place], table.value[hi]
    for level in range(hi, lo - 1, -1):
        while place > ((as_ordinal(table.value[level]) - origin) >> shift) + 1:
            place -= 1
            staying, offer = staying + work.joined[place], np.int64((place << shift) + origin).view(np.float64)
        work.gain[level] = staying.real * offer - staying.imag


@subroutine
def _enter_nodes(table: Table, column: int, lo: int, hi: int, last: int, shift: int, work: Work) -> None:
    """Fill in `work.joined`, up to the last place."""
    for place in range(last + 1):
        work.joined[place] = 0
    first, end = audience(table, lo)
    for start in range(first, end, CHUNK // LANES):
        size = _sift(table, start, min(start + CHUNK // LANES, end), lo, hi, last, work)
        if shift == _NO_BINS:
            _place_at_levels(table, column, LANES * start, size, lo, hi, work)
        else:
            _place_in_bins(table, LANES * start, size, as_ordinal(table.value[lo]), shift, last, work)
        for listed in range(size):
            node, joins, leaves = work.listed_node[listed], work.listed[listed], work.leaving[listed]
            sums = complex(table.weight[node], table.weight[node] * work.price[node])
            work.joined[joins] += sums
            work.joined[leaves] -= sums
        work.tally[0].spent += 70 * size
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
