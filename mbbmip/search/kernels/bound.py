"""The Lagrangian bound, in double precision and with a margin for rounding. Every proof rests on it.

For any prices m[j] >= floor[j], and prices of at least 0 for the rules, no plan of the subproblem is worth more than

    sum of w[j] * m[j]  +  the priced limits  +  the peak gains of the slots that are on, and of the best free ones.
"""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.compiled.jit import inlined, subroutine, vectorised
from mbbmip.search.kernels.gains import Gains, want_live_levels, work_out_gains
from mbbmip.search.kernels.pricing import (
    Prices,
    first_coverage_row,
    has_rules,
    level_charge,
    new_prices,
    price_bands,
    price_rules,
)
from mbbmip.search.kernels.state import FREE, OFF, ON, Case, repeats, variable
from mbbmip.search.kernels.table import Records, Table, record

_EPSILON = 2.0**-52
_FEW_LEVELS = 64  # Among more, the second best is nearly as good as the best, and not worth finding.

_CHOICE = record(
    charge=float,  # The price of the slot's share of its column's costs.
    peak=float,  # Its largest gain, less that charge.
    pick=int,  # The level with that gain.
    chosen=int,  # Whether the relaxed solution sends it.
)
_FIGURES = record(
    bound=float,
    paid=float,  # The sum of w[j] * m[j].
    excess=float,  # By how much at most a gain was overstated, in the last bound that allowed it.
)


class Relaxation(NamedTuple):
    """The Lagrangian relaxation at some prices, and its solution."""

    prices: Prices
    gains: Gains
    choices: Records  # [slot]
    ranking: Ints  # The slots that are on, and then the free ones. Those that may be chosen come first.
    figures: Records  # There is one record, about the last exact bound.


def new_relaxation(table: Table, gains: Gains) -> Relaxation:
    """Allocate a relaxation at prices of 0."""
    slots = len(table.slot_column)
    choices = np.zeros(slots, _CHOICE)
    ranking = np.empty(slots + 1, np.int64)
    return Relaxation(new_prices(table), gains, choices, ranking, np.zeros(1, _FIGURES))


@subroutine
def exact_bound(table: Table, case: Case, slots: Records, can_host: Flags, tightly: bool, relaxed: Relaxation) -> float:
    """Solve the relaxation at its base prices, and return the bound, or infinity if the search was stopped.

    Unless it is to work `tightly`, it saves time by overstating some gains a little.
    """
    price = relaxed.prices.base
    gains = relaxed.gains
    figures = relaxed.figures[0]
    added, _ = price_rules(table, case, slots, can_host, price, relaxed.choices)
    price_bands(table, variable(0), len(table.weight), relaxed.prices)
    ranges = want_live_levels(table, slots, gains.wanted)
    excess = work_out_gains(table, ranges, relaxed.prices, tightly, gains)
    if gains.stop[0]:
        return np.inf
    if has_rules(table):
        for place in range(ranges):
            for level in range(gains.wanted[place].lo, gains.wanted[place].hi + 1):
                gains.of_level[level] -= level_charge(table, level, price)
    _find_peaks(table, slots, gains.of_level, relaxed.choices)
    ranked = rank_slots(slots, -np.inf, relaxed.choices, relaxed.ranking)
    chosen = choose_slots(slots, case.groups, ranked, relaxed.choices, relaxed.ranking)
    figures.paid, margin = _paid(table, case, price)
    figures.bound = added + figures.paid + margin + chosen
    gains.spent[0] += 200 * ranges + 20 * len(slots)
    if not tightly:
        figures.excess = excess
    return float(figures.bound)


@subroutine
def _find_peaks(table: Table, slots: Records, gain: Floats, choices: Records) -> None:
    for s in range(len(slots)):
        if slots[s].state != OFF:
            choice = choices[s]
            lo = slots[s].lo
            end = slots[s].hi + 1
            if takes_next_best(table, slots, s):
                choice.pick = next_best_place(gain, lo, end, choices[s - 1].pick)
            elif repeats(slots, s):
                choice.pick = choices[s - 1].pick
            else:
                choice.pick = best_place(gain, lo, end)
            choice.peak = gain[choice.pick] - choice.charge


@vectorised
def _paid(table: Table, case: Case, price: Floats) -> tuple[float, float]:
    """Return the sum of w[j] * m[j], and the margin for rounding.

    The bound and a reduced cost together use at most groups + 3 pairs of sums. In any order, a sum is off by less than
    one epsilon per term, times the sum of the terms' magnitudes.
    """
    paid = 0.0
    magnitude = table.scale
    for j in range(len(table.weight)):
        paid += table.weight[j] * price[j]
        magnitude += table.weight[j] * abs(price[j])
    for r in range(table.rows):
        magnitude += 2 * price[len(table.weight) + r] * table.limits[r].scale * max(abs(table.limits[r].most), 1.0)
    for r in range(first_coverage_row(table), len(price)):
        magnitude += 2 * price[r] * table.total_weight
    return paid, 2 * (case.groups + 3) * (len(price) + case.groups + 8) * _EPSILON * magnitude


@subroutine
def rank_slots(slots: Records, weakest: float, choices: Records, ranking: Ints) -> int:
    """Rank the slots that are on, then the free ones whose peak is at least this. Return how many."""
    size = 0
    for s in range(len(slots)):
        ranking[size] = s
        choices[s].chosen = False
        size += slots[s].state == ON
    for s in range(len(slots)):
        ranking[size] = s
        size += (slots[s].state == FREE) & (choices[s].peak >= weakest)
    return size


@subroutine
def choose_slots(slots: Records, groups: int, ranked: int, choices: Records, ranking: Ints) -> float:
    """Choose the slots that are on and, up to `groups` in all, those with the highest positive peaks. Return the sum.

    They are moved to the front of the ranking, which is a heap with the weakest on top.
    """
    for place in range(groups // 2 - 1 if ranked > groups else -1, -1, -1):
        _sift_down(slots, place, groups, choices, ranking)
    for place in range(groups, ranked):
        if groups and choices[ranking[place]].peak > _claim(slots, ranking[0], choices):
            ranking[place], ranking[0] = ranking[0], ranking[place]
            _sift_down(slots, variable(0), groups, choices, ranking)
        choices[ranking[place]].chosen = False
    total = 0.0
    for place in range(min(groups, ranked)):
        s = ranking[place]
        choices[s].chosen = (slots[s].state == ON) | (choices[s].peak > 0)
        total += choices[s].peak if choices[s].chosen else 0.0
    return total


@subroutine
def _sift_down(slots: Records, place: int, size: int, choices: Records, heap: Ints) -> None:
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and _claim(slots, heap[child + 1], choices) < _claim(slots, heap[child], choices):
            child += 1
        if _claim(slots, heap[place], choices) <= _claim(slots, heap[child], choices):
            break
        heap[place], heap[child] = heap[child], heap[place]
        place = child


@inlined
def _claim(slots: Records, s: int, choices: Records) -> float:
    return float(choices[s].peak if slots[s].state == FREE else np.inf)


@inlined
def takes_next_best(table: Table, slots: Records, s: int) -> bool:
    """Sending a level twice gains nothing, so equal free slots may be given different ones."""
    few = slots[s].hi - slots[s].lo < _FEW_LEVELS
    return bool(table.distinct and slots[s].state == FREE and few and repeats(slots, s))


@inlined
def best_place(values: Floats, start: int, end: int) -> int:
    """Return the position of the largest value in a segment."""
    segment = values[start:end]
    best = 0
    largest = -np.inf
    for place in range(len(segment)):
        best = place if segment[place] > largest else best
        largest = max(largest, segment[place])
    return start + best


@subroutine
def next_best_place(values: Floats, start: int, end: int, previous: int) -> int:
    """Return the position that ranks just below `previous` in a segment, or `previous` if it ranks last."""
    best = previous
    largest = -np.inf
    limit = values[previous]
    for place in range(start, end):
        if largest < values[place] <= limit and (values[place] < limit or place > previous):
            best = place
            largest = values[place]
    return best
