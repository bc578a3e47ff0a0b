"""Round the mean fractional solution to a plan."""

import numpy as np

from mbbmip._util.arrays import Ints
from mbbmip.compiled.jit import subroutine
from mbbmip.search.kernels.bound import best_place
from mbbmip.search.kernels.core import Core
from mbbmip.search.kernels.limits import fits, take_up
from mbbmip.search.kernels.ordinals import sort_by_falling_key
from mbbmip.search.kernels.plans import Trial, count_usage
from mbbmip.search.kernels.state import NONE, ON, Case
from mbbmip.search.kernels.table import Records, Table


@subroutine
def round_relaxation(table: Table, case: Case, slots: Records, core: Core, ranking: Ints, trial: Trial) -> None:
    """Fill the trial plan with the slots that have the largest shares and still fit, each at its likeliest level."""
    for place in range(len(trial.plan)):
        trial.plan[place] = NONE
    count_usage(table, trial)
    size = 0
    for rank in range(_rank_by_likelihood(slots, core, ranking)):
        s = ranking[rank]
        column = table.slot_column[s]
        likeliest = best_place(core.mean_share, core.sent[s].start, core.sent[s].end)
        level = core.level[likeliest]
        unpaid = np.float64(trial.usage[column] == 0)
        core.mean_share[likeliest] /= 4  # A copy of the slot then takes another level.
        while level <= slots[s].hi and not fits(table, column, unpaid, level, NONE, trial.taken):
            level += 1
        if size < case.groups and level <= slots[s].hi:
            take_up(table, column, unpaid, level, trial.taken)
            trial.usage[column] += 1
            trial.plan[size] = level
            size = size + 1


@subroutine
def _rank_by_likelihood(slots: Records, core: Core, ranking: Ints) -> int:
    """Sort the slots that have a share, and return how many there are."""
    size = 0
    for s in range(len(slots)):
        core.key[s] = np.inf if slots[s].state == ON else core.sent[s].share
        ranking[size] = s
        size += core.key[s] > 0
    sort_by_falling_key(ranking, size, core.key)
    return size
