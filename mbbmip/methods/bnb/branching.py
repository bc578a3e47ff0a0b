"""Split a subproblem in two, where the relaxation is most undecided.

The subgradient method shows each slot as a mixture: on for some share of the time, at rates around a mean. Splitting
a mixture lowers the bound roughly in proportion to how even it is, and to how differently its two sides serve the
nodes.
"""

import math

import numpy as np

from mbbmip.methods.bnb.state import FREE, NONE, OFF, ON, Effort, Work, level_at_most
from mbbmip.methods.bnb.table import Records, Table, sampled_blocks
from mbbmip.methods.jit import subroutine
from mbbmip.methods.lanes import LANES, larger, load, spread, total, where

_LEAN_TO_ON = 1.22
_LEAST_SPREAD = 0.04  # of the interval, so that a slot whose rate never varied can still be split
_TRUST_IN_MEAN = 0.9  # against the middle of the interval, as the place to cut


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
    score: float = (
        choice.share * width**effort.width_power / math.sqrt(table.value[choice.pick] / table.typical_value + 0.05)
    )
    return score * _difference(table, slot.lo, slot.hi, slow, fast, work)


@subroutine
def _difference(table: Table, lo: int, hi: int, slow: float, fast: float, work: Work) -> float:
    """Return how much the nodes' gains differ between two rates on a column."""
    below, above = (
        level_at_most(table.rate, lo, hi, slow),
        level_at_most(table.rate, lo, hi, fast),
    )
    at_slow, at_fast = _offer_at(table, below, slow, work), _offer_at(table, above, fast, work)
    below, above = below + (table.rate[below] < slow), above + (table.rate[above] < fast)
    first, end = sampled_blocks(table, min(below, above, hi))
    difference = spread(np.float32(0))
    for block in range(first, end):
        node = table.block_node[block]
        top, m = load(table.top, LANES * block), load(work.multiplier, node)
        change = where(top >= above, larger(at_fast - m, 0), 0) - where(top >= below, larger(at_slow - m, 0), 0)
        difference += load(table.metric, node) * larger(change, 0 - change)
    return float(total(difference))


@subroutine
def _offer_at(table: Table, level: int, rate: float, work: Work) -> np.float32:
    """Extend what a level offers to a rate a little above its own."""
    return np.float32(work.offered[level] + table.value[level] * (rate / max(table.rate[level], 1e-300) - 1))
