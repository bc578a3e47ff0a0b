"""A quick estimate of a plan's total under a capacity, for the local search. The true total takes a flow.

The groups fill up from the fastest down. Each takes first the nodes that hear no later group, then those that hear one,
and then the rest. Where it has room for only some of these, it takes the same share of each.
"""

import numpy as np

from mbbmip.compiled import lanes
from mbbmip.compiled.jit import subroutine
from mbbmip.compiled.lanes import LANES, load, spread, store, where
from mbbmip.search.kernels.limits import clear
from mbbmip.search.kernels.min_cut import count_option
from mbbmip.search.kernels.plans import Trial, charged, count_usage, rank_by_rate
from mbbmip.search.kernels.state import Case
from mbbmip.search.kernels.table import Table, audience, hears


@subroutine
def fill(table: Table, case: Case, trial: Trial) -> float:
    """Do what `measure` does, but within the capacities. A node's value is its mean over the shares of it."""
    count_usage(table, trial)
    clear(trial.covered)
    for j in range(0, len(table.weight), LANES):
        store(trial.value, j, spread(0.0))
        store(trial.rate, j, spread(0.0))
        store(trial.unserved, j, spread(1.0))
        store(trial.options, j, spread(0.0))
    size = rank_by_rate(table, trial)
    for rank in range(size):
        count_option(table, trial.fastest_first[rank], np.float64(1), trial.options)
    for rank in range(size):
        _fill_group(table, trial.fastest_first[rank], trial)
    total = spread(0.0)
    for j in range(0, len(table.weight), LANES):
        must_be_served = load(table.floor, j) + min(case.floor, 0.0) < 0
        value = load(trial.value, j) - where(must_be_served, load(trial.unserved, j) * load(trial.penalty, j), 0)
        store(trial.value, j, value)
        total += load(table.weight, j) * value
    trial.spent[0] += 8 * len(table.weight)
    return float(lanes.total(total)) - charged(table, trial)


@subroutine
def _fill_group(table: Table, level: int, trial: Trial) -> None:
    first, end = audience(table, level)
    last_chance, last_but_one, others = spread(0.0), spread(0.0), spread(0.0)
    for block in range(first, end):
        node = table.block_node[block]
        waiting = where(
            hears(table, LANES * block, level, level), load(table.weight, node) * load(trial.unserved, node), 0
        )
        last_chance += where(load(trial.options, node) == 1, waiting, 0)
        last_but_one += where(load(trial.options, node) == 2, waiting, 0)
        others += where(load(trial.options, node) > 2, waiting, 0)
    room = min(table.columns[table.levels[level].column].capacity, table.total_weight)
    share_1, room = _share_that_fits(lanes.total(last_chance), room)
    share_2, room = _share_that_fits(lanes.total(last_but_one), room)
    share_3, room = _share_that_fits(lanes.total(others), room)
    for block in range(first, end):
        node = table.block_node[block]
        hearing = hears(table, LANES * block, level, level)
        options = load(trial.options, node)
        unserved = load(trial.unserved, node)
        rate = load(trial.rate, node)
        share = where(options == 1, share_1, where(options == 2, spread(share_2), share_3))
        taken = where(hearing, share * unserved, 0)
        store(trial.unserved, node, unserved - taken)
        store(trial.options, node, where(hearing, options - 1, options))
        store(trial.value, node, load(trial.value, node) + taken * table.value[level])
        store(trial.rate, node, where((taken > 0) & (unserved - taken < 0.5) & (rate == 0), table.rate[level], rate))
        for r in range(len(table.coverages)):
            if table.levels[level].band >= table.coverages[r].band:
                trial.covered[r] += lanes.total(taken * load(table.counted[r], node))
    trial.spent[0] += 130 * (end - first)


@subroutine
def _share_that_fits(waiting: float, room: float) -> tuple[float, float]:
    """Return the share of some weight that fits, and the room that is left."""
    return min(room / max(waiting, np.float64(1e-300)), 1.0), max(room - waiting, 0.0)
