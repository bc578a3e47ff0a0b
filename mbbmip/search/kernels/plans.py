"""Measure a trial plan against the rules, score it exactly, and keep it if it is the best."""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.compiled import lanes
from mbbmip.compiled.jit import inlined, subroutine, vectorised
from mbbmip.compiled.lanes import LANES, Lanes, larger, load, spread, store, where
from mbbmip.search.kernels.catch_all import best_catch_all
from mbbmip.search.kernels.limits import clear, fits, take_up, weight_above
from mbbmip.search.kernels.min_cut import most_within_capacity
from mbbmip.search.kernels.ordinals import sort_by_falling_key
from mbbmip.search.kernels.state import NONE, Case
from mbbmip.search.kernels.table import Records, Table, audience_among, hears, record

_ROUNDING = 1e-6  # This is far more than the relative error of a sum.

_NEWS = record(
    incumbent=float,  # The best plan's value.
    has_candidate=int,
    estimate=float,  # Under a capacity, the best estimate of any plan that annealing has met.
    found=float,  # What the catch-all was worth in the last trial plan,
    left_over=float,  # and the weight that it served there.
)


class Trial(NamedTuple):
    """A plan, which is a list of levels padded with NONE, and what `measure` found out about it."""

    plan: Ints
    value: Floats  # [node] What it receives.
    rate: Floats  # [node] Likewise, but only under a coverage row or a capacity.
    penalty: Floats  # [node] What it costs to leave it out, if it must be served.
    unserved: Floats  # [node] Under a capacity, the share of it that is in no group,
    options: Floats  # and the number of groups that could still take it.
    fastest_first: Ints
    is_full: Flags  # [place in that order]
    usage: Ints  # [column] Its number of groups.
    first_place: Ints  # [column] A place of the plan that has one of its levels, or NONE.
    next_place: Ints  # [place] The next such place, or NONE.
    taken: Floats  # [limit]
    covered: Floats  # [coverage row]
    can_host: Flags  # [column] Whether it could take the catch-all.
    spent: Ints


class Best(NamedTuple):
    """The plans that a kernel leaves for Python. Only Python can say whether a `candidate` is valid and better."""

    plan: Ints
    candidate: Ints
    news: Records  # There is one record.


def new_trial(table: Table, k: int, spent: Ints) -> Trial:
    """Allocate an empty plan."""
    nodes = len(table.weight)
    columns = len(table.columns)
    return Trial(
        plan=np.full(k, NONE),
        value=np.empty(nodes),
        rate=np.empty(nodes if len(table.bands) or table.has_capacity else 0),
        penalty=np.full(nodes, table.penalty),
        unserved=np.empty(nodes * table.has_capacity),
        options=np.empty(nodes * table.has_capacity),
        fastest_first=np.empty(k, np.int64),
        is_full=np.empty(k, bool),
        usage=np.zeros(columns, np.int64),
        first_place=np.full(columns, NONE),
        next_place=np.full(k, NONE),
        taken=np.zeros(len(table.limits)),
        covered=np.zeros(len(table.coverages)),
        can_host=np.zeros(columns, bool),
        spent=spent,
    )


def new_best(k: int) -> Best:
    """Allocate room for the plans."""
    return Best(np.full(k, NONE), np.full(k, NONE), np.array([(-np.inf, False, -np.inf, 0, 0)], _NEWS))


@subroutine
def keep_if_best(table: Table, case: Case, trial: Trial, best: Best) -> None:
    """Make the trial plan the incumbent if it is valid and better.

    Under a capacity, or within a rounding error of a limit, it becomes a candidate for Python to judge instead.
    """
    news = best.news[0]
    total = _with_catch_all(table, case, trial, best) if case.floor > 0 else measure(table, case, trial)
    if total <= news.incumbent or left_out(table, trial) or not _uses_all_that_it_must(table, case, trial):
        return
    if case.needs_host:
        total -= _cheapest_hosting(table, trial)
    is_valid = total > news.incumbent
    is_sure = not table.has_capacity
    for r in range(table.rows):
        is_valid &= trial.taken[r] <= table.limits[r].most
        is_sure &= trial.taken[r] <= table.limits[r].safe
        is_sure &= not case.needs_host or table.limits[r].safe == table.limits[r].most  # The host is not counted.
    for r in range(len(table.coverages)):
        is_valid &= trial.covered[r] >= table.coverages[r].need
        is_sure &= trial.covered[r] >= table.coverages[r].safe
    if is_valid and table.has_capacity:
        size = rank_by_rate(table, trial)
        most = most_within_capacity(table, trial.fastest_first, size, trial.options, trial.is_full)
        is_valid = most - charged(table, trial) > news.incumbent
    if not is_valid:
        return
    if is_sure:
        news.incumbent = total
    else:
        news.has_candidate = True
    kept = best.plan if is_sure else best.candidate
    for place in range(len(kept)):
        kept[place] = trial.plan[place]


@subroutine
def measure(table: Table, case: Case, trial: Trial) -> float:
    """Find out all about the trial plan. Return its total, less the charges and the penalties of nodes left out."""
    count_usage(table, trial)
    if len(trial.rate):
        _receive(table, case, table.rate, trial.rate, trial)
    for r in range(len(table.coverages)):
        trial.covered[r] = weight_above(table.counted[r], trial.rate, table.bands[table.coverages[r].band - 1].end)
    return _receive(table, case, table.value, trial.value, trial) - charged(table, trial)


@subroutine
def count_usage(table: Table, trial: Trial) -> None:
    """Count how often the plan uses each column, and what it takes of each limit."""
    clear(trial.taken)
    for column in range(len(trial.usage)):
        trial.usage[column] = 0
        trial.first_place[column] = NONE
    for place in range(len(trial.plan)):
        if trial.plan[place] != NONE:
            count_place(table, place, trial)


@subroutine
def count_place(table: Table, place: int, trial: Trial) -> None:
    """Count the level at one place of the plan."""
    column = table.levels[trial.plan[place]].column
    take_up(table, column, np.float64(trial.usage[column] == 0), trial.plan[place], trial.taken)
    trial.usage[column] += 1
    trial.next_place[place] = trial.first_place[column]
    trial.first_place[column] = place


@subroutine
def charged(table: Table, trial: Trial) -> float:
    """Return the charges of the plan's levels."""
    return float(trial.taken[table.rows]) if len(table.limits) > table.rows else 0.0


@vectorised
def left_out(table: Table, trial: Trial) -> int:
    """Count the nodes that must be served, and are not."""
    count = 0
    for j in range(len(table.weight)):
        count += (trial.value[j] < 0) & (table.weight[j] > 0)
    return count


@inlined
def without_a_level(table: Table, case: Case, node: int, trial: Trial) -> Lanes:
    """Return what eight nodes are worth if they hear nothing."""
    return larger(load(table.floor, node) + min(case.floor, 0.0), 0 - load(trial.penalty, node))


@subroutine
def _receive(table: Table, case: Case, worth: Floats, received: Floats, trial: Trial) -> float:
    """Give each node the worth of its best level, and return the weighted sum."""
    weighted = spread(0.0)
    for start in range(0, len(table.weight), table.slab):
        end = min(start + table.slab, len(table.weight))
        for j in range(start, end, LANES):
            store(received, j, without_a_level(table, case, j, trial))
        for place in range(len(trial.plan)):
            level = trial.plan[place]
            if level != NONE:
                first, last = audience_among(table, level, start, end)
                sent = worth[level]
                for block in range(first, last):
                    node = table.block_node[block]
                    hearing = hears(table, LANES * block, level, level)
                    store(received, node, where(hearing, larger(load(received, node), sent), load(received, node)))
                trial.spent[0] += 22 * (last - first)
        for j in range(start, end, LANES):
            weighted += load(table.weight, j) * load(received, j)
    trial.spent[0] += 3 * len(table.weight) + 5 * len(table.columns)
    return float(lanes.total(weighted))


@subroutine
def _with_catch_all(table: Table, case: Case, trial: Trial, best: Best) -> float:
    """Put the best catch-all in the plan's last place, and return the total, or less if it is not the best."""
    news = best.news[0]
    trial.plan[case.groups] = NONE
    total = measure(table, case, trial)
    for column in range(len(table.columns) - 1):
        slots = table.columns[column + 1].first_slot - table.columns[column].first_slot
        trial.can_host[column] = trial.usage[column] < slots
    news.left_over = table.total_weight - weight_above(table.weight, trial.value, np.nextafter(case.floor, 0.0))
    level = trial.plan[case.groups] = best_catch_all(table, trial.value, np.inf, trial.can_host)
    news.found = 0.0 if level == NONE else table.value[level]
    at_most = total + news.found * news.left_over + _ROUNDING * table.scale
    is_worse = news.found <= case.floor and at_most < news.incumbent
    return total if is_worse else measure(table, case, trial)


@subroutine
def _uses_all_that_it_must(table: Table, case: Case, trial: Trial) -> bool:
    """Say whether the plan has each required column, and the idle level that its case asks for."""
    has_idle = case.idle == NONE
    for place in range(len(trial.plan)):
        has_idle |= trial.plan[place] == case.idle
    for column in range(len(table.columns) - 1):
        if table.columns[column].required and trial.usage[column] == 0:
            return False
    return has_idle


@subroutine
def _cheapest_hosting(table: Table, trial: Trial) -> float:
    """Return the least that the group at rate 0 is charged, or infinity if no column has room for it."""
    cheapest = np.inf
    for column in range(len(table.columns) - 1):
        if not table.columns[column].can_be_silent:
            continue
        if trial.usage[column]:
            cheapest = 0.0 if table.reuse_share < 1 else cheapest
        elif fits(table, column, 1.0, NONE, NONE, trial.taken):
            last_use = table.columns[column + 1].first_use - 1
            is_charged = last_use >= table.columns[column].first_use and table.uses[last_use].limit == table.rows
            cheapest = min(cheapest, table.uses[last_use].cost if is_charged else 0.0)
    return cheapest


@subroutine
def rank_by_rate(table: Table, trial: Trial) -> int:
    """Sort the plan's levels that somebody hears into `fastest_first`, and return how many there are."""
    size = 0
    ranked = trial.fastest_first
    for place in range(len(trial.plan)):
        level = trial.plan[place]
        if level != NONE and table.levels[level].weight > 0:
            ranked[size] = level
            size += 1
    sort_by_falling_key(ranked, size, table.rate)
    return size
