"""Shrink a subproblem without losing any plan that reaches the cutoff: by logic, and by reduced costs."""

import numpy as np

from mbbmip.methods.bnb.catch_all import best_catch_all
from mbbmip.methods.bnb.pricing import fits, has_bonuses, reset_slack, take_up
from mbbmip.methods.bnb.state import FREE, NONE, OFF, ON, UNREACHED, Case, Work, count_slots, repeats
from mbbmip.methods.bnb.table import Records, Table, audience, audience_among, hears
from mbbmip.methods.jit import subroutine
from mbbmip.methods.lanes import LANES, append_marked, as_bits, larger, load, smaller, spread, store, total, where

_UNBOUNDED = 1e3  # times the penalty: the most that a rule's multiplier, or a price that includes one, can be


@subroutine
def propagate(table: Table, case: Case, slots: Records, work: Work) -> bool:
    """Draw the logical consequences of a subproblem, and fill in each price's range. False if it has no plan."""
    while _order_copies(table, slots) and _count_groups(case, slots) and _respect_limits(table, case, slots, work):
        needy = 0.0
        for start in range(0, len(table.weight), table.slab):
            end = min(start + table.slab, len(table.weight))
            _find_floors(table, case, slots, start, end, work)
            _find_options(table, slots, start, end, work)
            needy += _count_needy(start, end, work)
        if needy == np.inf:
            return False
        if not needy or not _serve_the_needy(table, slots, work):
            _cap_ranges(table, _catch_all_floor(table, case, slots, work) if case.floor > 0 else -table.penalty, work)
            return True
    return False


@subroutine
def fix_by_reduced_cost(case: Case, slots: Records, slack: float, work: Work) -> bool:
    """Rule out each choice that would lower the bound by more than `slack`. True if any was."""
    room, last_in, first_out = case.groups, np.inf, 0.0
    for s in range(len(slots)):
        choice = work.choices[s]
        room -= choice.chosen
        if slots[s].state == FREE:
            last_in = min(last_in, choice.peak) if choice.chosen else last_in
            first_out = first_out if choice.chosen else max(first_out, choice.peak)
    last_in = 0.0 if room else last_in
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


@subroutine
def _find_floors(table: Table, case: Case, slots: Records, start: int, end: int, work: Work) -> None:
    """Find the value that each of some nodes is sure of."""
    for j in range(start, end, LANES):
        store(work.lowest, j, where(load(table.weight, j) > 0, smaller(load(table.floor, j), case.floor), 0))
    for s in range(len(slots) if table.capacity == np.inf else 0):
        if slots[s].state == ON:
            lo, hi = slots[s].lo, slots[s].hi
            first, last = audience_among(table, hi, start, end)
            sure = table.value[lo]
            for block in range(first, last):
                node = table.block_node[block]
                floor = load(work.lowest, node)
                store(work.lowest, node, where(hears(table, LANES * block, lo, hi), larger(floor, sure), floor))
            work.tally[0].spent += 20 * (last - first)


@subroutine
def _find_options(table: Table, slots: Records, start: int, end: int, work: Work) -> None:
    """For each of some nodes, find the most that it can get, and how many slots offer more than it is sure of."""
    tie = table.typical_value * len(table.coverages)  # with a bonus, an offer may count that is worth no more
    for j in range(start, end, LANES):
        store(work.least, j, load(work.lowest, j))
        store(work.most, j, load(work.lowest, j))
        store(work.options, j, spread(np.float32(0)))
    for s in range(len(slots)):
        if slots[s].state == OFF or (repeats(slots, s) and repeats(slots, s - 1)):  # two options are enough
            continue
        lo, hi = slots[s].lo, slots[s].hi
        first, last = audience_among(table, lo, start, end)
        fastest = table.value[hi]
        for block in range(first, last):
            entry, node = LANES * block, table.block_node[block]
            offer = where(hears(table, entry, hi, lo), smaller(load(table.rough_value, entry), fastest), UNREACHED)
            options = load(work.options, node)
            store(work.most, node, larger(load(work.most, node), offer))
            store(work.options, node, where(offer > load(work.least, node) - tie, options + 1, options))
        work.tally[0].spent += 22 * (last - first) + 200


@subroutine
def _count_needy(start: int, end: int, work: Work) -> float:
    """Count the nodes that must be served, are not yet sure to be, and have one option. Infinity if one has none."""
    needy = spread(0.0)
    for j in range(start, end, LANES):
        options, is_open = load(work.options, j), load(work.lowest, j) == UNREACHED
        needy = where(is_open & (options == 0), np.inf, where(is_open & (options == 1), needy + 1, needy))
    return float(total(needy))


@subroutine
def _catch_all_floor(table: Table, case: Case, slots: Records, work: Work) -> float:
    """Return the most that the catch-all can be worth, as it must reach the nodes that hear nothing else."""
    for column in range(len(table.columns) - 1):
        first, end = table.columns[column].first_slot, table.columns[column + 1].first_slot
        work.charges[column].can_host = first < end and slots[end - 1].state != ON
    level = best_catch_all(table, work.most, case.floor, work)
    granted = work.tally[0].granted = 0.0 if level == NONE else min(table.value[level], case.floor)
    return granted


@subroutine
def _cap_ranges(table: Table, floor: float, work: Work) -> None:
    """A node with one option cannot be claimed twice, so its best price is its floor."""
    work.tally[0].spent += 10 * len(table.weight) + 100 * len(table.slot_column)
    nodes, unbounded = len(table.weight), _UNBOUNDED * table.penalty
    for j in range(0, nodes, LANES):
        lowest, options = larger(load(work.lowest, j), floor), load(work.options, j)
        store(work.lowest, j, lowest)
        store(work.least, j, lowest)
        most = where(options > 1, larger(load(work.most, j), lowest), load(work.least, j))
        if has_bonuses(table):
            rivals = where(lowest > 0, options + 1, options)
            most = where(rivals > (1 if table.capacity == np.inf else -1), unbounded, most)
        store(work.most, j, most)
    for r in range(nodes, len(work.price)):
        work.lowest[r], work.least[r], work.most[r] = 0.0, 0.0, unbounded * (table.metric[r] > 0)


@subroutine
def _serve_the_needy(table: Table, slots: Records, work: Work) -> bool:
    """Make a slot serve each node that must be served and has no other option. True if that changed anything."""
    changed = False
    for s in range(len(slots)):
        slot = slots[s]
        state, lo, hi = slot.state, slot.lo, slot.hi
        first, end = audience(table, lo)
        for block in range(first, first if state == OFF else end):
            entry, node = LANES * block, table.block_node[block]
            is_needy = (load(work.options, node) == 1) & (load(work.lowest, node) == UNREACHED)
            for place in range(append_marked(work.listed, 0, as_bits(is_needy & hears(table, entry, hi, lo)), 0)):
                own = entry + work.listed[place]
                top, bottom = table.top[own], table.bottom[own] if len(table.bottom) else lo
                if bottom <= slot.hi and slot.lo <= top:
                    slot.state, slot.lo, slot.hi = ON, max(slot.lo, bottom), min(slot.hi, top)
        changed |= slot.state != state or slot.lo != lo or slot.hi != hi
    return changed
