"""Split the stack's last subproblem in two, in one of three ways.

As a rule, `branching.py` guesses a good split from the fractional solution. A tight job tries splits first
(`pseudo_costs.py`). A search for plans *plunges*: it takes whatever the fractional solution is nearest to deciding.
"""

import numpy as np

from mbbmip.compiled.jit import subroutine
from mbbmip.search.kernels.bound import exact_bound
from mbbmip.search.kernels.branching import for_hardest_node, likeliest_level, most_undecided, narrow_to_half
from mbbmip.search.kernels.primal_dual import improve_prices
from mbbmip.search.kernels.propagation import propagate
from mbbmip.search.kernels.pseudo_costs import best_split, learn, likeliest_split, list_splits, next_to_try
from mbbmip.search.kernels.state import FREE, NONE, Case, Effort, Task
from mbbmip.search.kernels.table import Table
from mbbmip.search.kernels.visit import set_prices
from mbbmip.search.kernels.workspace import Workspace, copy_to_next_row, cutoff_of, log_split

_TRIAL_STEPS = 8  # More steps tell splits apart no better.
_LEAST_DROP, _MOST_DROP = 1e-4, 2.0  # These are in gaps between the bound and the cutoff.


@subroutine
def split(table: Table, case: Case, row: int, effort: Effort, task: Task, work: Workspace) -> int:
    """Put the likelier half in the next row, and leave the other. Return how many subproblems that adds."""
    stack = work.stack
    slots = work.stack.slots[row]
    s, cut, is_likely = _choose(table, case, row, effort, task, work)
    if s == NONE:
        return 0
    copy_to_next_row(row, stack)
    narrow_to_half(stack.slots[row + 1], s, cut, is_likely)
    narrow_to_half(slots, s, cut, not is_likely)
    if task.grain > 0:
        log_split(row, s, cut, is_likely, stack)
    return 1


@subroutine
def _choose(table: Table, case: Case, row: int, effort: Effort, task: Task, work: Workspace) -> tuple[int, int, bool]:
    """Return a slot or NONE, a level to cut at, and whether to look first at the plans that send up to that level."""
    slots = work.stack.slots[row]
    core = work.solver.core
    auction = work.solver.auction
    costs = work.costs
    s, cut = for_hardest_node(table, slots, effort.hardness, core, auction)
    if s != NONE:
        return s, cut, True
    size = list_splits(table, slots, core, costs) if effort.tries or effort.plunges else 0
    if size == 0:
        s, cut = most_undecided(table, slots, effort, work.relaxed.choices, core, auction.by_band)
        return s, cut, s != NONE and (cut == slots[s].hi or likeliest_level(slots, s, core) <= cut)
    _try_splits(table, case, row, size, effort, task, work)
    best = costs.splits[likeliest_split(size, costs) if effort.plunges else best_split(size, costs)]
    opens_a_group = slots[best.slot].state == FREE and (effort.plunges or best.cut == slots[best.slot].hi)
    return best.slot, best.cut, opens_a_group or best.share > 0.5


@subroutine
def _try_splits(table: Table, case: Case, row: int, size: int, effort: Effort, task: Task, work: Workspace) -> None:
    """Try those of the listed splits that look best, as far as too little is known about them."""
    gap = max(work.stack.bounds[row] - cutoff_of(task, work.best), 1e-9 * table.typical_value)
    for _ in range(effort.tries):
        number = next_to_try(size, work.costs)
        one_half = 0.0
        other_half = 0.0
        if number == NONE or work.stop[0]:
            break
        for side in range(2):
            copy_to_next_row(row, work.stack)
            tried = work.costs.splits[number]
            narrow_to_half(work.stack.slots[row + 1], tried.slot, tried.cut, side == 0)
            one_half = other_half
            other_half = max(_drop(table, case, row + 1, gap, effort, work), _LEAST_DROP * gap)
        learn(number, one_half, other_half, work.costs)


@subroutine
def _drop(table: Table, case: Case, row: int, gap: float, effort: Effort, work: Workspace) -> float:
    """Return how much a few steps take off the parent's estimate."""
    slots = work.stack.slots[row]
    multipliers = work.stack.multipliers[row]
    parts = work.stack.fractionals[row]
    domains = work.domains
    relaxed = work.relaxed
    before = work.stack.tally[0].estimate
    if not propagate(table, case, slots, domains):
        return _MOST_DROP * gap
    set_prices(table, multipliers, np.float64(0), domains, relaxed.prices.base)
    exact_bound(table, case, slots, domains.can_host, gap < relaxed.figures[0].excess, relaxed)
    goal = before - _MOST_DROP * gap
    steps = min(_TRIAL_STEPS, effort.steps)
    return float(
        before
        - improve_prices(table, case, slots, multipliers, parts, goal, steps, effort, domains, relaxed, work.solver)
    )
