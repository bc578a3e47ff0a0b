"""The core: the few levels over which the relaxation is solved. It has the most promising, and those in use.

A *fractional solution* sends each level with a share from 0 to 1, as a solution of the LP relaxation does.
"""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats, Ints, Singles
from mbbmip.compiled.jit import subroutine
from mbbmip.search.kernels.bound import Relaxation, best_place
from mbbmip.search.kernels.payments import run_length
from mbbmip.search.kernels.state import FREE, NONE, OFF, ON, Case, Effort, count_slots, repeats
from mbbmip.search.kernels.table import Records, Table, record

_MOST_LEVELS = 24  # This is the most that one slot has in the core.
_SPARE_MEMBERS, _BISECTIONS = 10, 10
_KEPT = 0.06  # A part of the fractional solution is kept if it has this much of `least_share`.
_NEGLIGIBLE = 0.004  # A slot with a smaller share counts as not sent.

# Between rounds, and from a subproblem to its halves, a fractional solution is a list of these, by column. NONE ends
# it.
PART = record(level=np.int32, share=np.float32)
# A *member* is a slot with the places from `start` to `end`. It stands for the equal slots that follow it, too.
_MEMBER = record(slot=int, copies=int, is_on=int, start=int, end=int)
# This is what the mean fractional solution sends of a slot: how much, at what rates, and from which places.
_SENT = record(share=float, mean_rate=float, mean_square=float, start=int, end=int)


class Core(NamedTuple):
    """The levels in the core, each at a *place*."""

    sizes: Ints  # There are two numbers: of the members, and of the places.
    members: Records
    level: Ints  # [place]
    run: Ints  # [place] How many levels from here on are worked out together.
    offer: Singles  # [place] The level's value, less the capacity price.
    gain: Floats  # [place]
    share: Floats  # [place] Its share of the fractional solution,
    mean_share: Floats  # and the mean of that over the steps.
    key: Floats  # [place] This is scratch space, for sorting.
    sent: Records  # [slot]


def new_core(table: Table) -> Core:
    """Allocate a core that can hold levels of every slot. A run of four may read beyond the last."""
    slots = len(table.slot_column)
    places = min(_MOST_LEVELS, int(np.diff(table.columns["first_level"]).max(initial=0))) * slots + 4
    (level, run) = np.zeros((2, places), np.int64)
    gain, share, mean_share, key = np.zeros((4, places))
    sizes = np.zeros(2, np.int64)
    members = np.zeros(slots, _MEMBER)
    offer = np.zeros(places, np.float32)
    return Core(sizes, members, level, run, offer, gain, share, mean_share, key, np.zeros(slots, _SENT))


def fractional_size(table: Table, k: int) -> int:
    """Return the room for a fractional solution: as many levels as an LP is likely to send, and the end."""
    return min(30 * k + 30, len(table.rate)) + 1


@subroutine
def choose_core(
    table: Table, case: Case, slots: Records, parts: Records, effort: Effort, relaxed: Relaxation, core: Core
) -> None:
    """Choose by the gains of the last exact bound, and share out a fractional solution. This uses up its parts."""
    most = int(effort.members * (case.groups - count_slots(slots, ON))) + _SPARE_MEMBERS
    most += int(effort.breadth * count_slots(slots, FREE))
    weakest = _weakest_member(slots, most, relaxed.choices, core.gain)
    core.sizes[0] = core.sizes[1] = first_part = s = 0
    while s < len(slots):
        column = table.slot_column[s]
        copies = 1
        while s + copies < len(slots) and repeats(slots, s + copies):
            copies += 1
        while parts[first_part].level != NONE and parts[first_part].level < table.columns[column].first_level:
            first_part += 1
        is_mixed = NONE < parts[first_part].level < table.columns[column + 1].first_level
        if slots[s].state == ON or (slots[s].state != OFF and (is_mixed or relaxed.choices[s].peak >= weakest)):
            own = core.members[core.sizes[0]]
            own.slot = s
            own.copies = copies
            own.is_on = slots[s].state == ON
            own.start = core.sizes[1]
            _take_levels(table, slots, s, copies, effort, parts[first_part:], relaxed.gains.of_level, core)
            own.end = core.sizes[1]
            core.sizes[0] += 1
        s += copies


@subroutine
def keep_mixture(table: Table, parts: Records, effort: Effort, core: Core) -> None:
    """List the parts of the mean solution, and sum it up for each slot. Equal slots are filled from the first on."""
    for s in range(len(core.sent)):
        core.sent[s].share = core.sent[s].start = core.sent[s].end = 0
    size = 0
    for member in range(core.sizes[0]):
        own = core.members[member]
        total = 0.0
        rate = 0.0
        square = 0.0
        for place in range(own.start, own.end):
            level = core.level[place]
            share = core.mean_share[place]
            total = total + share
            rate = rate + share * table.rate[level]
            square = square + share * table.rate[level] ** 2
            if share > _KEPT * effort.least_share and size < len(parts) - 1:
                parts[size].level, parts[size].share = level, share
                size += 1
        for copy in range(own.copies):
            sent = core.sent[own.slot + copy]
            sent.start, sent.end = own.start, own.end
            if total - copy > _NEGLIGIBLE:
                sent.share = min(total - copy, 1.0)
                sent.mean_rate = rate / total
                sent.mean_square = square / total
    parts[size].level = NONE


@subroutine
def _weakest_member(slots: Records, most: int, choices: Records, peaks: Floats) -> float:
    """Return a peak that about this many free slots reach. Copies count as one."""
    size = 0
    low = np.inf
    high = -np.inf
    for s in range(len(slots)):
        if slots[s].state == FREE and not repeats(slots, s):
            peaks[size] = peak = choices[s].peak
            size = size + 1
            low = min(low, peak)
            high = max(high, peak)
    if size <= most:
        return -np.inf
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        above = 0
        for place in range(size):
            above += peaks[place] >= middle
        low, high = (middle, high) if above >= most else (low, middle)
    return low


@subroutine
def _take_levels(
    table: Table, slots: Records, s: int, copies: int, effort: Effort, parts: Records, gain: Floats, core: Core
) -> None:
    """Add the best level of each segment of a slot's range, and the larger parts. The others go to the best level."""
    lo = slots[s].lo
    levels = slots[s].hi + 1 - slots[s].lo
    first = core.sizes[1]
    segments = min(effort.segments * (2 if slots[s].state == ON else 1), levels, _MOST_LEVELS)
    room = np.float64(copies)
    column_end = table.columns[table.slot_column[s] + 1].first_level
    for segment in range(segments):
        start, end = lo + levels * segment // segments, lo + levels * (segment + 1) // segments
        best = best_place(gain, start, end)
        part = 0
        _add_level(best, np.float64(0), first, core)
        while NONE < parts[part].level < column_end:
            if start <= parts[part].level < end:
                share = min(parts[part].share, room)
                stays = share > effort.least_share and core.sizes[1] - first < _MOST_LEVELS - (segments - 1 - segment)
                _add_level(parts[part].level if stays else best, share, first, core)
                parts[part].share = parts[part].share - share
                room = room - share
            part += 1
    core.run[core.sizes[1] - 1] = 1
    for place in range(core.sizes[1] - 2, first - 1, -1):
        is_same_band = table.levels[core.level[place]].band == table.levels[core.level[place + 1]].band
        core.run[place] = min(core.run[place + 1] + 1, run_length(table)) if is_same_band else 1


@subroutine
def _add_level(level: int, share: float, first: int, core: Core) -> None:
    """Add a share of a level to the last member, whose places begin at `first` and stay in order."""
    place = size = core.sizes[1]
    while place > first and core.level[place - 1] >= level:
        place -= 1
    if place == size or core.level[place] != level:
        for later in range(size, place, -1):
            core.level[later] = core.level[later - 1]
            core.share[later] = core.share[later - 1]
        core.level[place] = level
        core.share[place] = 0.0
        core.sizes[1] = size + 1
    core.share[place] += share
