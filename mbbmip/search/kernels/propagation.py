"""Draw the logical consequences of a subproblem, and find the range in which each price can be of use."""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints, Singles
from mbbmip.compiled.jit import subroutine
from mbbmip.compiled.lanes import LANES, as_bits, larger, load, smaller, spread, store, total, where
from mbbmip.search.kernels.catch_all import best_catch_all
from mbbmip.search.kernels.limits import clear, fits, take_up
from mbbmip.search.kernels.state import NONE, OFF, ON, UNREACHED, Case, count_slots, repeats
from mbbmip.search.kernels.table import Records, Table, audience, audience_among, hears

_UNBOUNDED = 1e3  # A rule's multiplier can be at most this many times the penalty.


class Domains(NamedTuple):
    """What propagation finds out."""

    lowest: Floats  # [multiplier] For a node, the value that it is sure of. No lower price can help.
    least: Singles  # [multiplier] The same in single precision.
    most: Singles  # [multiplier] The highest price that can help, apart from coverage prices.
    options: Singles  # [node] How many slots could give it more than it is sure of.
    can_host: Flags  # [column] Whether it could take the group at rate 0, or the catch-all.
    taken: Floats  # [limit] The least that the slots which are on take of it.
    granted: Floats  # There is one number: the most that the catch-all can be worth.
    spent: Ints


def new_domains(table: Table, spent: Ints) -> Domains:
    """Allocate the domains, and set the ranges of the rules' multipliers, which never change."""
    nodes = len(table.weight)
    size = len(table.metric)
    lowest = np.zeros(size)
    (least, most) = np.zeros((2, size), np.float32)
    most[nodes:] = _UNBOUNDED * table.penalty
    if len(table.limits) > table.rows:
        lowest[nodes + table.rows] = least[nodes + table.rows] = most[nodes + table.rows] = 1
    options = np.empty(nodes, np.float32)
    can_host = np.zeros(len(table.columns), bool)
    return Domains(lowest, least, most, options, can_host, np.zeros(len(table.limits)), np.zeros(1), spent)


@subroutine
def propagate(table: Table, case: Case, slots: Records, domains: Domains) -> bool:
    """Narrow a subproblem in place without losing a plan, and fill in the domains. Return False if it has no plan."""
    while _order_copies(table, slots) and _count_groups(case, slots) and _respect_limits(table, case, slots, domains):
        needy = 0.0
        for start in range(0, len(table.weight), table.slab):
            end = min(start + table.slab, len(table.weight))
            _find_floors(table, case, slots, start, end, domains)
            _find_options(table, slots, start, end, domains)
            needy += _count_needy(start, end, domains)
        if needy == np.inf:
            return False
        if not needy or not _serve_the_needy(table, slots, domains):
            floor = _catch_all_floor(table, case, slots, domains) if case.floor > 0 else -table.penalty
            _cap_ranges(table, floor, domains)
            return True
    return False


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
    if room == 0:
        for s in range(len(slots)):
            slots[s].state = ON if slots[s].state == ON else OFF
    return room >= 0


@subroutine
def _respect_limits(table: Table, case: Case, slots: Records, domains: Domains) -> bool:
    """Rule out what no longer fits beside the least that the slots which are on will take."""
    if len(table.limits) == 0:
        return True
    taken = domains.taken
    clear(taken)
    for s in range(len(slots)):
        if slots[s].state == ON:
            is_first = s == table.columns[table.slot_column[s]].first_slot
            take_up(table, table.slot_column[s], np.float64(is_first), slots[s].hi, taken)
    for r in range(table.rows):
        if taken[r] > table.limits[r].room:
            return False
    hosts = 0
    for column in range(len(table.columns) - 1):
        first, end = table.columns[column].first_slot, table.columns[column + 1].first_slot
        unpaid = np.float64(first == end or slots[first].state != ON)
        for s in range(first, end):
            slot = slots[s]
            counted = slot.hi if slot.state == ON else NONE
            while slot.state != OFF and slot.lo != counted and not fits(table, column, unpaid, slot.lo, counted, taken):
                if slot.lo == slot.hi:
                    slot.state = OFF
                else:
                    slot.lo += 1
        if case.needs_host:
            has_room = (unpaid > 0 or table.reuse_share < 1) and fits(table, column, unpaid, NONE, NONE, taken)
            domains.can_host[column] = has_room and table.columns[column].can_be_silent > 0
            hosts += domains.can_host[column]
    return hosts > 0 or not case.needs_host


@subroutine
def _find_floors(table: Table, case: Case, slots: Records, start: int, end: int, domains: Domains) -> None:
    """Find the value that each of some nodes is sure of."""
    for j in range(start, end, LANES):
        store(domains.lowest, j, where(load(table.weight, j) > 0, load(table.floor, j) + min(case.floor, 0.0), 0))
    if table.has_capacity:  # Then a node may be left out of any group that it hears.
        return
    for s in range(len(slots)):
        if slots[s].state == ON:
            lo, hi = slots[s].lo, slots[s].hi
            first, last = audience_among(table, hi, start, end)
            sure = table.value[lo]
            for block in range(first, last):
                node = table.block_node[block]
                floor = load(domains.lowest, node)
                store(domains.lowest, node, where(hears(table, LANES * block, lo, hi), larger(floor, sure), floor))
            domains.spent[0] += 20 * (last - first)


@subroutine
def _find_options(table: Table, slots: Records, start: int, end: int, domains: Domains) -> None:
    """For each of some nodes, find the most that it can get, and how many slots offer more than it is sure of."""
    for j in range(start, end, LANES):
        store(domains.least, j, load(domains.lowest, j))
        store(domains.most, j, load(domains.lowest, j))
        store(domains.options, j, spread(np.float32(0)))
    for s in range(len(slots)):
        if slots[s].state == OFF or (repeats(slots, s) and repeats(slots, s - 1)):  # Two options are enough.
            continue
        lo, hi = slots[s].lo, slots[s].hi
        first, last = audience_among(table, lo, start, end)
        fastest = table.value[hi]
        for block in range(first, last):
            entry = LANES * block
            node = table.block_node[block]
            offer = where(hears(table, entry, hi, lo), smaller(load(table.rough_value, entry), fastest), UNREACHED)
            options = load(domains.options, node)
            store(domains.most, node, larger(load(domains.most, node), offer))
            store(domains.options, node, where(offer > load(domains.least, node), options + 1, options))
        domains.spent[0] += 22 * (last - first) + 200


@subroutine
def _count_needy(start: int, end: int, domains: Domains) -> float:
    """Count the nodes that must be served, are not yet sure to be, and have one option. Infinity if one has none."""
    needy = spread(0.0)
    for j in range(start, end, LANES):
        options = load(domains.options, j)
        is_open = load(domains.lowest, j) == UNREACHED
        needy = where(is_open & (options == 0), np.inf, where(is_open & (options == 1), needy + 1, needy))
    return float(total(needy))


@subroutine
def _catch_all_floor(table: Table, case: Case, slots: Records, domains: Domains) -> float:
    """Return the most that the catch-all can be worth, as it must reach the nodes that hear nothing else."""
    for column in range(len(table.columns) - 1):
        first, end = table.columns[column].first_slot, table.columns[column + 1].first_slot
        domains.can_host[column] = first < end and slots[end - 1].state != ON
    level = best_catch_all(table, domains.most, case.floor, domains.can_host)
    granted = domains.granted[0] = 0.0 if level == NONE else min(table.value[level], case.floor)
    return granted


@subroutine
def _cap_ranges(table: Table, floor: float, domains: Domains) -> None:
    """A node with one option cannot be claimed twice, so its best price is its floor."""
    domains.spent[0] += 10 * len(table.weight) + 100 * len(table.slot_column)
    for j in range(0, len(table.weight), LANES):
        lowest = larger(load(domains.lowest, j), floor)
        options = load(domains.options, j)
        store(domains.lowest, j, lowest)
        store(domains.least, j, lowest)
        is_contested = options > (0 if table.has_capacity else 1)
        store(domains.most, j, where(is_contested, larger(load(domains.most, j), lowest), load(domains.least, j)))


@subroutine
def _serve_the_needy(table: Table, slots: Records, domains: Domains) -> bool:
    """Make a slot serve each node that must be served and has no other option. True if that changed anything."""
    changed = False
    for s in range(len(slots)):
        slot = slots[s]
        state = slot.state
        lo = slot.lo
        hi = slot.hi
        if state == OFF:
            continue
        first, end = audience(table, lo)
        for block in range(first, end):
            entry = LANES * block
            node = table.block_node[block]
            is_needy = (load(domains.options, node) == 1) & (load(domains.lowest, node) == UNREACHED)
            needy = as_bits(is_needy & hears(table, entry, hi, lo))
            if needy:
                _serve_lanes(table, entry, needy, slots, s)
        changed |= slot.state != state or slot.lo != lo or slot.hi != hi
    return changed


@subroutine
def _serve_lanes(table: Table, entry: int, lanes: int, slots: Records, s: int) -> None:
    slot = slots[s]
    for lane in range(LANES):
        top = table.top[entry + lane]
        bottom = table.bottom[entry + lane] if len(table.bottom) else slot.lo
        if lanes >> lane & 1 and bottom <= slot.hi and slot.lo <= top:
            slot.state = ON
            slot.lo = max(slot.lo, bottom)
            slot.hi = min(slot.hi, top)
