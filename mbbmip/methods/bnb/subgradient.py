"""Find good multipliers quickly, by deflected subgradient steps.

Any multipliers give a valid bound, so nothing here has to be exact. It works in single precision, on a *core* of
the most promising levels, with loops that vectorise. `bound.py` then checks the outcome against every level.
"""

import numpy as np

from mbbmip._util.arrays import Singles
from mbbmip.methods.bnb.bound import best_place, choose_slots, next_best_place, rank_free_slots, takes_next_best
from mbbmip.methods.bnb.state import CORE_RATES, FREE, OFF, ON, Case, Records, Subgradient, Work, count_slots, repeats
from mbbmip.methods.bnb.table import Table
from mbbmip.methods.jit import subroutine, vectorised

_ZERO, _ONE = np.float32(0), np.float32(1)

_STEPS = 15
_MOMENTUM = np.float32(0.6)  # how much of the last direction is kept
_PATIENCE, _CAUTION = 4, 0.7  # after this many steps without progress, steps shrink by this factor
_STRIDE_GROWTH = 10
_OVERSHOOT = 0.002  # steps aim this far below the goal, so that they reach it
_HEADROOM = 0.0003  # the exact bound is a little above the rough one, so go on until this far below the goal


@subroutine
def optimise_multipliers(
    table: Table, case: Case, slots: Records, multipliers: Singles, goal: float, work: Work
) -> None:
    """Look for multipliers whose bound is below `goal`, starting from the prices and gains of the last exact bound.

    The best relaxed solution seen is left in `work.plan`, and each slot's history in its choice.
    """
    subgradient, room = work.subgradient, case.groups - count_slots(slots, ON)
    size = _choose_core(slots, room, work)
    paid = _begin(table, work)
    bound, best_total, step_factor, idle, mass = np.inf, -np.inf, 0.9, 0, 0.0
    for step in range(_STEPS):
        _core_gains(table, size, subgradient)
        dual = paid + _relax(slots, room, work)
        total = _find_slopes(table, case, work)
        if total > best_total:
            best_total = total
            _copy_plan(work)
        mass += step + 1
        _record(table, step + 1.0, work)
        idle += 1
        if dual < bound:
            bound, idle = dual, 0
            for j in range(len(multipliers)):
                multipliers[j] = subgradient.multiplier[j]
        elif idle > _PATIENCE:
            step_factor, idle = step_factor * _CAUTION, 0
        work.spent[0] += (size + 2 * case.groups + 8) * len(multipliers) // 2 + 100 * (len(slots) + size)
        if bound < goal - _HEADROOM * abs(goal) or work.stop[0]:
            break
        aim = max(goal, 0.5 * bound - 0.01 * table.ceiling)  # without a good plan, the goal is too far to aim at
        paid = _take_step(table, step_factor * (dual - aim + _OVERSHOOT * abs(aim)), subgradient)
    _average(slots, mass, work)


@subroutine
def _average(slots: Records, mass: float, work: Work) -> None:
    """Turn the recorded sums into means. Free copies are chosen together, so the first one speaks for all."""
    for s in range(len(slots) - 1, -1, -1):
        choice = work.choices[s]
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
def _choose_core(slots: Records, room: int, work: Work) -> int:
    """Take the best level from each of a few stretches of every promising slot, and return how many were taken."""
    core, size = work.subgradient.core, 0
    ranked = rank_free_slots(slots, 8 * room + 20, False, work)
    cutoff = work.choices[work.ranking[ranked - 1]].peak if ranked else 0.0
    for s in range(len(slots)):
        slot, choice = slots[s], work.choices[s]
        choice.share = choice.mean_rate = choice.mean_square = 0.0
        choice.core_start = choice.core_end = size
        if repeats(slots, s):  # equal slots share a stretch
            choice.core_start = work.choices[s - 1].core_start
            continue
        if slot.state == OFF or (slot.state == FREE and choice.peak < cutoff):
            continue
        levels = slot.hi + 1 - slot.lo
        stretches = min(levels, CORE_RATES if slot.state == ON else CORE_RATES // 2)
        for stretch in range(stretches):
            start, end = slot.lo + levels * stretch // stretches, slot.lo + levels * (stretch + 1) // stretches
            core[size] = best_place(work.gain, start, end)
            size += 1
        choice.core_end = size
    return size


@vectorised
def _begin(table: Table, work: Work) -> float:
    subgradient, paid = work.subgradient, _ZERO
    for j in range(len(work.price)):
        subgradient.lowest[j], subgradient.highest[j] = work.lowest[j], work.highest[j]
    for j in range(len(work.price)):
        subgradient.multiplier[j] = work.price[j]
        subgradient.direction[j] = 0
        paid += table.rough_weight[j] * subgradient.multiplier[j]
    return float(paid)


@vectorised
def _core_gains(table: Table, size: int, subgradient: Subgradient) -> None:
    """Work out the gains of the core's levels, four at a time so that they share their loads."""
    core, weight, multiplier = subgradient.core, table.rough_weight, subgradient.multiplier
    for p in range(0, size, 4):
        b0, t0 = _level(table, core[p])
        b1, t1 = _level(table, core[p + 1])
        b2, t2 = _level(table, core[p + 2])
        b3, t3 = _level(table, core[p + 3])
        g0 = g1 = g2 = g3 = _ZERO
        for j in range(len(weight)):
            w, m = weight[j], multiplier[j]
            g0 += w * (max(t0 - m, _ZERO) if b0[j] >= t0 else _ZERO)
            g1 += w * (max(t1 - m, _ZERO) if b1[j] >= t1 else _ZERO)
            g2 += w * (max(t2 - m, _ZERO) if b2[j] >= t2 else _ZERO)
            g3 += w * (max(t3 - m, _ZERO) if b3[j] >= t3 else _ZERO)
        gain = subgradient.core_gain
        gain[p], gain[p + 1], gain[p + 2], gain[p + 3] = g0, g1, g2, g3


@subroutine
def _level(table: Table, level: int) -> tuple[Singles, np.float32]:
    return table.rough_rate[table.level_column[level]], np.float32(table.value[level])


@subroutine
def _relax(slots: Records, room: int, work: Work) -> float:
    """Solve the relaxation over the core, and return the chosen slots' total gain."""
    core, gain, place = work.subgradient.core, work.subgradient.core_gain, 0
    for s in range(len(slots)):
        choice = work.choices[s]
        choice.peak = -1.0
        if choice.core_start < choice.core_end:
            if takes_next_best(slots, s):
                place = next_best_place(gain, choice.core_start, choice.core_end, place)
            else:
                place = best_place(gain, choice.core_start, choice.core_end)
            choice.pick, choice.peak = core[place], gain[place]
    return choose_slots(slots, room, work)


@vectorised
def _find_slopes(table: Table, case: Case, work: Work) -> float:
    """A node's slope is 1 less the number of chosen levels that claim it. Return their worth as a plan."""
    subgradient = work.subgradient
    slope, received, multiplier = subgradient.slope, subgradient.received, subgradient.multiplier
    nothing = np.float32(0 if case.floor == 0 else -table.penalty)
    for j in range(len(slope)):
        slope[j], received[j] = _ONE, nothing
    for choice in work.choices:
        if choice.chosen:
            rate, sent = _level(table, choice.pick)
            for j in range(len(slope)):
                offer = sent if rate[j] >= sent else nothing
                received[j] = max(received[j], offer)
                slope[j] -= _ONE if offer > multiplier[j] else _ZERO
    total = _ZERO
    for j in range(len(slope)):
        total += table.rough_weight[j] * received[j]
    return float(total)


@vectorised
def _take_step(table: Table, drop: float, subgradient: Subgradient) -> float:
    """Move the multipliers so that the bound would fall by `drop` if it were linear. Return their weighted sum.

    A node that is hard to serve needs a multiplier far below 0, as it must outweigh all the others. So there,
    strides grow with the distance from 0.
    """
    weight, multiplier, direction = table.rough_weight, subgradient.multiplier, subgradient.direction
    lowest, highest = subgradient.lowest, subgradient.highest
    norm, growth = _ZERO, np.float32(_STRIDE_GROWTH / table.typical_rate)
    for j in range(len(weight)):
        heading = subgradient.slope[j] + _MOMENTUM * direction[j]
        blocked = ((heading > 0) & (multiplier[j] <= lowest[j])) | ((heading < 0) & (multiplier[j] >= highest[j]))
        heading = _ZERO if blocked else heading
        direction[j] = heading
        norm += weight[j] * heading * heading * (_ONE - growth * min(multiplier[j], _ZERO))
    length, paid = np.float32(min(drop / max(float(norm), 1e-20), table.penalty)), _ZERO
    for j in range(len(weight)):
        stride = length * (_ONE - growth * min(multiplier[j], _ZERO))
        multiplier[j] = min(max(multiplier[j] - stride * direction[j], lowest[j]), highest[j])
        paid += weight[j] * multiplier[j]
    return float(paid)


@subroutine
def _record(table: Table, emphasis: float, work: Work) -> None:
    for choice in work.choices:
        if choice.chosen:
            rate = table.value[choice.pick]
            choice.share += emphasis
            choice.mean_rate += emphasis * rate
            choice.mean_square += emphasis * rate * rate


@subroutine
def _copy_plan(work: Work) -> None:
    size = 0
    for choice in work.choices:
        if choice.chosen:
            work.plan[size] = choice.pick
            size += 1
