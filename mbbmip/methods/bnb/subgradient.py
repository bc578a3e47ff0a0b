"""Find good multipliers quickly, by deflected subgradient steps.

Any multipliers give a valid bound, so nothing here has to be exact. It works in single precision, on a *core* of
the most promising levels, with loops that vectorise. `bound.py` then checks the outcome against every level.
"""

import numpy as np

from mbbmip._util.arrays import Singles
from mbbmip.methods.bnb.bound import best_place, choose_slots, next_best_place, rank_free_slots, takes_next_best
from mbbmip.methods.bnb.core_loops import claim, core_gains
from mbbmip.methods.bnb.pricing import (
    cost_share,
    first_bonus,
    has_bonuses,
    level_charge,
    offered,
    price_rules,
    reset_slack,
    take_up,
)
from mbbmip.methods.bnb.state import CORE_LEVELS, FREE, NONE, OFF, ON, Case, Effort, Work, count_slots, repeats
from mbbmip.methods.bnb.table import Records, Table
from mbbmip.methods.jit import subroutine, vectorised

_ZERO, _ONE = np.float32(0), np.float32(1)

_MOMENTUM = np.float32(0.6)  # how much of the last direction is kept
_CAUTION = 0.66  # the factor by which steps shrink when they make no progress
_STRIDE_GROWTH = 10
_HEADROOM = 0.15  # of the overshoot. The exact bound is a little above the rough one, so go on this far below the goal


@subroutine
def optimise_multipliers(
    table: Table, case: Case, slots: Records, multipliers: Singles, goal: float, effort: Effort, work: Work
) -> None:
    """Look for multipliers whose bound is below `goal`, starting from the prices and gains of the last exact bound.

    The relaxed solution at the best multipliers is left in `work.plan`, and each slot's history in its choice.
    """
    room, tally, has_rules = (
        case.groups - count_slots(slots, ON),
        work.tally[0],
        len(table.limits) or has_bonuses(table),
    )
    size, paid = _choose_core(table, slots, room, work), _begin(table, work)
    bound, idle, mass, added, host = np.inf, 0, 0.0, 0.0, NONE
    for step in range(effort.steps):
        if has_rules:
            for r in range(len(table.weight), len(multipliers)):
                work.price[r] = work.multiplier[r]
            added, host = price_rules(table, case, slots, work)
        for place in range(size if step == 0 or has_bonuses(table) else 0):
            work.core_value[place] = offered(table, work.core[place], work)
        core_gains(table, size, work)
        for place in range(size if has_rules else 0):
            work.core_gain[place] -= level_charge(table, work.core[place], work)
        dual = paid + added + _relax(table, slots, room, work)
        _find_slopes(table, work)
        if len(table.limits):
            _limit_slopes(table, slots, host, work)
        mass += step + 1
        _record(table, step + 1.0, work)
        idle += 1
        if dual < bound:
            bound, idle = dual, 0
            _copy_plan(work)
            for j in range(len(multipliers)):
                multipliers[j] = work.multiplier[j]
        elif idle > effort.patience:
            tally.step_factor, idle = tally.step_factor * _CAUTION, 0
        tally.spent += 4 * len(multipliers) + 100 * (len(slots) + size)
        if bound < goal - _HEADROOM * effort.overshoot * abs(goal) or work.stop[0]:
            break
        aim = max(goal, 0.5 * bound - 0.01 * table.ceiling)  # without a good plan, the goal is too far to aim at
        drop = tally.step_factor * (dual - aim + effort.overshoot * max(abs(aim), table.typical_value))
        paid = _take_step(table, drop, work)
    _average(slots, mass, work)


@subroutine
def _choose_core(table: Table, slots: Records, room: int, work: Work) -> int:
    """Take the best level from each of a few stretches of every promising slot, and return how many were taken."""
    size, ranked = 0, rank_free_slots(slots, 8 * room + 20, False, work)
    weakest = work.choices[work.ranking[ranked - 1]].peak if ranked else 0.0
    for s in range(len(slots)):
        slot, choice = slots[s], work.choices[s]
        choice.share = choice.mean_rate = choice.mean_square = 0.0
        choice.core_start = choice.core_end = size
        if repeats(slots, s):  # equal slots share a stretch
            choice.core_start, choice.core_end = work.choices[s - 1].core_start, work.choices[s - 1].core_end
            continue
        if slot.state == OFF or (slot.state == FREE and choice.peak < weakest):
            continue
        levels = slot.hi + 1 - slot.lo
        stretches = min(levels, CORE_LEVELS if slot.state == ON else CORE_LEVELS // 2)
        for stretch in range(stretches):
            start, end = slot.lo + levels * stretch // stretches, slot.lo + levels * (stretch + 1) // stretches
            work.core[size], work.core_share[size] = best_place(work.gain, start, end), 0.0
            size += 1
        choice.core_end = size
    return size


@vectorised
def _begin(table: Table, work: Work) -> float:
    for j in range(len(work.price)):
        work.least[j], work.most[j] = work.lowest[j], work.highest[j]
    for j in range(len(work.price)):
        work.multiplier[j], work.direction[j] = work.price[j], 0
    return _paid(table, work)


@vectorised
def _paid(table: Table, work: Work) -> float:
    paid = _ZERO
    for j in range(len(table.weight)):
        paid += table.metric[j] * work.multiplier[j]
    return float(paid)


@subroutine
def _relax(table: Table, slots: Records, room: int, work: Work) -> float:
    """Solve the relaxation over the core, and return the chosen slots' total gain. Picks are places in the core."""
    place = 0
    for s in range(len(slots)):
        choice = work.choices[s]
        choice.peak = -np.inf
        if choice.core_start < choice.core_end:
            if takes_next_best(table, slots, s):
                place = next_best_place(work.core_gain, choice.core_start, choice.core_end, place)
            else:
                place = best_place(work.core_gain, choice.core_start, choice.core_end)
            choice.pick, choice.peak = place, work.core_gain[place] - choice.charge
    return choose_slots(slots, room, work)


@vectorised
def _find_slopes(table: Table, work: Work) -> None:
    """A node's slope is 1 less the number of chosen levels that claim it."""
    bonus, toll = first_bonus(table), first_bonus(table) + len(table.coverages)
    for j in range(len(table.weight)):
        work.slope[j] = _ONE
    for r in range(bonus, len(work.slope)):
        work.slope[r] = -table.coverages[r - bonus].need / table.metric[r] if r < toll else 0
    for s in range(len(work.choices)):
        if work.choices[s].chosen:
            level = work.core[work.choices[s].pick]
            claimed = claim(table, level, work.core_value[work.choices[s].pick], work)
            for r in range(bonus, toll):
                work.slope[r] += claimed * (table.rate[level] >= table.coverages[r - bonus].rate) / table.metric[r]
            if table.capacity < np.inf:
                work.slope[toll + table.levels[level].column] += (table.capacity - claimed) / table.metric[toll]
    for r in range(bonus, toll):  # the prices of the nodes that a coverage rule counts move along with its bonus
        carried, below, span = _ZERO, np.float32(table.coverages[r - bonus].value_below), _span(table, r, work)
        for j in range(len(table.weight)):
            carried += table.metric[j] * work.slope[j] * min(max(work.multiplier[j] - below, _ZERO) * span, _ONE)
        work.slope[r] += carried / table.metric[r]


@subroutine
def _span(table: Table, bonus: int, work: Work) -> np.float32:
    """A price that is below a bonus holds only a part of it. Return that part for each unit of the price."""
    return np.float32(1 / (work.multiplier[bonus] + 0.1 * table.typical_value))


@subroutine
def _limit_slopes(table: Table, slots: Records, host: int, work: Work) -> None:
    """A limit's slope is what the relaxed solution leaves of it."""
    reset_slack(table, work)
    for s in range(len(slots)):
        if work.choices[s].chosen:
            column, slowness = table.slot_column[s], table.levels[work.core[work.choices[s].pick]].slowness
            take_up(
                table, column, cost_share(table, slots, column, s == table.columns[column].first_slot), slowness, work
            )
    if host != NONE:
        take_up(table, host, cost_share(table, slots, host, False), 0.0, work)
    for r in range(len(table.limits)):
        place = len(table.weight) + r
        work.slope[place] = work.slack[r] * table.limits[r].scale / table.metric[place]


@vectorised
def _take_step(table: Table, drop: float, work: Work) -> float:
    """Move the multipliers so that the bound would fall by `drop` if it were linear. Return the nodes' weighted sum.

    A node that is hard to serve needs a multiplier far below 0, as it must outweigh all the others. So there,
    strides grow with the distance from 0.
    """
    metric, multiplier, direction, least, most = table.metric, work.multiplier, work.direction, work.least, work.most
    norm, growth = _ZERO, np.float32(_STRIDE_GROWTH / table.typical_value)
    for j in range(len(metric)):
        heading = work.slope[j] + _MOMENTUM * direction[j]
        blocked = ((heading > 0) & (multiplier[j] <= least[j])) | ((heading < 0) & (multiplier[j] >= most[j]))
        heading = _ZERO if blocked else heading
        direction[j] = heading
        norm += metric[j] * heading * heading * (_ONE - growth * min(multiplier[j], _ZERO))
    length = np.float32(min(drop / max(float(norm), 1e-20), table.penalty))
    for r in range(len(table.coverages)):
        place = first_bonus(table) + r
        shift = max(-length * direction[place], -multiplier[place])
        below, span = np.float32(table.coverages[r].value_below), _span(table, place, work)
        for j in range(len(table.weight)):
            multiplier[j] += shift * min(max(multiplier[j] - below, _ZERO) * span, _ONE)
    for j in range(len(metric)):
        stride = length * (_ONE - growth * min(multiplier[j], _ZERO))
        multiplier[j] = min(max(multiplier[j] - stride * direction[j], least[j]), most[j])
    return _paid(table, work)


@subroutine
def _record(table: Table, emphasis: float, work: Work) -> None:
    for s in range(len(work.choices)):
        choice = work.choices[s]
        if choice.chosen:
            rate = table.rate[work.core[choice.pick]]
            work.core_share[choice.pick] += emphasis
            choice.share += emphasis
            choice.mean_rate += emphasis * rate
            choice.mean_square += emphasis * rate * rate


@subroutine
def _average(slots: Records, mass: float, work: Work) -> None:
    """Turn the recorded sums into means. Free copies are chosen together, so the first one speaks for all."""
    for s in range(len(slots) - 1, -1, -1):
        choice = work.choices[s]
        choice.pick = work.core[choice.pick] if choice.core_start < choice.core_end else slots[s].lo
        if slots[s].state == FREE and repeats(slots, s):
            first = work.choices[s - 1]
            first.share += choice.share
            first.mean_rate += choice.mean_rate
            first.mean_square += choice.mean_square
        if choice.share:
            choice.mean_rate /= choice.share
            choice.mean_square /= choice.share
            choice.share = min(choice.share / mass, 1.0)


@subroutine
def _copy_plan(work: Work) -> None:
    size = 0
    for s in range(len(work.choices)):
        if work.choices[s].chosen:
            work.plan[size] = work.core[work.choices[s].pick]
            size += 1
    for place in range(size, len(work.plan)):
        work.plan[place] = NONE
