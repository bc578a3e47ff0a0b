"""The gain of a level that offers t: the sum of w[j] * (t - m[j]) over the nodes that hear it and have m[j] < t."""

import numpy as np

from mbbmip.methods.bnb.pricing import has_bonuses, level_charge, offered
from mbbmip.methods.bnb.state import Work, level_at_most
from mbbmip.methods.bnb.table import FEW_LEVELS, Table
from mbbmip.methods.jit import subroutine, vectorised

_ENTRY_COST, _LEVEL_COST, _LOOP_COST = 20, 20, 200  # measured, in units of work

_index = np.uint64  # spares compiled code the check for a negative index


@subroutine
def column_gains(table: Table, column: int, lo: int, hi: int, work: Work) -> None:
    """Put the gains of a column's levels from `lo` to `hi`, less their own charges, in `work.gain`."""
    for level in range(lo, hi + 1 if has_bonuses(table) else lo):
        work.offered[level] = offered(table, level, work)
    start, end = table.columns[column].first_entry, table.levels[lo].audience_end
    nodes = table.entry_node[start:end]
    for entry in range(len(nodes)):  # in a loop of their own, the cache misses overlap
        work.gathered[entry] = work.price[nodes[entry]]
    if hi - lo < FEW_LEVELS:
        _gains_by_level(table, start, lo, hi, work)
    else:
        _gains_by_sweep(table, column, lo, hi, work)
    for level in range(lo, hi + 1 if len(table.limits) or has_bonuses(table) else lo):
        work.gain[level] -= level_charge(table, level, work)
    work.tally[0].spent += _ENTRY_COST * (end - start) + _LEVEL_COST * (hi - lo) + _LOOP_COST


@vectorised
def _gains_by_level(table: Table, start: int, lo: int, hi: int, work: Work) -> None:
    """Apply the definition. For a few levels, its vector loops beat the sweep."""
    for level in range(lo, hi + 1):
        weights, bottoms = table.entry_weight[start : table.levels[level].audience_end], table.entry_bottom[start:]
        value, gain = work.offered[level], 0.0
        for entry in range(len(weights)):
            gain += max(value - work.gathered[entry], 0.0) * weights[entry] * (bottoms[entry] <= level)
        work.gain[level] = gain


@subroutine
def _gains_by_sweep(table: Table, column: int, lo: int, hi: int, work: Work) -> None:
    """Go down through the levels: a node joins at its bandwidth, and leaves at its price or its minimum rate.

    The main loop has no branch that depends on the data, as none of them could be predicted.
    """
    value, joined, left, start = work.offered, work.joined, work.left, table.columns[column].first_entry
    weights = table.entry_weight[start : table.levels[lo].audience_end]
    tops, bottoms, slowest = table.entry_top[start:], table.entry_bottom[start:], value[lo]
    for place in range(hi + 1 - lo):
        joined[place] = left[place] = 0
    weight = paid = 0.0
    leavers = _index(0)
    for entry in range(len(weights)):
        level, m = min(tops[entry], hi), work.gathered[entry]
        joins = (m < value[_index(level)]) & (bottoms[entry] <= level)
        share = weights[entry] * joins
        weight += share
        paid += share * m
        joined[_index(level - lo)] = complex(weight, paid)
        work.leavers[leavers] = entry
        leavers += _index(joins & ((m >= slowest) | (bottoms[entry] > lo)))

    guide, is_fixed = table.guide[column], not has_bonuses(table)
    for leaver in range(leavers):
        entry = work.leavers[leaver]
        m = work.gathered[entry]
        if is_fixed:
            cell = (int(np.float64(max(m, 1e-300)).view(np.int64)) - table.guide_origin) >> table.guide_shift
            last = max(guide[_index(max(cell, 0))], lo)
            last += value[_index(last + 1)] <= m
            while value[_index(last + 1)] <= m:
                last += 1
        else:
            last = level_at_most(value, lo, hi, m)
        left[_index(max(last, bottoms[entry] - 1) - lo)] += complex(weights[entry], weights[entry] * m)

    gone = 0j
    for step in range(hi + 1 - lo):
        gone += left[_index(hi - lo - step)]
        staying = joined[_index(hi - lo - step)] - gone
        work.gain[_index(hi - step)] = staying.real * value[_index(hi - step)] - staying.imag
