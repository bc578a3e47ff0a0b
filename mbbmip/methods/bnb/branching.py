"""Split a subproblem in two, where the relaxation is most undecided.

Subgradient shows each slot as a mixture: on for some share of the time, at rates around a mean. Splitting a mixture
lowers the bound roughly in proportion to how even it is, and to how differently its two sides serve the nodes.
"""

import math

import numpy as np

from mbbmip.methods.bnb.state import FREE, NONE, OFF, ON, Effort, Work, level_at_most
from mbbmip.methods.bnb.table import Records, Table
from mbbmip.methods.jit import subroutine, vectorised

_LEAN_TO_ON = 1.22
_LEAST_SPREAD = 0.02  # of the interval, so that a slot whose rate never varied can still be split
_TRUST_IN_MEAN = 0.85  # against the middle of the interval, as the place to cut


@subroutine
def split(table: Table, first: Records, later: Records, effort: Effort, work: Work) -> int:
    """Turn two copies of a subproblem into its two halves, the likelier in `first`. Return the slot, or NONE."""
    branch, by_rate, highest = NONE, False, -1.0
    for s in range(len(first)):
        waits = s > 0 and table.slot_column[s - 1] == table.slot_column[s] and first[s - 1].state == FREE
        if first[s].state == OFF or waits:  # a column's copies are decided in order
            continue
        switch, rate = _switch_score(first, s, effort, work), _rate_score(table, first, s, effort, work)
        if max(switch, rate) > highest:
            branch, by_rate, highest = s, rate > switch, max(switch, rate)
    if branch == NONE:
        return NONE
    slot, other, choice = first[branch], later[branch], work.choices[branch]
    if by_rate:
        middle = (table.rate[slot.lo] + table.rate[slot.hi]) / 2
        cut = level_at_most(table.rate, slot.lo, slot.hi - 1, middle + _TRUST_IN_MEAN * (choice.mean_rate - middle))
        slower, faster = (slot, other) if choice.pick <= cut else (other, slot)
        slower.hi, faster.lo = cut, cut + 1
        slower.state = ON  # the plans without this slot belong to the other half
    else:
        slot.state, other.state = ON, OFF
    return branch


@subroutine
def _switch_score(slots: Records, s: int, effort: Effort, work: Work) -> float:
    choice = work.choices[s]
    score: float = (
        effort.switch_weight * choice.share * (_LEAN_TO_ON - choice.share) * max(choice.peak + choice.charge, 0.0)
    )
    return score if slots[s].state == FREE else -1.0


@subroutine
def _rate_score(table: Table, slots: Records, s: int, effort: Effort, work: Work) -> float:
    slot, choice = slots[s], work.choices[s]
    if slot.lo == slot.hi:
        return -1.0
    if choice.share == 0:
        return 0.0
    spread = math.sqrt(max(choice.mean_square - choice.mean_rate**2, 0.0))
    slow, fast = choice.mean_rate - spread, choice.mean_rate + spread
    slow += _LEAST_SPREAD * (table.rate[slot.lo] - slow)
    fast += _LEAST_SPREAD * (table.rate[slot.hi] - fast)
    width = abs(fast - slow) / table.rate[slot.hi]
    score: float = choice.share * width**effort.width_power
    return score * _difference(table, slot.lo, slot.hi, slow, fast, work)


@vectorised
def _difference(table: Table, lo: int, hi: int, slow: float, fast: float, work: Work) -> float:
    """Return how much the nodes' gains differ between two rates on a column."""
    below, above = (
        level_at_most(table.rate, lo, hi, slow),
        level_at_most(table.rate, lo, hi, fast),
    )
    at_slow, at_fast = _offer_at(table, below, slow, work), _offer_at(table, above, fast, work)
    below, above = below + (table.rate[below] < slow), above + (table.rate[above] < fast)
    column, zero = table.levels[lo].column, np.float32(0)
    total = zero
    if len(table.top):
        top, first, second = table.top[column], np.int32(below), np.int32(above)
        for j in range(len(top)):
            m = work.multiplier[j]
            gains = (
                max(at_slow - m, zero) if top[j] >= first else zero,
                max(at_fast - m, zero) if top[j] >= second else zero,
            )
            total += table.metric[j] * abs(gains[1] - gains[0])
        return float(total)
    start = table.columns[column].first_entry
    nodes, tops = table.entry_node[start : table.levels[min(below, above, hi)].audience_end], table.entry_top[start:]
    for entry in range(len(nodes)):
        m = work.multiplier[nodes[entry]]
        gains = max(at_slow - m, zero) * (tops[entry] >= below), max(at_fast - m, zero) * (tops[entry] >= above)
        total += table.metric[nodes[entry]] * abs(gains[1] - gains[0])
    return float(total)


@subroutine
def _offer_at(table: Table, level: int, rate: float, work: Work) -> np.float32:
    """Extend what a level offers to a rate a little above its own."""
    return np.float32(work.offered[level] + table.value[level] * (rate / max(table.rate[level], 1e-300) - 1))
