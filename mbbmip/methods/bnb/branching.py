"""Split a subproblem in two, where the relaxation is most undecided."""

import math

import numpy as np

from mbbmip.methods.bnb.bound import level_at_most
from mbbmip.methods.bnb.state import FREE, NONE, OFF, ON, Records, Work
from mbbmip.methods.bnb.table import Table
from mbbmip.methods.jit import part, rough_part


@part
def split(table: Table, later: Records, first: Records, work: Work) -> bool:
    """Turn two copies of a subproblem into its two halves, the likelier in `first`. False if all is decided."""
    s, kind = _most_undecided(table, first, work)
    if s == NONE:
        return False
    slot, verdict = first[s], work.verdicts[s]
    if kind == 0:
        slot.state, later[s].state = ON, OFF
        return True
    middle = (table.value[slot.lo] + table.value[slot.hi]) / 2
    cut = level_at_most(table.value, slot.lo, slot.hi - 1, work.tune[10] * verdict.mean + (1 - work.tune[10]) * middle)
    slower, faster = (slot, later[s]) if verdict.pick <= cut else (later[s], slot)
    slower.hi, faster.lo = cut, cut + 1
    if work.tune[24] == 0:
        slower.state = ON
    else:
        faster.state = ON
    return True


@rough_part
def _difference(table, s, slow, fast, work):
    rate, total = table.rough_rate[table.slot_column[s]], np.float32(0)
    slow, fast, zero = np.float32(slow), np.float32(fast), np.float32(0)
    for j in range(len(rate)):
        m = work.steering.multiplier[j]
        total += table.rough_weight[j] * abs((max(slow - m, zero) if rate[j] >= slow else zero) - (max(fast - m, zero) if rate[j] >= fast else zero))
    return total


@part
def _most_undecided(table: Table, slots: Records, work: Work):
    choice, kind, highest = NONE, 0, -1.0
    T = work.tune
    for s in range(len(slots)):
        slot, verdict = slots[s], work.verdicts[s]
        if slot.state == OFF:
            continue
        if slot.state == FREE:
            if s and table.slot_column[s - 1] == table.slot_column[s] and slots[s - 1].state == FREE:
                continue
            doubt = T[11] * verdict.share * (T[12] - verdict.share) * max(verdict.peak, 0.0)
            if doubt > highest:
                choice, kind, highest = s, 0, doubt
        if slot.lo < slot.hi and verdict.share > 0:
            spread = math.sqrt(max(verdict.square - verdict.mean**2, 0.0))
            lo, hi = table.value[slot.lo], table.value[slot.hi]
            slow, fast = verdict.mean - spread, verdict.mean + spread
            slow, fast = slow + T[13] * (lo - slow), fast + T[13] * (hi - fast)
            d = _difference(table, s, slow, fast, work)
            peak = max(verdict.peak, 1e-30)
            doubt = peak * (d / peak) ** T[14] * ((fast - slow) / hi) ** T[15] * verdict.share * (1.0 if slot.state == ON else T[23])
            if doubt > highest:
                choice, kind, highest = s, 1, doubt
    return choice, kind
