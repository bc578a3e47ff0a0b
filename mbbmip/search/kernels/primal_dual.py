"""Solve the LP relaxation roughly, by primal-dual steps (Chambolle and Pock) that go on from the parent's solution.

A fractional solution follows the gains (`primal_step.py`), and the prices follow the fractional solution
(`auction.py`). Any prices give a valid bound, so nothing here has to be exact. It works in single precision, on a core
of levels. `bound.py` then checks the outcome against every level.

With very many nodes, the steps are worked out on a sample. Its gains are corrected by what they missed of the exact
ones at first, so only their changes are estimates. A node's price depends on nothing but the bids, so the other nodes
follow afterwards, in one long step that answers the sum of all bids.
"""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats, Ints, Singles
from mbbmip.compiled.jit import subroutine
from mbbmip.compiled.lanes import LANES, load, store
from mbbmip.search.kernels.auction import (
    Auction,
    apply_coverage_prices,
    begin,
    bid,
    lower,
    move_coverage_price,
    new_auction,
    settle,
)
from mbbmip.search.kernels.bound import Relaxation
from mbbmip.search.kernels.core import Core, choose_core, keep_mixture, new_core
from mbbmip.search.kernels.estimates import best_gain, estimate_gains
from mbbmip.search.kernels.limits import amount, clear, cost_share, take_up
from mbbmip.search.kernels.ordinals import sort_by_falling_key
from mbbmip.search.kernels.pricing import first_capacity_row, first_coverage_row, has_rules, price_rules
from mbbmip.search.kernels.primal_step import Motion, caution, come_to_rest, new_motion, shift
from mbbmip.search.kernels.propagation import Domains
from mbbmip.search.kernels.state import NONE, Case, Effort
from mbbmip.search.kernels.sweep import CHUNK
from mbbmip.search.kernels.table import Records, Table, is_sampled

_LIMIT_STEP, _COVERAGE_STEP, _CAPACITY_STEP = 1.8, 10.0, 0.5  # These are in step sizes of a node's price.
_LEAST_REACH = 0.3  # A capacity price moves as if its levels had bid for at least this share of their capacity.
_MOST_OVERSHOOT = 0.04  # This is a share of the gap, so that a tiny one can be closed.


class Solver(NamedTuple):
    """The state of the steps."""

    core: Core
    motion: Motion
    auction: Auction
    offset: Floats  # [place] What the estimate missed of the exact gain at the first step.
    bids: Ints  # These are places, and the highest offer comes first.
    pushed: Floats  # [place] In a sampled table, the sum of its shares over the steps so far,
    mean_pushed: Floats  # and the mean of that sum.
    excess: Floats  # [capacity price] The weight that its levels have won beyond their capacity,
    reach: Floats  # and the weight that they have bid for.


def new_solver(table: Table, domains: Domains) -> Solver:
    """Allocate the state."""
    core = new_core(table)
    (excess, reach) = np.zeros((2, len(table.metric) - first_capacity_row(table)))
    (offset, pushed, mean_pushed) = np.zeros((3, len(core.level)))
    bids = np.empty(len(core.level), np.int64)
    auction = new_auction(table, domains)
    return Solver(core, new_motion(core), auction, offset, bids, pushed, mean_pushed, excess, reach)


@subroutine
def improve_prices(
    table: Table,
    case: Case,
    slots: Records,
    multipliers: Singles,
    parts: Records,
    goal: float,
    steps: int,
    effort: Effort,
    domains: Domains,
    relaxed: Relaxation,
    solver: Solver,
) -> float:
    """Look for multipliers whose bound is below `goal`, starting from the last exact bound and the solution `parts`.

    Failing that, take the means of the multipliers and of the fractional solutions on the way. Return an estimate of
    the LP's optimum: the Lagrangian at the prices and the fractional solutions together, which settles far sooner than
    the bound.
    """
    price = relaxed.prices.base
    core = solver.core
    auction = solver.auction
    last = relaxed.figures[0]
    choose_core(table, case, slots, parts, effort, relaxed, core)
    step_size = effort.step_size * caution(solver.motion) * _scale_of_prices(table, price)
    nodes = len(table.weight)
    begin(table, 0, table.sample, price, step_size, auction)
    begin(table, nodes, len(price), price, step_size, auction)
    paid = settle(table, 0, table.sample, 0.0, auction)
    missed = last.paid - paid
    estimate = last.bound
    added = 0.0
    host = NONE
    taken = 0
    mean_taken = 0.0
    goal -= min(effort.overshoot * max(abs(goal), table.typical_value), _MOST_OVERSHOOT * abs(last.bound - goal))
    while taken < steps and not relaxed.gains.stop[0]:
        if has_rules(table):
            for r in range(nodes, len(price)):
                price[r] = auction.multiplier[r]
            added, host = price_rules(table, case, slots, domains.can_host, price, relaxed.choices)
            if len(table.bands):
                apply_coverage_prices(table, auction)
        estimate_gains(table, taken == 0, auction, relaxed, solver.offset, core)
        if taken == 0:
            come_to_rest(table, case.groups, step_size, core, solver.motion)
        blend = _blend(taken, effort)
        constant = missed + paid + added
        value = constant + shift(table, case.groups, blend, core, solver.motion)
        estimate += blend * (value - estimate)
        if (
            table.params.early_stop
            and value < goal
            and constant + best_gain(table, case.groups, slots, core, relaxed) < goal
        ):
            estimate = value
            break
        _hold_auction(table, solver)
        if is_sampled(table):
            _add_up_shares(taken, blend, solver)
        if has_rules(table):
            _move_limits(table, slots, host, _LIMIT_STEP * step_size, domains.taken, solver)
            _move_coverages_and_capacities(table, step_size, solver)
            settle(table, nodes, len(price), blend, auction)
        paid = settle(table, 0, table.sample, blend, auction)
        auction.spent[0] += 90 * core.sizes[1] + 500
        taken += 1
        mean_taken += blend * (taken - mean_taken)
    if is_sampled(table) and not relaxed.gains.stop[0]:
        pushed, length = (solver.mean_pushed, mean_taken) if taken == steps else (solver.pushed, float(taken))
        _follow(table, pushed, length, price, step_size, solver)
    found = auction.mean if taken == steps else auction.multiplier
    for j in range(0, len(multipliers), LANES):
        store(multipliers, j, load(found, j))
    keep_mixture(table, parts, effort, core)
    return float(estimate)


@subroutine
def _scale_of_prices(table: Table, price: Floats) -> float:
    """Return the scale of a node's price."""
    worth = table.typical_value
    for r in range(first_coverage_row(table), first_capacity_row(table)):
        worth += price[r] * table.metric[r] / table.total_weight
    return worth


@subroutine
def _blend(step: int, effort: Effort) -> float:
    """Return the share of the means that a step takes."""
    return effort.recency / (step + effort.recency)


@subroutine
def _hold_auction(table: Table, solver: Solver) -> None:
    """List the fractional solution's bids, and let the sample answer them."""
    size = _list_bids(table, solver.core, solver.core.share, solver.auction.multiplier, solver.bids)
    lower(0, table.sample, solver.auction)
    for rank in range(size):
        place = solver.bids[rank]
        share = np.float32(solver.core.share[place])
        won = bid(table, solver.core.level[place], 0, table.sample, solver.core.offer[place], share, solver.auction)
        level = table.levels[solver.core.level[place]]
        if table.columns[level.column].capacity < np.inf:
            solver.excess[level.capacity_row] += won - share * table.columns[level.column].capacity
            solver.reach[level.capacity_row] += share * level.weight


@subroutine
def _list_bids(table: Table, core: Core, shares: Floats, multiplier: Singles, bids: Ints) -> int:
    """Sort the levels that have a share by their offers with the coverage prices. Return how many there are."""
    size = 0
    for place in range(core.sizes[1]):
        if shares[place] > 0:
            band = table.levels[core.level[place]].band
            core.key[place] = core.offer[place]
            for r in range(len(table.coverages)):
                core.key[place] += multiplier[first_coverage_row(table) + r] * (band >= table.coverages[r].band)
            bids[size] = place
            size += 1
    sort_by_falling_key(bids, size, core.key)
    return size


@subroutine
def _move_limits(table: Table, slots: Records, host: int, step_size: float, taken: Floats, solver: Solver) -> None:
    """A limit's price rises with the share by which the fractional solution exceeds it."""
    core = solver.core
    clear(taken)
    for member in range(core.sizes[0] if table.rows else 0):
        own = core.members[member]
        column = table.slot_column[own.slot]
        for place in range(own.start, own.end):
            if core.share[place] > 0:
                paying = cost_share(table, slots, column, own.slot == table.columns[column].first_slot)
                for u in range(table.columns[column].first_use, table.columns[column + 1].first_use):
                    cost = table.uses[u].cost * paying / (own.copies if own.is_on else 1)
                    taken[table.uses[u].limit] += core.share[place] * (cost + amount(table, u, core.level[place]))
    if host != NONE:
        take_up(table, host, cost_share(table, slots, host, False), NONE, taken)
    for r in range(table.rows):
        own_price = len(table.weight) + r
        most = table.limits[r].most
        solver.auction.multiplier[own_price] += (
            step_size * (taken[r] - most) / max(abs(most), table.metric[own_price] / table.limits[r].scale)
        )


@subroutine
def _move_coverages_and_capacities(table: Table, step_size: float, solver: Solver) -> None:
    """A capacity's price rises with the share of the weight that its levels have won and have no room for."""
    for r in range(len(table.coverages)):
        move_coverage_price(table, r, _COVERAGE_STEP * step_size, solver.auction)
    for place in range(solver.core.sizes[1] if table.has_capacity else 0):
        level = table.levels[solver.core.level[place]]
        if solver.reach[level.capacity_row] > 0:
            reach = solver.reach[level.capacity_row] + _LEAST_REACH * table.columns[level.column].capacity
            rise = _CAPACITY_STEP * step_size * solver.excess[level.capacity_row] / reach
            solver.auction.multiplier[first_capacity_row(table) + level.capacity_row] += rise
        solver.excess[level.capacity_row] = solver.reach[level.capacity_row] = 0.0


@subroutine
def _add_up_shares(step: int, blend: float, solver: Solver) -> None:
    for place in range(solver.core.sizes[1]):
        solver.pushed[place] = solver.core.share[place] + (solver.pushed[place] if step else 0.0)
        solver.mean_pushed[place] += blend * (solver.pushed[place] - solver.mean_pushed[place])


@subroutine
def _follow(table: Table, pushed: Floats, length: float, price: Floats, step_size: float, solver: Solver) -> None:
    """Let the nodes outside the sample answer all bids at once, in a step that is as long as so many of the others."""
    size = _list_bids(table, solver.core, pushed, solver.auction.multiplier, solver.bids) if length else 0
    for start in range(table.sample, len(table.weight), CHUNK):
        end = min(start + CHUNK, len(table.weight))
        begin(table, start, end, price, length * step_size, solver.auction)
        lower(start, end, solver.auction)
        for rank in range(size):
            place = solver.bids[rank]
            share = np.float32(pushed[place] / length)
            bid(table, solver.core.level[place], start, end, solver.core.offer[place], share, solver.auction)
        settle(table, start, end, 1.0, solver.auction)
