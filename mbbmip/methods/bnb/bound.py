"""The Lagrangian bound, in double precision and with a margin for rounding. Every proof rests on it.

For any prices m[j] >= floor[j], and prices of at least 0 for the rules, no plan of the subproblem is worth more than

    sum of w[j] * m[j]  +  the priced limits  +  the peak gains of the slots that are on, and of the best free ones.
"""

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip.methods.bnb.gains import want_live_levels, work_out_gains
from mbbmip.methods.bnb.pricing import first_bonus, price_rules
from mbbmip.methods.bnb.state import FREE, NONE, OFF, ON, Case, Work, repeats
from mbbmip.methods.bnb.table import Records, Table
from mbbmip.methods.jit import inlined, subroutine, vectorised

_EPSILON = 2.0**-52
_FEW_LEVELS = 64  # among more, the second best is nearly as good as the best, and not worth finding


@subroutine
def exact_bound(table: Table, case: Case, slots: Records, work: Work) -> float:
    """Return the bound at `work.price`, and leave the gains and choices behind it in `work`. Infinity if stopped."""
    added, _ = price_rules(table, case, slots, work)
    excess, tally = work_out_gains(table, want_live_levels(table, slots, work), work), work.tally[0]
    tally.excess = tally.excess if tally.is_close else excess
    if work.stop[0]:
        return np.inf
    for s in range(len(slots)):
        if slots[s].state != OFF:
            choice, lo, end = work.choices[s], slots[s].lo, slots[s].hi + 1
            if takes_next_best(table, slots, s):
                choice.pick = next_best_place(work.gain, lo, end, work.choices[s - 1].pick)
            else:
                choice.pick = work.choices[s - 1].pick if repeats(slots, s) else best_place(work.gain, lo, end)
            choice.peak = work.gain[choice.pick] - choice.charge
    return added + _paid(table, case, work) + choose_slots(slots, case.groups, rank_slots(slots, -np.inf, work), work)


@vectorised
def _paid(table: Table, case: Case, work: Work) -> float:
    """Return the sum of w[j] * m[j], plus the margin for rounding.

    The bound and a reduced cost together use at most groups + 3 pairs of sums. In any order, a sum is off by less than
    one epsilon per term, times the sum of the terms' magnitudes.
    """
    paid = magnitude = 0.0
    for j in range(len(table.weight)):
        paid += table.weight[j] * work.price[j]
        magnitude += table.weight[j] * abs(work.price[j])
    for r in range(len(table.limits)):
        magnitude += 2 * work.price[len(table.weight) + r] * table.limits[r].scale * table.limits[r].most
    for r in range(first_bonus(table), len(work.price)):
        magnitude += 2 * work.price[r] * table.total_weight
    work.tally[0].paid = paid
    return paid + 2 * (case.groups + 3) * (len(work.price) + case.groups + 8) * _EPSILON * (magnitude + table.ceiling)


@subroutine
def rank_slots(slots: Records, weakest: float, work: Work) -> int:
    """List in `work.ranking` the slots that are on, then the free ones whose peak is at least this. Return how many."""
    size = 0
    for s in range(len(slots)):
        work.ranking[size], work.choices[s].chosen = s, False
        size += slots[s].state == ON
    for s in range(len(slots)):
        work.ranking[size] = s
        size += (slots[s].state == FREE) & (work.choices[s].peak >= weakest)
    return size


@subroutine
def choose_slots(slots: Records, groups: int, ranked: int, work: Work) -> float:
    """Choose the slots that are on and, up to `groups` in all, those with the highest positive peaks. Return the sum.

    They are moved to the front of `work.ranking`. From one step to the next, few of them change.
    """
    ranking, choices, weakest, least = work.ranking, work.choices, NONE, -np.inf
    for place in range(groups, ranked):
        s = ranking[place]
        choices[s].chosen = False
        if choices[s].peak > least and weakest == NONE:
            least = np.inf
            for rival in range(groups):
                own = ranking[rival]
                peak = choices[own].peak if slots[own].state == FREE else np.inf
                weakest, least = rival if peak < least else weakest, min(least, peak)
        if choices[s].peak > least:
            choices[ranking[weakest]].chosen = False
            ranking[place], ranking[weakest], weakest = ranking[weakest], s, NONE
    total = 0.0
    for place in range(min(groups, ranked)):
        s = ranking[place]
        choices[s].chosen = (slots[s].state == ON) | (choices[s].peak > 0)
        total += choices[s].peak if choices[s].chosen else 0.0
    return total


@inlined
def takes_next_best(table: Table, slots: Records, s: int) -> bool:
    """Sending a level twice gains nothing, so equal free slots may be given different ones."""
    few = slots[s].hi - slots[s].lo < _FEW_LEVELS
    return bool(table.distinct and slots[s].state == FREE and few and repeats(slots, s))


@inlined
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
