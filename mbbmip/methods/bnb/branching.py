"""Split a subproblem in two, where the relaxation is most undecided."""

import math

from mbbmip.methods.bnb.bound import level_at_most
from mbbmip.methods.bnb.state import FREE, NONE, OFF, ON, Records, Work
from mbbmip.methods.bnb.table import Table
from mbbmip.methods.jit import part


@part
def split(table: Table, later: Records, first: Records, work: Work) -> bool:
    """Turn two copies of a subproblem into its two halves, the likelier in `first`. False if all is decided."""
    s = _most_undecided(table, first, work)
    if s == NONE:
        return False
    slot, verdict = first[s], work.verdicts[s]
    if slot.state == FREE:
        slot.state, later[s].state = ON, OFF
        return True
    middle = (table.value[slot.lo] + table.value[slot.hi]) / 2
    cut = level_at_most(table.value, slot.lo, slot.hi - 1, work.tune[10] * verdict.mean + (1 - work.tune[10]) * middle)
    slower, faster = (slot, later[s]) if verdict.pick <= cut else (later[s], slot)
    slower.hi, faster.lo = cut, cut + 1
    return True


@part
def _most_undecided(table: Table, slots: Records, work: Work) -> int:
    choice, highest = NONE, -1.0
    for s in range(len(slots)):
        slot, verdict = slots[s], work.verdicts[s]
        if slot.state == FREE:
            if s and table.slot_column[s - 1] == table.slot_column[s] and slots[s - 1].state == FREE:
                continue
            doubt = work.tune[11] * verdict.share * (work.tune[12] - verdict.share) * max(verdict.peak, 0.0) ** work.tune[15] * (table.value[slot.hi]/max(verdict.peak,1e-9) if work.tune[15]==1 and work.tune[11]<1e5 else 1.0)
        elif slot.state == ON and slot.lo < slot.hi:
            spread = math.sqrt(max(verdict.square - verdict.mean**2, 0.0))
            doubt = (spread + work.tune[13] * (table.value[slot.hi] - table.value[slot.lo])) * (max(verdict.peak, 1e-9)**work.tune[14])
        else:
            continue
        if doubt > highest:
            choice, highest = s, doubt
    return choice
