"""The core: the few most promising levels, over which the subgradient method solves the relaxation."""

import numpy as np

from mbbmip.methods.bnb.bound import best_place, choose_slots, next_best_place, rank_slots, takes_next_best
from mbbmip.methods.bnb.core_loops import core_gains
from mbbmip.methods.bnb.payments import run_length
from mbbmip.methods.bnb.pricing import has_bonuses, level_charge, offered
from mbbmip.methods.bnb.state import CORE_LEVELS, FREE, OFF, ON, Case, Effort, Work, count_slots, repeats
from mbbmip.methods.bnb.table import Records, Table
from mbbmip.methods.jit import subroutine

_SPARE_CONTENDERS, _BISECTIONS = 10, 10


@subroutine
def choose_core(table: Table, case: Case, slots: Records, effort: Effort, work: Work) -> tuple[int, int]:
    """Choose by the gains of the last exact bound. Return the number of slots that contend, and of their levels."""
    most = int(effort.contenders * (case.groups - count_slots(slots, ON))) + _SPARE_CONTENDERS
    weakest = _weakest_contender(slots, most, work)
    return rank_slots(slots, weakest, work), _take_levels(table, slots, weakest, effort, work)


@subroutine
def relax(table: Table, case: Case, slots: Records, contenders: int, size: int, is_first: bool, work: Work) -> float:
    """Solve the relaxation at `work.multiplier`, and return the chosen slots' total gain."""
    _estimate_gains(table, size, is_first, work)
    _pick_levels(table, slots, contenders, work)
    work.tally[0].spent += 80 * contenders + 10 * size + 500
    return choose_slots(slots, case.groups, contenders, work)


@subroutine
def _weakest_contender(slots: Records, most: int, work: Work) -> float:
    """Return a peak that about this many free slots reach. Copies count as one."""
    size, low, high = 0, np.inf, -np.inf
    for s in range(len(slots)):
        if slots[s].state == FREE and not repeats(slots, s):
            work.core_gain[size] = peak = work.choices[s].peak
            size, low, high = size + 1, min(low, peak), max(high, peak)
    for _ in range(_BISECTIONS if size > most else 0):
        middle, above = (low + high) / 2, 0
        for place in range(size):
            above += work.core_gain[place] >= middle
        low, high = (middle, high) if above >= most else (low, middle)
    return low if size > most else -np.inf


@subroutine
def _take_levels(table: Table, slots: Records, weakest: float, effort: Effort, work: Work) -> int:
    """Take the best level from each of a few stretches of every contender, and return how many were taken."""
    size = contenders = 0
    for s in range(len(slots)):
        slot, choice = slots[s], work.choices[s]
        choice.share = choice.mean_rate = choice.mean_square = 0.0
        choice.core_start = choice.core_end = size
        if slot.state == OFF or (slot.state == FREE and not choice.peak >= weakest):
            continue
        work.contenders[contenders], contenders = s, contenders + 1
        before = work.choices[max(s - 1, 0)]
        if repeats(slots, s) and before.core_start < before.core_end:  # equal slots share a stretch
            choice.core_start = before.core_start
            continue
        levels = slot.hi + 1 - slot.lo
        stretches = min(levels, min(2 * effort.core_levels, CORE_LEVELS) if slot.state == ON else effort.core_levels)
        for stretch in range(stretches):
            start, end = slot.lo + levels * stretch // stretches, slot.lo + levels * (stretch + 1) // stretches
            work.core[size], work.core_share[size] = best_place(work.gain, start, end), 0.0
            work.core_run[size] = min(stretches - stretch, run_length(table))
            size += 1
        choice.core_end = size
    return size


@subroutine
def _estimate_gains(table: Table, size: int, is_first: bool, work: Work) -> None:
    """At the first step the exact gains are known. Whatever the estimates miss of them then is added from then on."""
    for place in range(size if is_first or has_bonuses(table) else 0):
        work.core_value[place] = offered(table, work.core[place], work)
    core_gains(table, size, work)
    for place in range(size if len(table.limits) or has_bonuses(table) else 0):
        level = work.core[place]
        work.core_gain[place] += work.core_value[place] * table.levels[level].weight - level_charge(table, level, work)
    for place in range(size if is_first else 0):
        work.core_offset[place] = work.gain[work.core[place]] - work.core_gain[place]
    for place in range(size):
        work.core_gain[place] += work.core_offset[place]


@subroutine
def _pick_levels(table: Table, slots: Records, contenders: int, work: Work) -> None:
    """Find each contender's best level. Picks are places in the core."""
    place = 0
    for contender in range(contenders):
        s = work.contenders[contender]
        choice = work.choices[s]
        if takes_next_best(table, slots, s) and choice.core_start <= place < choice.core_end:
            place = next_best_place(work.core_gain, choice.core_start, choice.core_end, place)
        else:
            place = best_place(work.core_gain, choice.core_start, choice.core_end)
        choice.pick, choice.peak = place, work.core_gain[place] - choice.charge
