"""Split a subproblem in two, where the relaxation is most undecided.

Subgradient shows each slot as a mixture: on for some share of the time, at rates around a mean. Splitting a mixture
lowers the bound roughly in proportion to how even it is, and to how differently its two sides serve the nodes.
"""

import math

import numpy as np

from mbbmip.methods.bnb.bound import level_at_most
from mbbmip.methods.bnb.state import FREE, NONE, OFF, ON, Records, Work
from mbbmip.methods.bnb.table import Table
from mbbmip.methods.jit import subroutine, vectorised

# These were fitted to the work needed on random tables of every family.
_SWITCH_WEIGHT, _LEAN_TO_ON, _WIDTH_POWER = 1.8, 1.3, 0.35
_LEAST_SPREAD = 0.02  # of the interval, so that a slot whose rate never varied can still be split
_TRUST_IN_MEAN = 0.85  # against the middle of the interval, as the place to cut


@subroutine
def split(table: Table, first: Records, later: Records, work: Work) -> bool:
    """Turn two copies of a subproblem into its two halves, the likelier in `first`. False if all is decided."""
    branch, by_rate, highest = NONE, False, -1.0
    for s in range(len(first)):
        waits = s > 0 and table.slot_column[s - 1] == table.slot_column[s] and first[s - 1].state == FREE
        if first[s].state == OFF or waits:  # a column's copies are decided in order
            continue
        switch, rate = _switch_score(first, s, work), _rate_score(table, first, s, work)
        if max(switch, rate) > highest:
            branch, by_rate, highest = s, rate > switch, max(switch, rate)
    if branch == NONE:
        return False
    slot, other, choice = first[branch], later[branch], work.choices[branch]
    if by_rate:
        middle = (table.value[slot.lo] + table.value[slot.hi]) / 2
        cut = level_at_most(table.value, slot.lo, slot.hi - 1, middle + _TRUST_IN_MEAN * (choice.mean_rate - middle))
        slower, faster = (slot, other) if choice.pick <= cut else (other, slot)
        slower.hi, faster.lo = cut, cut + 1
        slower.state = ON  # the plans without this slot belong to the other half
    else:
        slot.state, other.state = ON, OFF
    return True


@subroutine
def _switch_score(slots: Records, s: int, work: Work) -> float:
    choice = work.choices[s]
    score: float = _SWITCH_WEIGHT * choice.share * (_LEAN_TO_ON - choice.share) * max(choice.peak, 0.0)
    return score if slots[s].state == FREE else -1.0


@subroutine
def _rate_score(table: Table, slots: Records, s: int, work: Work) -> float:
    slot, choice = slots[s], work.choices[s]
    if slot.lo == slot.hi:
        return -1.0
    if choice.share == 0:
        return 0.0
    spread = math.sqrt(max(choice.mean_square - choice.mean_rate**2, 0.0))
    slow, fast = choice.mean_rate - spread, choice.mean_rate + spread
    slow += _LEAST_SPREAD * (table.value[slot.lo] - slow)
    fast += _LEAST_SPREAD * (table.value[slot.hi] - fast)
    width = abs(fast - slow) / table.value[slot.hi]
    score: float = choice.share * width**_WIDTH_POWER
    return score * _difference(table, table.slot_column[s], np.float32(slow), np.float32(fast), work)


@vectorised
def _difference(table: Table, column: int, slow: np.float32, fast: np.float32, work: Work) -> float:
    """Return how much the nodes' gains differ between two rates on a column."""
    rate, multiplier, zero = table.rough_rate[column], work.subgradient.multiplier, np.float32(0)
    total = zero
    for j in range(len(rate)):
        at_slow = max(slow - multiplier[j], zero) if rate[j] >= slow else zero
        at_fast = max(fast - multiplier[j], zero) if rate[j] >= fast else zero
        total += table.rough_weight[j] * abs(at_fast - at_slow)
    return float(total)
