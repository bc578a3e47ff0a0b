"""Check a trial plan against the rules, score it exactly, and keep it if it is the best."""

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip.methods import lanes
from mbbmip.methods.bnb.catch_all import best_catch_all
from mbbmip.methods.bnb.pricing import fits, reset_slack, take_up
from mbbmip.methods.bnb.state import NONE, Case, Work
from mbbmip.methods.bnb.table import Table, audience_among, hears
from mbbmip.methods.jit import subroutine, vectorised
from mbbmip.methods.lanes import LANES, larger, load, smaller, spread, store, where

_ROUNDING = 1e-6  # far more than the error of a sum


@subroutine
def keep_if_best(table: Table, case: Case, work: Work) -> float:
    """Make `work.plan` the incumbent if it is valid and better, and return its total.

    Under a capacity, or within a rounding error of a limit, it becomes a candidate for Python to judge instead.
    """
    tally = work.tally[0]
    total = _with_catch_all(table, case, work) if case.floor > 0 else receive(table, case, table.value, work)
    if total <= tally.incumbent or _left_out(table, work) or not _within_limits(table, case, work):
        return total
    is_sure = table.capacity == np.inf
    for r in range(len(table.limits)):
        is_sure &= table.limits[r].most - work.slack[r] <= table.limits[r].safe
    if len(table.coverages) or table.capacity < np.inf:
        receive(table, case, table.rate, work)
    for r in range(len(table.coverages)):
        covered = weight_from(table, table.coverages[r].rate, work)
        if covered < table.coverages[r].need:
            return total
        is_sure &= covered >= table.coverages[r].safe
    if is_sure:
        tally.incumbent = total
    elif table.capacity == np.inf or _most_within_capacity(table, work) > tally.incumbent:
        tally.has_candidate = True
    else:
        return total
    for place in range(len(work.plan)):
        (work.best_plan if is_sure else work.candidate)[place] = work.plan[place]
    return total


@subroutine
def _with_catch_all(table: Table, case: Case, work: Work) -> float:
    """Put the best catch-all in the plan's last place, and return the total, or less if it is not the best."""
    work.plan[case.groups] = NONE
    tally_plan(table, work)
    for column in range(len(table.columns) - 1):
        slots = table.columns[column + 1].first_slot - table.columns[column].first_slot
        work.charges[column].can_host = work.charges[column].usage < slots
    total, tally = receive(table, case, table.value, work), work.tally[0]
    tally.left_over = table.total_weight - weight_from(table, case.floor, work)
    level = work.plan[case.groups] = best_catch_all(table, work.price, np.inf, work)
    tally.found = 0.0 if level == NONE else table.value[level]
    at_most = total + tally.found * tally.left_over + _ROUNDING * table.ceiling
    is_worse = tally.found <= case.floor and at_most < tally.incumbent
    return total if is_worse else receive(table, case, table.value, work)


@subroutine
def receive(table: Table, case: Case, worth: Floats, work: Work) -> float:
    """Put the worth of each node's best level in `work.price`, and return the total, less any penalties."""
    received, weighted = work.price, spread(0.0)
    for start in range(0, len(table.weight), table.slab):
        end = min(start + table.slab, len(table.weight))
        for j in range(start, end, LANES):
            store(received, j, larger(smaller(load(table.floor, j), case.floor), -table.penalty))
        for place in range(len(work.plan)):
            level = work.plan[place]
            if level != NONE:
                first, last = audience_among(table, level, start, end)
                sent = worth[level]
                for block in range(first, last):
                    node, hearing = table.block_node[block], hears(table, LANES * block, level, level)
                    store(received, node, where(hearing, larger(load(received, node), sent), load(received, node)))
                work.tally[0].spent += 22 * (last - first)
        for j in range(start, end, LANES):
            weighted += load(table.weight, j) * load(received, j)
    work.tally[0].spent += 3 * len(table.weight) + 20 * len(table.columns)
    return float(lanes.total(weighted))


@subroutine
def tally_plan(table: Table, work: Work) -> None:
    """Count how often `work.plan` uses each column, and what it leaves of each limit."""
    reset_slack(table, work)
    for column in range(len(work.charges)):
        work.charges[column].usage = 0
    for place in range(len(work.plan)):
        if work.plan[place] != NONE:
            level = table.levels[work.plan[place]]
            take_up(table, level.column, np.float64(work.charges[level.column].usage == 0), level.slowness, work)
            work.charges[level.column].usage += 1


@subroutine
def _within_limits(table: Table, case: Case, work: Work) -> bool:
    tally_plan(table, work)
    within, has_host, has_idle = True, not case.needs_host, case.idle == NONE
    for r in range(len(table.limits)):
        within &= work.slack[r] >= 0
    for place in range(len(work.plan)):
        has_idle |= work.plan[place] == case.idle
    for column in range(len(table.columns) - 1):
        own, is_used = table.columns[column], work.charges[column].usage > 0
        within &= is_used or not own.required
        if not has_host and own.can_be_silent:
            has_host = table.reuse_share < 1 if is_used else fits(table, column, 1.0, 0.0, work)
    return within and has_host and has_idle


@vectorised
def _left_out(table: Table, work: Work) -> int:
    left_out = 0
    for j in range(len(table.weight)):
        left_out += (work.price[j] < 0) & (table.weight[j] > 0)
    return left_out


@vectorised
def weight_from(table: Table, rate: float, work: Work) -> float:
    """Return the weight of the nodes whose entry in `work.price` is at least this."""
    weight = 0.0
    for j in range(len(table.weight)):
        weight += table.weight[j] * (work.price[j] >= rate)
    return weight


@subroutine
def _most_within_capacity(table: Table, work: Work) -> float:
    """Return a bound on the plan's total: the fastest groups serve no more than hear them, and no more than fit."""
    plan, served, total = work.plan, 0.0, 0.0
    for place in range(len(plan)):
        for other in range(place + 1, len(plan)):
            if plan[place] == NONE or (plan[other] != NONE and table.rate[plan[other]] > table.rate[plan[place]]):
                plan[place], plan[other] = plan[other], plan[place]
        if plan[place] != NONE:
            more = min(weight_from(table, table.rate[plan[place]], work) - served, table.capacity)
            served, total = served + more, total + more * table.value[plan[place]]
    return total * (1 + 1e-12)
