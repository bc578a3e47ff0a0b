"""Change one place of a measured plan, in time that follows the audience of its level and not the number of nodes."""

import numpy as np

from mbbmip.compiled.jit import inlined, subroutine
from mbbmip.compiled.lanes import LANES, Lanes, as_bits, larger, load, spread, store, total, where
from mbbmip.search.kernels.limits import amount
from mbbmip.search.kernels.plans import Trial, charged, count_place, without_a_level
from mbbmip.search.kernels.state import NONE, Case
from mbbmip.search.kernels.table import Table, audience, blocks_of, hears


@subroutine
def put_in(table: Table, place: int, level: int, trial: Trial) -> float:
    """Send a level at an empty place, and return by how much the total rises."""
    if level == NONE:
        return 0.0
    charges = charged(table, trial)
    trial.plan[place] = level
    count_place(table, place, trial)
    change = spread(0.0)
    first, end = audience(table, level)
    for block in range(first, end):
        node = table.block_node[block]
        hearing = hears(table, LANES * block, level, level)
        value = load(trial.value, node)
        change += _set_value(table, node, where(hearing, larger(value, table.value[level]), value), trial)
        if len(table.bands):
            rate = load(trial.rate, node)
            _set_rate(table, node, where(hearing, larger(rate, table.rate[level]), rate), trial)
    trial.spent[0] += 25 * (end - first) + 100
    return float(total(change)) + charges - charged(table, trial)


@subroutine
def take_out(table: Table, case: Case, place: int, trial: Trial) -> float:
    """Empty a place, and return by how much the total rises."""
    level = trial.plan[place]
    if level == NONE:
        return 0.0
    charges = charged(table, trial)
    _discount_place(table, place, trial)
    change = spread(0.0)
    first, end = audience(table, level)
    for block in range(first, end):
        node = table.block_node[block]
        had_no_more = load(trial.value, node) <= table.value[level]
        if as_bits(hears(table, LANES * block, level, level) & had_no_more):
            change += _listen_again(table, case, node, trial)
    trial.spent[0] += 12 * (end - first) + 100
    return float(total(change)) + charges - charged(table, trial)


@subroutine
def _discount_place(table: Table, place: int, trial: Trial) -> None:
    level = trial.plan[place]
    column = table.levels[level].column
    trial.plan[place] = NONE
    trial.usage[column] -= 1
    for u in range(table.columns[column].first_use, table.columns[column + 1].first_use):
        cost = table.uses[u].cost * np.float64(trial.usage[column] == 0)
        trial.taken[table.uses[u].limit] -= cost + amount(table, u, level)
    before = trial.first_place[column]
    if before == place:
        trial.first_place[column] = trial.next_place[place]
        return
    while trial.next_place[before] != place:
        before = trial.next_place[before]
    trial.next_place[before] = trial.next_place[place]


@inlined
def _listen_again(table: Table, case: Case, node: int, trial: Trial) -> Lanes:
    """Give eight nodes the best of the levels that are left, and return what each adds to the total by that."""
    value = rate = without_a_level(table, case, node, trial)
    for near in blocks_of(table, node):
        place = trial.first_place[table.near[near].column]
        while place != NONE:
            level = trial.plan[place]
            hearing = hears(table, LANES * table.near[near].block, level, level)
            value = where(hearing, larger(value, table.value[level]), value)
            rate = where(hearing, larger(rate, table.rate[level]), rate)
            place = trial.next_place[place]
    if len(table.bands):
        _set_rate(table, node, rate, trial)
    trial.spent[0] += 10 * len(blocks_of(table, node))
    return _set_value(table, node, value, trial)


@inlined
def _set_value(table: Table, node: int, value: Lanes, trial: Trial) -> Lanes:
    change: Lanes = load(table.weight, node) * (value - load(trial.value, node))
    store(trial.value, node, value)
    return change


@inlined
def _set_rate(table: Table, node: int, rate: Lanes, trial: Trial) -> None:
    before = load(trial.rate, node)
    store(trial.rate, node, rate)
    for r in range(len(table.coverages)):
        counted = load(table.counted[r], node)
        too_slow = table.bands[table.coverages[r].band - 1].end
        trial.covered[r] += total(where(rate > too_slow, counted, 0) - where(before > too_slow, counted, 0))
