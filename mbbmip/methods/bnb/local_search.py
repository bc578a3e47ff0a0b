"""Round the relaxation to a plan, and improve a plan by swapping one transmission at a time."""

import numpy as np

from mbbmip.methods.bnb.bound import best_place
from mbbmip.methods.bnb.gains import want_live_levels, work_out_gains
from mbbmip.methods.bnb.plans import keep_if_best, receive, tally_plan, weight_from
from mbbmip.methods.bnb.pricing import first_bonus, fits, has_bonuses, offered, take_up
from mbbmip.methods.bnb.state import NONE, OFF, ON, Case, Work
from mbbmip.methods.bnb.table import Records, Table
from mbbmip.methods.jit import subroutine

_ATTEMPTS = 5  # at meeting the coverage rules, each with higher bonuses


@subroutine
def round_relaxation(table: Table, case: Case, slots: Records, work: Work) -> None:
    """Fill `work.plan` with the slots that were chosen most often and still fit, each at its most frequent level."""
    for place in range(len(work.plan)):
        work.plan[place] = NONE
    tally_plan(table, work)
    size = 0
    for s in range(len(slots)):
        if slots[s].state == ON or work.choices[s].share > 0:
            place, size = size, size + 1
            while place > 0 and _likelihood(slots, work.ranking[place - 1], work) < _likelihood(slots, s, work):
                work.ranking[place] = work.ranking[place - 1]
                place -= 1
            work.ranking[place] = s
    taken = 0
    for place in range(size):
        s = work.ranking[place]
        choice, column = work.choices[s], table.slot_column[s]
        likeliest = best_place(work.core_share, choice.core_start, choice.core_end)
        level = work.core[likeliest]
        work.core_share[likeliest] /= 4  # so that a copy takes another
        unpaid = np.float64(work.charges[column].usage == 0)
        while level < slots[s].hi and not fits(table, column, unpaid, table.levels[level].slowness, work):
            level += 1
        if taken < case.groups and fits(table, column, unpaid, table.levels[level].slowness, work):
            take_up(table, column, unpaid, table.levels[level].slowness, work)
            work.charges[column].usage += 1
            work.plan[taken] = level
            taken += 1


@subroutine
def polish(table: Table, case: Case, slots: Records, work: Work) -> None:
    """Replace each transmission in turn by the best other that the subproblem allows, until none can be bettered.

    The coverage rules count through their bonuses, and the limits are kept.
    """
    spent = work.tally[0].spent
    for column in range(len(work.charges)):
        work.charges[column].load, work.charges[column].places = 0.0, 0
    for s in range(len(slots)):
        work.charges[table.slot_column[s]].places += slots[s].state != OFF
    for r in range(first_bonus(table) + len(table.coverages), len(work.price)):
        work.price[r] = 0.0
    for _ in range(_ATTEMPTS):
        _swap(table, case, slots, work)
        keep_if_best(table, case, work)
        if not _raise_bonuses(table, case, work):
            break
    work.tally[0].spent_on_swaps += work.tally[0].spent - spent


@subroutine
def _raise_bonuses(table: Table, case: Case, work: Work) -> bool:
    """Raise the bonus of each coverage rule that the plan breaks, and say if there is one."""
    is_short = False
    for r in range(len(table.coverages)):
        receive(table, case, table.rate, work)
        if weight_from(table, table.coverages[r].rate, work) < table.coverages[r].need:
            is_short, bonus = True, first_bonus(table) + r
            work.price[bonus] = 1.6 * work.price[bonus] + 0.3 * table.typical_value
    return is_short


@subroutine
def _swap(table: Table, case: Case, slots: Records, work: Work) -> None:
    plan = work.plan
    for level in range(len(table.value) if has_bonuses(table) else 0):
        work.offered[level] = offered(table, level, work)
    total, place, unchanged = receive(table, case, work.offered, work), 0, 0
    while unchanged < case.groups and not work.stop[0]:
        before, plan[place] = plan[place], NONE
        without = receive(table, case, work.offered, work)
        level, gain = _best_addition(table, slots, before, work)
        unchanged += 1
        plan[place] = before
        if level != before and without + gain > total and (before != case.idle or before == NONE):
            plan[place] = level
            after = receive(table, case, work.offered, work)
            if after > total:  # the gain may be off by a rounding error
                total, unchanged = after, 1
                if len(table.coverages):
                    keep_if_best(table, case, work)
            else:
                plan[place] = before
        place = (place + 1) % case.groups


@subroutine
def _best_addition(table: Table, slots: Records, removed: int, work: Work) -> tuple[int, float]:
    """Return the level that adds most to the plan, and how much: its gain, at prices equal to what nodes get."""
    tally_plan(table, work)
    ranges, own = want_live_levels(table, slots, work), NONE if removed == NONE else table.levels[removed].column
    must_stay = own != NONE and table.columns[own].required and work.charges[own].usage == 0
    for place in range(ranges):
        wanted = work.wanted[place]
        column, charge = wanted.column, work.charges[wanted.column]
        if charge.usage >= charge.places or (must_stay and column != own):
            wanted.hi = NONE
        unpaid = np.float64(charge.usage == 0)
        while wanted.lo <= wanted.hi and not fits(table, column, unpaid, table.levels[wanted.lo].slowness, work):
            wanted.lo += 1
    work_out_gains(table, ranges, work)
    pick, gain = removed, 0.0
    for place in range(0 if work.stop[0] else ranges):
        if work.wanted[place].lo <= work.wanted[place].hi:
            level = best_place(work.gain, work.wanted[place].lo, work.wanted[place].hi + 1)
            if work.gain[level] > gain:
                pick, gain = level, work.gain[level]
    return pick, gain


@subroutine
def _likelihood(slots: Records, s: int, work: Work) -> float:
    return float(np.inf if slots[s].state == ON else work.choices[s].share)
