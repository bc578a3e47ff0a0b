"""Find good multipliers quickly, by deflected subgradient steps.

Any multipliers give a valid bound, so nothing here has to be exact. It works in single precision, on a *core* of
the most promising levels. `bound.py` then checks the outcome against every level.

With very many nodes, the steps are worked out on a sample. Its gains are corrected by what they missed of the exact
ones at first, so only their changes are estimates. A node's path depends on nothing but the levels that were chosen
and the lengths of the steps, so the other nodes follow afterwards, a chunk at a time.
"""

import numpy as np

from mbbmip._util.arrays import Singles
from mbbmip.methods.bnb.core import choose_core, relax
from mbbmip.methods.bnb.core_loops import claim, deflect, move
from mbbmip.methods.bnb.pricing import (
    cost_share,
    first_bonus,
    has_bonuses,
    price_rules,
    reset_slack,
    take_up,
)
from mbbmip.methods.bnb.state import CHUNK, FREE, NONE, Case, Effort, Work, repeats
from mbbmip.methods.bnb.table import Records, Table, audience_among
from mbbmip.methods.jit import subroutine, vectorised
from mbbmip.methods.lanes import LANES, larger, load, smaller, spread, store

_ZERO, _ONE = np.float32(0), np.float32(1)

_CAUTION = 0.7  # the factor by which steps shrink when they make no progress
_HEADROOM = 0.08  # of the overshoot. The exact bound is a little above the rough one, so go on this far below the goal
_MOST_OVERSHOOT = 0.5  # of the gap, or the steps would be too coarse to close a tiny one
_RANGE_STRIDE, _WIDEST_RANGE = 10, 3  # a price moves in proportion to its range, in typical values up to the latter
_MEMORY = 4  # the mean weighs each step by about its number to this power, less one


@subroutine
def optimise_multipliers(
    table: Table, case: Case, slots: Records, multipliers: Singles, goal: float, effort: Effort, work: Work
) -> float:
    """Look for multipliers whose bound is below `goal`, starting from the prices and gains of the last exact bound.

    Failing that, take the mean of those on the way, which is better than any of them as a rule. Return an estimate of
    the bound, and leave each slot's history in its choice.
    """
    tally, nodes, size = work.tally[0], len(table.weight), len(multipliers)
    ranked, core = choose_core(table, case, slots, effort, work)
    _begin(table, 0, table.sample, work)
    _begin(table, nodes, size, work)
    paid = move(table, 0, table.sample, 0.0, 0.0, work)
    missed, bound, taken, idle, added, host = tally.paid - paid, np.inf, 0, 0, 0.0, NONE
    overshoot = 0.0
    while taken < effort.steps and not work.stop[0]:
        if len(table.limits) or has_bonuses(table):
            for r in range(nodes, size):
                work.price[r] = work.multiplier[r]
            added, host = price_rules(table, case, slots, work)
        dual = missed + paid + added + relax(table, case, slots, ranked, core, taken == 0, work)
        _send(table, min(case.groups, ranked), taken, work)
        bound, idle = min(bound, dual), 0 if dual < bound else idle + 1
        if idle > effort.patience:
            tally.step_factor, idle = tally.step_factor * _CAUTION, 0
        if taken == 0:
            overshoot = min(effort.overshoot * max(abs(goal), table.typical_value), _MOST_OVERSHOOT * abs(bound - goal))
        if bound < goal - _HEADROOM * overshoot:
            break
        if len(table.limits):
            _limit_slopes(table, slots, host, work)
        aim = max(goal, bound - effort.reach * (abs(bound) + 0.02 * table.ceiling))
        aim += effort.modesty * (bound - aim) - overshoot
        paid, taken = _take_step(table, taken, tally.step_factor * (dual - aim), effort, work), taken + 1
    _follow(table, taken, effort, work)
    found = work.mean if taken == effort.steps else work.multiplier
    for j in range(0, size, LANES):
        store(multipliers, j, load(found, j))
    _average(slots, max(min(taken + 1, effort.steps), 1), work)
    return bound


@subroutine
def _begin(table: Table, start: int, end: int, work: Work) -> None:
    for j in range(start, end, LANES):
        room = (load(work.most, j) - larger(load(work.least, j), 0)) * (1 / table.typical_value)
        store(work.stride, j, 1 + _RANGE_STRIDE * smaller(larger(room, 0), _WIDEST_RANGE))
        store(work.multiplier, j, load(work.price, j))
        store(work.mean, j, load(work.price, j))
        store(work.direction, j, spread(_ZERO))
        store(work.slope, j, spread(_ONE))


@subroutine
def _send(table: Table, places: int, step: int, work: Work) -> None:
    """Record the relaxed solution, and find its slopes. A node's is 1 less the number of levels that claim it."""
    bonus, toll, sent = first_bonus(table), first_bonus(table) + len(table.coverages), 0
    for r in range(bonus, len(work.slope)):
        work.slope[r] = -table.coverages[r - bonus].need / table.metric[r] if r < toll else 0
    for place in range(places):
        choice = work.choices[work.ranking[place]]
        if choice.chosen:
            level = work.sent[step, sent] = work.core[choice.pick]
            sent, rate = sent + 1, table.rate[level]
            work.core_share[choice.pick] += 1
            choice.share += 1
            choice.mean_rate += rate
            choice.mean_square += rate * rate
            first, end = audience_among(table, level, 0, table.sample)
            claimed = claim(table, level, work.core_value[choice.pick], first, end, work)
            for r in range(bonus, toll):
                work.slope[r] += claimed * (rate >= table.coverages[r - bonus].rate) / table.metric[r]
            if table.capacity < np.inf:
                work.slope[toll + table.levels[level].column] += (table.capacity - claimed) / table.metric[toll]
    for place in range(sent, work.sent.shape[1]):
        work.sent[step, place] = NONE
    for r in range(bonus, toll):
        _carry_prices(table, r, work)


@vectorised
def _carry_prices(table: Table, r: int, work: Work) -> None:
    """The prices of the nodes that a coverage rule counts move along with its bonus, so their slopes add to its."""
    carried, span = _ZERO, _span(table, r, work)
    below = np.float32(table.coverages[r - first_bonus(table)].value_below)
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
def _take_step(table: Table, step: int, drop: float, effort: Effort, work: Work) -> float:
    """Move the multipliers so that the bound would fall by `drop` if it were linear. Return the nodes' weighted sum."""
    multiplier, nodes, size = work.multiplier, len(table.weight), len(table.metric)
    norm = deflect(table, 0, table.sample, effort.momentum, work) + deflect(table, nodes, size, effort.momentum, work)
    length = work.lengths[step] = min(drop / max(norm, 1e-20), table.penalty)
    for r in range(len(table.coverages)):
        place = first_bonus(table) + r
        shift = max(np.float32(-length) * work.direction[place], -multiplier[place])
        below, span = np.float32(table.coverages[r].value_below), _span(table, place, work)
        for j in range(nodes):
            multiplier[j] += shift * min(max(multiplier[j] - below, _ZERO) * span, _ONE)
    move(table, nodes, size, length, _blend(step), work)
    return move(table, 0, table.sample, length, _blend(step), work)


@subroutine
def _blend(step: int) -> float:
    """Return the share of the mean that a step's multipliers take."""
    return _MEMORY / (step + _MEMORY + 1)


@subroutine
def _follow(table: Table, steps: int, effort: Effort, work: Work) -> None:
    """Let the nodes outside the sample take the same steps."""
    for start in range(table.sample, len(table.weight), CHUNK):
        end = min(start + CHUNK, len(table.weight))
        _begin(table, start, end, work)
        for step in range(0 if work.stop[0] else steps):
            for place in range(work.sent.shape[1]):
                level = work.sent[step, place]
                if level != NONE:
                    first, last = audience_among(table, level, start, end)
                    claim(table, level, np.float32(table.value[level]), first, last, work)
            deflect(table, start, end, effort.momentum, work)
            move(table, start, end, work.lengths[step], _blend(step), work)


@subroutine
def _average(slots: Records, steps: int, work: Work) -> None:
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
            choice.share = min(choice.share / steps, 1.0)
