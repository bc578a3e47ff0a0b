"""Shrink a subproblem without losing any plan that reaches the cutoff: by logic, and by reduced costs."""

import numpy as np

from mbbmip.methods.bnb.pricing import fits, has_bonuses, reset_slack, take_up
from mbbmip.methods.bnb.state import FREE, OFF, ON, UNREACHED, Case, Work, count_slots, repeats
from mbbmip.methods.bnb.table import Records, Table
from mbbmip.methods.jit import subroutine, vectorised

_UNBOUNDED = 1e3  # times the penalty: the most that a rule's multiplier, or a price that includes one, can be


@subroutine
def propagate(table: Table, case: Case, slots: Records, work: Work) -> bool:
    """Draw the logical consequences of a subproblem, and fill in each price's range. False if it has no plan."""
    while _order_copies(table, slots) and _count_groups(case, slots) and _respect_limits(table, case, slots, work):
        _find_ranges(table, case, slots, work)
        hopeless, needy = _count_needy(work)
        if hopeless:
            return False
        if not needy or not _serve_the_needy(table, slots, work):
            _cap_ranges(table, work)
            return True
    return False


@subroutine
def fix_by_reduced_cost(case: Case, slots: Records, slack: float, work: Work) -> bool:
    """Rule out each choice that would lower the bound by more than `slack`. True if any was."""
    room, free = case.groups - count_slots(slots, ON), count_slots(slots, FREE)
    last_in = max(work.choices[work.ranking[room - 1]].peak, 0.0) if 0 < room <= free else 0.0
    first_out = max(work.choices[work.ranking[room]].peak, 0.0) if room < free else 0.0
    changed = like_next = False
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
        while work.gain[slot.lo] - choice.charge < needed:
            slot.lo, changed = slot.lo + 1, True
        while work.gain[slot.hi] - choice.charge < needed:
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
    room = case.groups - count_slots(slots, ON)
    for s in range(len(slots) if room == 0 else 0):
        slots[s].state = ON if slots[s].state == ON else OFF
    return room >= 0


@subroutine
def _respect_limits(table: Table, case: Case, slots: Records, work: Work) -> bool:
    """Rule out what no longer fits beside the least that the slots which are on will use."""
    if len(table.limits) == 0:
        return True
    reset_slack(table, work)
    for s in range(len(slots)):
        if slots[s].state == ON:
            is_first = s == table.columns[table.slot_column[s]].first_slot
            take_up(table, table.slot_column[s], np.float64(is_first), table.levels[slots[s].hi].slowness, work)
    for r in range(len(table.limits)):
        if work.slack[r] < 0:
            return False
    hosts = 0
    for column in range(len(table.columns) - 1):
        first, end = table.columns[column].first_slot, table.columns[column + 1].first_slot
        unpaid = np.float64(first == end or slots[first].state != ON)
        for s in range(first, end):
            slot = slots[s]
            counted = table.levels[slot.hi].slowness if slot.state == ON else 0.0
            while slot.state != OFF and not fits(table, column, unpaid, table.levels[slot.lo].slowness - counted, work):
                slot.state, slot.lo = (OFF, slot.lo) if slot.lo == slot.hi else (slot.state, slot.lo + 1)
        has_room = (unpaid > 0 or table.reuse_share < 1) and fits(table, column, unpaid, 0.0, work)
        work.charges[column].can_host = has_room and table.columns[column].can_be_silent > 0
        hosts += work.charges[column].can_host
    return hosts > 0 or not case.needs_host


@vectorised
def _find_ranges(table: Table, case: Case, slots: Records, work: Work) -> None:
    """For each node, find the value that it is sure of, the most that it can get, and how many slots offer more."""
    floor, top, options, value = work.lowest, work.highest, work.options, table.value
    tie = table.typical_value * len(table.coverages)  # with a bonus, an offer may count that is worth no more
    for j in range(len(options)):
        floor[j] = top[j] = min(case.floor, table.floor[j]) if table.weight[j] > 0 else 0.0
        options[j] = 0
    for s in range(len(slots) if table.capacity == np.inf else 0):
        if slots[s].state == ON and len(table.top):
            heard, hi, sure = table.top[table.slot_column[s]], slots[s].hi, value[slots[s].lo]
            for j in range(len(heard)):
                floor[j] = max(floor[j], sure if heard[j] >= hi else UNREACHED)
        elif slots[s].state == ON:
            lo, start = slots[s].lo, table.columns[table.slot_column[s]].first_entry
            nodes, bottoms = (
                table.entry_node[start : table.levels[slots[s].hi].audience_end],
                table.entry_bottom[start:],
            )
            for entry in range(len(nodes)):
                floor[nodes[entry]] = max(floor[nodes[entry]], value[lo] if bottoms[entry] <= lo else UNREACHED)
    for s in range(len(slots)):
        if slots[s].state == OFF or (repeats(slots, s) and repeats(slots, s - 1)):  # two options are enough
            continue
        if len(table.top):
            heard, rough = table.top[table.slot_column[s]], table.rough_value[table.slot_column[s]]
            lo, most = slots[s].lo, value[slots[s].hi]
            for j in range(len(heard)):
                offer = min(np.float64(rough[j]), most) if heard[j] >= lo else UNREACHED
                top[j] = max(top[j], offer)
                options[j] += 1.0 if offer > floor[j] - tie else 0.0
            work.tally[0].spent += 4 * len(heard)
        else:
            hi, start = slots[s].hi, table.columns[table.slot_column[s]].first_entry
            nodes = table.entry_node[start : table.levels[slots[s].lo].audience_end]
            tops, bottoms = table.entry_top[start:], table.entry_bottom[start:]
            for entry in range(len(nodes)):
                j = nodes[entry]
                offer = value[np.uint32(min(tops[entry], hi))] if bottoms[entry] <= hi else UNREACHED
                top[j] = max(top[j], offer)
                options[j] += offer > floor[j] - tie
            work.tally[0].spent += 15 * len(nodes)


@vectorised
def _count_needy(work: Work) -> tuple[int, int]:
    """Of the nodes that must be served and are not yet sure to be, count those with no option and those with one."""
    hopeless = needy = 0
    for j in range(len(work.options)):
        hopeless += (work.options[j] == 0) & (work.lowest[j] == UNREACHED)
        needy += (work.options[j] == 1) & (work.lowest[j] == UNREACHED)
    return hopeless, needy


@vectorised
def _cap_ranges(table: Table, work: Work) -> None:
    """A node with one option cannot be claimed twice, so its best price is its floor."""
    nodes, is_priced = len(table.weight), has_bonuses(table)
    for j in range(nodes):
        work.lowest[j] = max(work.lowest[j], -table.penalty)
        own = work.highest[j] if work.options[j] > 1 else work.lowest[j]
        has_rival = work.options[j] + (work.lowest[j] > 0) > 1 or table.capacity < np.inf
        work.highest[j] = _UNBOUNDED * table.penalty if is_priced and has_rival else own
    for r in range(nodes, len(work.price)):
        work.lowest[r], work.highest[r] = 0.0, _UNBOUNDED * table.penalty * (table.metric[r] > 0)


@subroutine
def _serve_the_needy(table: Table, slots: Records, work: Work) -> bool:
    """Make a slot serve each node that must be served and has no other option. True if that changed anything."""
    changed = False
    for s in range(len(slots)):
        slot, start = slots[s], table.columns[table.slot_column[s]].first_entry
        lo, hi = slot.lo, slot.hi
        for entry in range(start, start if slot.state == OFF else table.levels[lo].audience_end):
            j, top, bottom = table.entry_node[entry], table.entry_top[entry], table.entry_bottom[entry]
            if work.options[j] == 1 and work.lowest[j] == UNREACHED and bottom <= slot.hi and slot.lo <= top:
                changed |= slot.state != ON
                slot.state, slot.lo, slot.hi = ON, max(slot.lo, bottom), min(slot.hi, top)
        changed |= slot.lo != lo or slot.hi != hi
    return changed
