"""Reduced-cost fixing: rule out each choice that would take the bound below the cutoff."""

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip.compiled.jit import subroutine
from mbbmip.search.kernels.state import FREE, OFF, ON, Case, repeats
from mbbmip.search.kernels.table import Records


@subroutine
def fix_by_reduced_cost(case: Case, slots: Records, slack: float, gain: Floats, choices: Records) -> bool:
    """Rule out each choice that would lower the bound by more than `slack`, and say whether there was any.

    A slot that is not chosen can only send in place of the last one that is. A chosen slot that does not send makes
    room for the first one that was left out.
    """
    room = case.groups
    last_in = np.inf
    first_out = 0.0
    for s in range(len(slots)):
        choice = choices[s]
        room -= choice.chosen
        if slots[s].state == FREE:
            last_in = min(last_in, choice.peak) if choice.chosen else last_in
            first_out = first_out if choice.chosen else max(first_out, choice.peak)
    last_in = 0.0 if room else last_in
    changed = like_next = False
    for s in range(len(slots) - 1, -1, -1):  # Going backwards, each slot is compared with one that is still unchanged.
        slot = slots[s]
        choice = choices[s]
        like_previous = repeats(slots, s)
        in_run = slot.state == FREE and (like_previous or like_next)
        like_next = like_previous
        if slot.state == OFF:
            continue
        needed = (choice.peak if choice.chosen else last_in) - slack
        if choice.peak < needed:
            slot.state = OFF
            changed = True
            continue
        if slot.state == FREE and choice.chosen and first_out < needed:
            slot.state = ON
            changed = True
        if in_run:  # Free copies are ranked by gain but ordered by rate, so any of them may take the weakest level.
            needed = last_in - slack
        while gain[slot.lo] - choice.charge < needed:
            slot.lo = slot.lo + 1
            changed = True
        while gain[slot.hi] - choice.charge < needed:
            slot.hi = slot.hi - 1
            changed = True
    return changed
