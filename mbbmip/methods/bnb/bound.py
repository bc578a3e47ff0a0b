"""The Lagrangian bound, in double precision and with a margin for rounding. Every proof rests on it.

For any prices m[j] >= floor[j], no plan of the subproblem is worth more than

    sum of w[j] * m[j]  +  the peak gains of the slots that are on, and of the best free ones,

where the gain of a level with rate t is the sum of w[j] * (t - m[j]) over the nodes that hear it and have m[j] < t.
"""

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip.methods.bnb.gains import column_gains
from mbbmip.methods.bnb.state import FREE, OFF, ON, Case, Records, Work, count_slots, repeats
from mbbmip.methods.bnb.table import Table
from mbbmip.methods.jit import subroutine, vectorised

_EPSILON = 2.0**-52
_FEW_LEVELS = 64  # among more, the second best is nearly as good as the best, and not worth finding


@subroutine
def exact_bound(table: Table, case: Case, slots: Records, work: Work) -> float:
    """Return the bound at `work.price`, and leave the gains and choices behind it in `work`. Infinity if stopped."""
    first = 0
    while first < len(slots):
        column = table.slot_column[first]
        end = first + table.copies[column]
        lo, hi = len(table.value), -1
        for s in range(first, end):
            if slots[s].state != OFF:
                lo, hi = min(lo, slots[s].lo), max(hi, slots[s].hi)
        if work.stop[0]:
            return np.inf
        if lo <= hi:
            column_gains(table, column, lo, hi, work)
        first = end
    for s in range(len(slots)):
        if slots[s].state != OFF:
            choice = work.choices[s]
            lo, end = slots[s].lo, slots[s].hi + 1
            if takes_next_best(slots, s):
                choice.pick = next_best_place(work.gain, lo, end, work.choices[s - 1].pick)
            else:
                choice.pick = work.choices[s - 1].pick if repeats(slots, s) else best_place(work.gain, lo, end)
            choice.peak = work.gain[choice.pick]
    return _paid(table, case, work) + choose_slots(slots, case.groups - count_slots(slots, ON), work)


@vectorised
def _paid(table: Table, case: Case, work: Work) -> float:
    """Return the sum of w[j] * m[j], plus the margin for rounding.

    The bound and a narrowing test together use at most groups + 3 sums. In any order, a sum is off by less than one
    epsilon per term, times the sum of the terms' magnitudes.
    """
    paid = magnitude = 0.0
    for j in range(len(table.weight)):
        paid += table.weight[j] * work.price[j]
        magnitude += table.weight[j] * abs(work.price[j])
    return paid + (case.groups + 3) * (len(table.weight) + case.groups + 8) * _EPSILON * (magnitude + table.ceiling)


@subroutine
def choose_slots(slots: Records, room: int, work: Work) -> float:
    """Choose the slots that are on and the `room` free ones with the highest peaks; return the sum of their peaks."""
    total = 0.0
    for s in range(len(slots)):
        work.choices[s].chosen = slots[s].state == ON
        if slots[s].state == ON:
            total += work.choices[s].peak
    for s in work.ranking[: min(room, rank_free_slots(slots, room + 1, True, work))]:
        work.choices[s].chosen = True
        total += work.choices[s].peak
    return total


@subroutine
def rank_free_slots(slots: Records, most: int, with_copies: bool, work: Work) -> int:
    """Put up to `most` free slots in `work.ranking`, highest peak first, and return how many."""
    ranking, choices, size = work.ranking, work.choices, 0
    for s in range(len(slots)):
        if slots[s].state == FREE and (with_copies or not repeats(slots, s)):
            place = size
            while place > 0 and choices[ranking[place - 1]].peak < choices[s].peak:
                ranking[place] = ranking[place - 1]
                place -= 1
            ranking[place] = s
            size = min(size + 1, most)
    return size


@subroutine
def takes_next_best(slots: Records, s: int) -> bool:
    """Sending a level twice gains nothing, so equal free slots may be given different ones."""
    return bool(slots[s].state == FREE and repeats(slots, s) and slots[s].hi - slots[s].lo < _FEW_LEVELS)


@subroutine
def best_place(values: Floats, start: int, end: int) -> int:
    """Return the position of the largest value in a stretch."""
    stretch, best, largest = values[start:end], 0, -np.inf
    for place in range(len(stretch)):
        best = place if stretch[place] > largest else best
        largest = max(largest, stretch[place])
    return start + best


@subroutine
def next_best_place(values: Floats, start: int, end: int, previous: int) -> int:
    """Return the position that ranks just below `previous` in a stretch, or `previous` if it ranks last."""
    best, largest, limit = previous, -np.inf, values[previous]
    for place in range(start, end):
        if largest < values[place] <= limit and (values[place] < limit or place > previous):
            best, largest = place, values[place]
    return best


@subroutine
def level_at_most(value: Floats, lo: int, hi: int, rate: float) -> int:
    """Return the last level from `lo` to `hi` that is no faster than `rate`, or `lo` if there is none."""
    size = hi - lo + 1
    while size > 1:
        half = size >> 1
        lo += half * (value[lo + half] <= rate)  # arithmetic, since a branch here cannot be predicted
        size -= half
    return lo
