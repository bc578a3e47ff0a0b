"""The local search. Its one move takes a transmission out of the plan, and puts the best other one in its place.

It may pass through plans that break a rule. A plan's *merit* is its total, less a penalty for each unit by which it
misses a row, and the penalties adapt. `polish` takes only moves that gain, and `anneal` takes some that lose.
"""

import math
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats, Ints
from mbbmip.compiled.jit import inlined, subroutine
from mbbmip.compiled.lanes import LANES, larger, load, smaller, store, where
from mbbmip.search.kernels.bound import best_place
from mbbmip.search.kernels.exchange import put_in, take_out
from mbbmip.search.kernels.filling import fill
from mbbmip.search.kernels.gains import Gains, want_live_levels, work_out_gains
from mbbmip.search.kernels.limits import amount, fits
from mbbmip.search.kernels.plans import Best, Trial, keep_if_best, left_out, measure
from mbbmip.search.kernels.pricing import Prices, first_coverage_row, new_prices, price_bands
from mbbmip.search.kernels.state import NONE, OFF, Case, variable
from mbbmip.search.kernels.table import Records, Table, audience, blocks_of, top_level

_ATTEMPTS = 5  # A polish tries this often to meet the coverage rows, each time with higher penalties.
_NEARBY = 0.5  # This share of the annealing's moves look near the transmission that they take out.
_RISE, _FALL = 1.1, 0.95  # After K moves, a penalty changes by one of these, as its row is broken or not.
_LEAST_PENALTY = 1e-2  # This is in typical values.
_MOST_OFFERED = 128  # With more groups, checking a plan takes so long that only the last of a run is offered.
_SCATTER = 2  # Pricing scattered blocks takes this many times as long as pricing them in a row.
_ROUNDING = 1e-13  # A total that is carried from swap to swap may be off by this share.

# The random numbers for one move, each from 0 to 1.
PLACE, NEARBY, PIVOT, LEANING, ACCEPTANCE = range(5)


class Walk(NamedTuple):
    """The state of the local search."""

    penalty: Floats  # [limit, then coverage row] It is in the units of that row's multiplier.
    prices: Prices  # At these, a level's gain is what it would add to the plan.
    gains: Gains
    room: Ints  # [column] How many groups it may have.
    draws: Floats  # [move] Random numbers for `anneal`, which Python draws.


def new_walk(table: Table, gains: Gains, moves: int) -> Walk:
    """Allocate the state for up to this many moves of annealing at a time."""
    penalty = np.full(len(table.limits) + len(table.coverages), table.typical_value)
    return Walk(penalty, new_prices(table), gains, np.zeros(len(table.columns), np.int64), np.zeros((moves, 5)))


@subroutine
def polish(table: Table, case: Case, slots: Records, price: Floats, walk: Walk, trial: Trial, best: Best) -> None:
    """Swap within a subproblem and its limits until no swap gains. The first penalties are in `price`."""
    _count_room(table, slots, walk.room)
    for r in range(len(walk.penalty)):
        walk.penalty[r] = table.penalty if r < len(table.limits) else price[len(table.weight) + r]
    for _ in range(_ATTEMPTS):
        merit = _assess(table, case, trial) - _penalties(table, walk, trial)
        place = 0
        unchanged = 0
        while unchanged < case.groups and not walk.gains.stop[0]:
            before = merit
            merit = _swap(table, case, slots, place, NONE, merit, merit, walk, trial, best)
            unchanged = 1 if merit > before else unchanged + 1
            place = (place + 1) % case.groups
        keep_if_best(table, case, trial, best)
        is_short = False
        for r in range(len(table.coverages)):
            if trial.covered[r] < table.coverages[r].need:
                is_short = True
                own = len(table.limits) + r
                walk.penalty[own] = 1.6 * walk.penalty[own] + 0.3 * table.typical_value
        if not is_short:
            break


@subroutine
def anneal(
    table: Table, case: Case, slots: Records, temperature: float, allowance: int, walk: Walk, trial: Trial, best: Best
) -> None:
    """Make random swaps, and accept them by the Metropolis rule, until the draws or the allowance are used up."""
    _count_room(table, slots, walk.room)
    merit = 0.0
    for move in range(len(walk.draws)):
        if move % case.groups == 0:
            _assess(table, case, trial)
            if trial.spent[0] > allowance or walk.gains.stop[0]:
                break
            _adapt_penalties(table, walk, trial)
            merit = _assess(table, case, trial) - _penalties(table, walk, trial)
        draw = walk.draws[move]
        least = merit + temperature * math.log(1 - draw[ACCEPTANCE])
        merit = _swap(table, case, slots, int(draw[PLACE] * case.groups), move, merit, least, walk, trial, best)
    if _penalties(table, walk, trial) == 0:
        _offer(table, case, _assess(table, case, trial), trial, best)


@subroutine
def _swap(
    table: Table,
    case: Case,
    slots: Records,
    place: int,
    move: int,
    merit: float,
    least: float,
    walk: Walk,
    trial: Trial,
    best: Best,
) -> float:
    """Replace one place of the measured plan if that leaves a merit above `least`, and return the plan's merit.

    Without a `move`, all levels are candidates. With one, only those are that reach a node drawn at random.
    """
    removed = trial.plan[place]
    if removed != NONE and removed == case.idle:
        return merit
    total = _replace(table, case, place, variable(NONE), merit + _penalties(table, walk, trial), trial)
    if move == NONE:
        ranges = _want_all_that_fit(table, slots, walk.gains.wanted, trial)
    else:
        ranges = _want_those_that_reach(
            table, _pivot(table, removed, walk.draws[move], trial.value), removed, walk.gains.wanted
        )
    added, gain = _best_addition(table, ranges, removed, move, walk, trial)
    is_gain_a_guess = table.has_capacity or len(table.coverages) > 0
    if added != removed and (is_gain_a_guess or total - _penalties(table, walk, trial) + gain > least):
        total = _replace(table, case, place, added, total, trial)
        after = total - _penalties(table, walk, trial)
        if total == after and (move != NONE or len(table.coverages)) and case.groups <= _MOST_OFFERED:
            _offer(table, case, total, trial, best)
        if after > least + _ROUNDING * table.scale:
            return after
    if table.has_capacity:  # The next swap fills the groups anew in any case.
        trial.plan[place] = removed
    else:
        _replace(table, case, place, removed, total, trial)
    return merit


@subroutine
def _replace(table: Table, case: Case, place: int, level: int, total: float, trial: Trial) -> float:
    """Put a level, or NONE, at a place of a plan with this total. Return the new total."""
    if table.has_capacity:
        trial.plan[place] = level
        return fill(table, case, trial)
    return total + take_out(table, case, place, trial) + put_in(table, place, level, trial)


@subroutine
def _assess(table: Table, case: Case, trial: Trial) -> float:
    return fill(table, case, trial) if table.has_capacity else measure(table, case, trial)


@subroutine
def _offer(table: Table, case: Case, total: float, trial: Trial, best: Best) -> None:
    """Keep a plan that breaks no row. Judging one under a capacity is slow, so only the best estimates go on."""
    news = best.news[0]
    if total > (news.estimate if table.has_capacity else news.incumbent):
        news.estimate = total
        keep_if_best(table, case, trial, best)


@subroutine
def _count_room(table: Table, slots: Records, room: Ints) -> None:
    for column in range(len(room)):
        room[column] = 0
    for s in range(len(slots)):
        room[table.slot_column[s]] += slots[s].state != OFF


@subroutine
def _penalties(table: Table, walk: Walk, trial: Trial) -> float:
    """Return what the measured plan pays for the rows that it misses."""
    paid = 0.0
    for r in range(table.rows):
        paid += walk.penalty[r] * table.limits[r].scale * max(trial.taken[r] - table.limits[r].most, 0.0)
    for r in range(len(table.coverages)):
        paid += walk.penalty[len(table.limits) + r] * max(table.coverages[r].need - trial.covered[r], 0.0)
    return paid


@subroutine
def _adapt_penalties(table: Table, walk: Walk, trial: Trial) -> None:
    """Raise the penalty of each row that the measured plan breaks and each node that it leaves out; lower the rest."""
    least = _LEAST_PENALTY * table.typical_value
    for own in range(len(walk.penalty)):
        r = own - len(table.limits)
        holds = trial.taken[own] <= table.limits[own].most if r < 0 else trial.covered[r] >= table.coverages[r].need
        walk.penalty[own] = min(max(walk.penalty[own] * (_FALL if holds else _RISE), least), table.penalty)
    fall = _FALL**0.01 if left_out(table, trial) else _FALL**2
    for j in range(0, len(table.weight), LANES):
        penalty = load(trial.penalty, j)
        penalty = where(load(trial.value, j) < 0, penalty * _RISE**2, penalty * fall)
        store(trial.penalty, j, smaller(larger(penalty, least), table.penalty))


@subroutine
def _pivot(table: Table, removed: int, draw: Floats, received: Floats) -> int:
    """Draw a node: one near the removed level, or else the next from a random place on that receives nothing."""
    if removed != NONE and draw[NEARBY] < _NEARBY:
        first, end = audience(table, removed)
        if first < end:
            entry = int(draw[PIVOT] * LANES * (end - first))
            return int(table.block_node[first + entry // LANES]) + entry % LANES
    nodes = len(table.order)
    start = int(draw[PIVOT] * nodes)
    if draw[NEARBY] > (1 + _NEARBY) / 2:
        for step in range(nodes):
            if received[(start + step) % nodes] <= 0:
                return (start + step) % nodes
    return start


@subroutine
def _want_all_that_fit(table: Table, slots: Records, wanted: Records, trial: Trial) -> int:
    ranges = want_live_levels(table, slots, wanted)
    for place in range(ranges):
        own = wanted[place]
        unpaid = np.float64(trial.usage[own.column] == 0)
        while own.lo <= own.hi and not fits(table, own.column, unpaid, own.lo, NONE, trial.taken):
            own.lo += 1
    return ranges


@subroutine
def _want_those_that_reach(table: Table, node: int, removed: int, wanted: Records) -> int:
    """List the levels of the columns that a node hears, and of the removed level's own column."""
    own = NONE if removed == NONE else table.levels[removed].column
    ranges = variable(0) if own == NONE else _want(table, own, variable(0), wanted)
    for near in blocks_of(table, node):
        if table.near[near].column != own and top_level(table, node, near) != NONE:
            ranges = _want(table, variable(table.near[near].column), ranges, wanted)
    return ranges


@inlined
def _want(table: Table, column: int, ranges: int, wanted: Records) -> int:
    wanted[ranges].column = column
    wanted[ranges].lo = table.columns[column].first_level
    wanted[ranges].hi = table.columns[column + 1].first_level - 1
    return ranges + 1


@subroutine
def _price_the_plan(table: Table, ranges: int, leaning: float, walk: Walk, trial: Trial) -> None:
    """Price the audiences of the wanted levels. A short coverage row has a share of its penalty as its price."""
    wanted = walk.gains.wanted
    for r in range(len(table.coverages)):
        is_short = trial.covered[r] < table.coverages[r].need
        walk.prices.base[first_coverage_row(table) + r] = leaning * walk.penalty[len(table.limits) + r] * is_short
    blocks = 0
    for place in range(ranges):
        if wanted[place].lo <= wanted[place].hi:
            first, end = audience(table, wanted[place].lo)
            blocks += end - first
    if _SCATTER * LANES * blocks > len(table.weight):
        _price_nodes(table, variable(0), len(table.weight), walk.prices, trial)
        return
    for place in range(ranges):
        if wanted[place].lo <= wanted[place].hi:
            first, end = audience(table, wanted[place].lo)
            for block in range(first, end):
                node = variable(table.block_node[block])
                _price_nodes(table, node, node + LANES, walk.prices, trial)


@inlined
def _price_nodes(table: Table, start: int, end: int, prices: Prices, trial: Trial) -> None:
    """Price each node at what it receives, and at what it earns for the coverage rows."""
    for j in range(start, end, LANES):
        store(prices.base, j, load(trial.value, j))
    for r in range(len(table.coverages)):
        earned = prices.base[first_coverage_row(table) + r]
        too_slow = table.bands[table.coverages[r].band - 1].end
        for j in range(start, end, LANES):
            more = where(load(trial.rate, j) > too_slow, earned * load(table.share[r], j), 0)
            store(prices.base, j, load(prices.base, j) + more)
    if len(table.bands):
        price_bands(table, start, end, prices)


@subroutine
def _best_addition(table: Table, ranges: int, removed: int, move: int, walk: Walk, trial: Trial) -> tuple[int, float]:
    """Return the wanted level that adds most to the measured plan's merit, or NONE, and what it adds."""
    wanted = walk.gains.wanted
    gain = walk.gains.of_level
    own = NONE if removed == NONE else table.levels[removed].column
    must_stay = own != NONE and table.columns[own].required and trial.usage[own] == 0
    for place in range(ranges):
        column = wanted[place].column
        if trial.usage[column] >= walk.room[column] or (must_stay and column != own):
            wanted[place].hi = NONE
    _price_the_plan(table, ranges, 1.0 if move == NONE else walk.draws[move][LEANING], walk, trial)
    work_out_gains(table, ranges, walk.prices, False, walk.gains)
    if walk.gains.stop[0]:
        return removed, 0.0
    if move != NONE and removed != NONE:
        gain[removed] = -np.inf
    pick, highest = (removed, -np.inf) if must_stay else (NONE, 0.0)
    for place in range(ranges):
        lo, end = wanted[place].lo, wanted[place].hi + 1
        if lo < end:
            _deduct_penalties(table, wanted[place].column, lo, end, walk, trial)
            level = best_place(gain, lo, end)
            if gain[level] > highest:
                pick = level
                highest = gain[level]
    return pick, highest


@subroutine
def _deduct_penalties(table: Table, column: int, lo: int, end: int, walk: Walk, trial: Trial) -> None:
    """Take off the gains of some levels what they would add to the charges, and to the penalties of the limits."""
    for u in range(table.columns[column].first_use, table.columns[column + 1].first_use):
        r = table.uses[u].limit
        cost = table.uses[u].cost * (trial.usage[column] == 0)
        over = trial.taken[r] - table.limits[r].most
        penalty = walk.penalty[r] * table.limits[r].scale
        for level in range(lo, end):
            more = cost + amount(table, u, level)
            paid = more if r == table.rows else penalty * (max(over + more, 0.0) - max(over, 0.0))
            walk.gains.of_level[level] -= paid
