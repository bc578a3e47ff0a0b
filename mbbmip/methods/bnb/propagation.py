"""Rules that shrink a subproblem without losing any plan that beats the best one."""

from mbbmip.methods.bnb.bound import level_at_most
from mbbmip.methods.bnb.state import FREE, OFF, ON, UNREACHED, Case, Records, Work, count_slots, repeats
from mbbmip.methods.bnb.table import Table
from mbbmip.methods.jit import subroutine, vectorised


@subroutine
def propagate(table: Table, case: Case, slots: Records, work: Work) -> bool:
    """Draw the logical consequences of a subproblem, and fill in each node's range. False if it has no plan."""
    while _order_copies(table, slots) and _count_groups(case, slots):
        _find_ranges(table, case, slots, work)
        changed = False
        for j in range(len(work.lowest) if _has_needy_node(work) else 0):
            if work.options[j] <= 1 and work.lowest[j] == UNREACHED:
                if work.options[j] == 0:
                    return False
                changed |= _serve(table, slots, j)
        if not changed:
            _settle_ranges(table, work)
            return True
    return False


@subroutine
def fix_by_reduced_cost(case: Case, slots: Records, slack: float, work: Work) -> bool:
    """Rule out each choice that would lower the bound by more than `slack`. True if any was."""
    room, free = case.groups - count_slots(slots, ON), count_slots(slots, FREE)
    last_in = work.choices[work.ranking[room - 1]].peak if room else 0.0
    first_out = work.choices[work.ranking[room]].peak if room < free else -float("inf")
    changed = False
    like_next = False
    for s in range(len(slots) - 1, -1, -1):  # backwards, so that each slot is compared with an unchanged one
        slot, choice, like_previous = slots[s], work.choices[s], repeats(slots, s)
        in_run, like_next = slot.state == FREE and (like_previous or like_next), like_previous
        if slot.state == OFF:
            continue
        needed = (choice.peak if choice.chosen else last_in) - slack
        if choice.peak < needed:
            slot.state, changed = OFF, True
            continue
        if slot.state == FREE and choice.chosen and first_out < needed:
            slot.state, changed = ON, True
        if in_run:  # free copies are ranked by gain but ordered by rate, so any of them may take the weakest level
            needed = last_in - slack
        while work.gain[slot.lo] < needed:
            slot.lo, changed = slot.lo + 1, True
        while work.gain[slot.hi] < needed:
            slot.hi, changed = slot.hi - 1, True
    return changed


@subroutine
def _order_copies(table: Table, slots: Records) -> bool:
    """Break symmetry: a column's slots are used from the first on, each no faster than the one before."""
    for s in range(len(slots) - 1, 0, -1):
        if table.slot_column[s] == table.slot_column[s - 1] and slots[s].state == ON:
            before = slots[s - 1]
            before.lo = max(before.lo, slots[s].lo)
            if before.state == OFF or before.lo > before.hi:
                return False
            before.state = ON
    for s in range(1, len(slots)):
        if table.slot_column[s] == table.slot_column[s - 1] and slots[s].state != OFF:
            slot = slots[s]
            slot.hi = min(slot.hi, slots[s - 1].hi)
            if slots[s - 1].state == OFF or slot.lo > slot.hi:
                if slot.state == ON:
                    return False
                slot.state = OFF
    return True


@subroutine
def _count_groups(case: Case, slots: Records) -> bool:
    """Exactly `case.groups` slots send. That loses nothing, since one more transmission never lowers the total."""
    room, free = case.groups - count_slots(slots, ON), count_slots(slots, FREE)
    if room in (0, free):
        for slot in slots:
            if slot.state == FREE:
                slot.state = ON if room else OFF
    return 0 <= room <= free


@vectorised
def _find_ranges(table: Table, case: Case, slots: Records, work: Work) -> None:
    floor, top, options = work.lowest, work.highest, work.options
    for j in range(len(floor)):
        floor[j], top[j], options[j] = case.floor, case.floor, 0
    for s in range(len(slots)):
        if slots[s].state == ON:
            rate = table.rate[table.slot_column[s]]
            slowest, fastest = table.value[slots[s].lo], table.value[slots[s].hi]
            for j in range(len(floor)):
                floor[j] = max(floor[j], slowest if rate[j] >= fastest else UNREACHED)
    for s in range(len(slots)):
        if slots[s].state != OFF and not (repeats(slots, s) and repeats(slots, s - 1)):  # two options are enough
            rate = table.rate[table.slot_column[s]]
            slowest, fastest = table.value[slots[s].lo], table.value[slots[s].hi]
            for j in range(len(floor)):
                offer = min(rate[j], fastest) if rate[j] >= slowest else UNREACHED
                top[j] = max(top[j], offer)
                options[j] += 1.0 if offer > floor[j] else 0.0
            work.spent[0] += 2 * len(floor)


@vectorised
def _settle_ranges(table: Table, work: Work) -> None:
    """A node with one option cannot be claimed twice, so its best price is its floor."""
    for j in range(len(work.lowest)):
        work.lowest[j] = max(work.lowest[j], -table.penalty)
        work.highest[j] = work.highest[j] if work.options[j] > 1 else work.lowest[j]


@subroutine
def _has_needy_node(work: Work) -> bool:
    needy = 0
    for j in range(len(work.lowest)):
        needy += (work.options[j] <= 1) & (work.lowest[j] == UNREACHED)
    return needy > 0


@subroutine
def _serve(table: Table, slots: Records, node: int) -> bool:
    """Make the one slot that can reach a node do so. True if that changed anything."""
    for s in range(len(slots)):
        slot, rate = slots[s], table.rate[table.slot_column[s], node]
        if slot.state != OFF and rate >= table.value[slot.lo]:
            hi = level_at_most(table.value, slot.lo, slot.hi, rate)
            changed: bool = slot.state != ON or slot.hi != hi
            slot.state, slot.hi = ON, hi
            return changed
    return False
