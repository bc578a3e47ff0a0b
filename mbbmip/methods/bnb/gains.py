"""The gain of a level with rate t: the sum of w[j] * (t - m[j]) over the nodes that hear it and have m[j] < t."""

import numpy as np

from mbbmip.methods.bnb.state import Work
from mbbmip.methods.bnb.table import Table
from mbbmip.methods.jit import subroutine, vectorised

# Measured costs, in units of one node in a vector loop.
_ENTRY_COST, _LEVEL_COST, _LOOP_COST = 40, 20, 100

_index = np.uint64  # spares compiled code the check for a negative index


@subroutine
def column_gains(table: Table, column: int, lo: int, hi: int, work: Work) -> None:
    """Put the gains of a column's levels from `lo` to `hi` in `work.gain`."""
    by_level = (hi + 1 - lo) * (len(table.weight) + _LOOP_COST)
    by_sweep = _ENTRY_COST * (table.audience_end[lo] - table.first_entry[column]) + _LEVEL_COST * (hi + 1 - lo)
    if by_level < by_sweep:
        _gains_by_level(table, column, lo, hi, work)
    else:
        _gains_by_sweep(table, column, lo, hi, work)
    work.spent[0] += min(by_level, by_sweep) + _LOOP_COST


@vectorised
def _gains_by_level(table: Table, column: int, lo: int, hi: int, work: Work) -> None:
    """Apply the definition. For a few levels, its vector loops beat the sweep."""
    rate, weight, price = table.rate[column], table.weight, work.price
    for level in range(lo, hi + 1):
        sent, gain = table.value[level], 0.0
        for j in range(len(rate)):
            gain += weight[j] * (max(sent - price[j], 0.0) if rate[j] >= sent else 0.0)
        work.gain[level] = gain


@subroutine
def _gains_by_sweep(table: Table, column: int, lo: int, hi: int, work: Work) -> None:
    """Go down through the levels, in time linear in their audience: a node joins at its bandwidth, leaves at its price.

    The main loop has no branch that depends on the data, as none of them could be predicted.
    """
    value, price, queue, joined, left = table.value, work.price, work.queue, work.joined, work.left
    entries = slice(table.first_entry[column], table.audience_end[lo])
    nodes, levels, slowest = table.entry_node[entries], table.entry_level[entries], value[lo]
    weights = table.entry_weight[entries]
    prices = work.gathered
    for entry in range(len(nodes)):  # in a loop of their own, the cache misses overlap
        prices[entry] = price[nodes[entry]]

    weight = paid = 0.0
    leavers = _index(0)
    for entry in range(len(nodes)):
        level, m = min(levels[entry], np.uint32(hi)), prices[entry]
        joins = m < value[level]
        share = weights[entry] * joins
        weight += share
        paid += share * m
        place = _index(level - lo)
        joined[place] = complex(weight, paid)
        left[place] = 0
        queue[leavers] = complex(share, m)
        leavers += _index(joins & (m >= slowest))

    guide = table.guide[column]
    for leaver in queue[:leavers]:
        share, m = leaver.real, leaver.imag
        level = _index(guide[_index((int(np.float64(m).view(np.int64)) - table.guide_origin) >> table.guide_shift)])
        level += _index(value[level + _index(1)] <= m)
        while value[level + _index(1)] <= m:
            level += _index(1)
        left[level - _index(lo)] += complex(share, share * m)

    gain, rates, gone = work.gain[lo : hi + 1], value[lo : hi + 1], 0j
    for step in range(len(gain)):
        place = _index(hi - lo - step)
        gone += left[place]
        staying = joined[place] - gone
        gain[place] = staying.real * rates[place] - staying.imag
