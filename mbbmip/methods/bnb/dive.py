"""The compiled search loop: visit subproblems depth first, for a bounded amount of work."""

import numpy as np

from mbbmip._util.arrays import Singles
from mbbmip.methods.bnb.bound import exact_bound
from mbbmip.methods.bnb.branching import split
from mbbmip.methods.bnb.local_search import polish, round_relaxation
from mbbmip.methods.bnb.plans import keep_if_best
from mbbmip.methods.bnb.propagation import fix_by_reduced_cost, propagate
from mbbmip.methods.bnb.state import FREE, NONE, ON, PRUNED, Case, Effort, Task, Work, count_slots, cutoff
from mbbmip.methods.bnb.subgradient import optimise_multipliers
from mbbmip.methods.bnb.table import Records, Table
from mbbmip.methods.jit import by_reference, kernel, subroutine, vectorised

# A row of the log is one of these, the row of the stack, and then the prices or the split.
PRICES, SPLIT = 0, 1

_CLOSE = 3.0  # the gains are exact if the gap is below this many times what one of them might be overstated by
_SETBACK = 0.5  # the factor by which steps shrink after a round that left the bound no lower


@kernel
def dive(table: Table, case: Case, effort: Effort, task: Task, work: Work) -> int:
    """Search below the stack's first subproblem, and return how many are left on the stack.

    A plan that is left in `work.plan` is polished first, like any best plan.
    """
    return _dive(by_reference(table), by_reference(case), by_reference(effort), by_reference(task), by_reference(work))


@subroutine
def _dive(table: Table, case: Case, effort: Effort, task: Task, work: Work) -> int:
    size, tally = 1, work.tally[0]
    tally.visited = tally.spent = tally.logged = tally.has_candidate = 0
    if work.plan[0] != NONE and effort.polishes_best:
        polish(table, case, work.slots[0], work)
    while task.most_visits > 0:
        top = size - 1
        if work.bounds[top] >= _goal(task, work):
            tally.visited += 1
            work.bounds[top] = min(work.bounds[top], visit(table, case, top, effort, task, work))
        if work.bounds[top] < _goal(task, work):
            size -= 1
        elif not work.stop[0]:
            size += _branch(table, top, effort, task, work)
        log_is_full = task.grain > 0 and tally.logged + effort.rounds + 2 > len(work.log)
        is_spent = tally.spent >= task.allowance or tally.visited >= task.most_visits or work.stop[0]
        if size == 0 or size == len(work.bounds) or is_spent or log_is_full or tally.has_candidate:
            break
    tally.spent_on_swaps -= int(effort.swap_share * tally.spent)
    return size


@subroutine
def visit(table: Table, case: Case, row: int, effort: Effort, task: Task, work: Work) -> float:
    """Narrow a subproblem in place, look for plans in it, and return its bound."""
    slots, multipliers, tally = work.slots[row], work.multipliers[row], work.tally[0]
    bound, changed, tally.step_factor = np.inf, True, effort.step_factor
    for done in range(effort.rounds + 1):
        if changed and not propagate(table, case, slots, work):
            return PRUNED
        if _is_one_plan(slots, work):
            keep_if_best(table, case, work)
            return PRUNED
        _set_prices(multipliers, task.grain, work)
        goal = _goal(task, work)
        tally.is_close = min(bound, work.bounds[row]) - goal < _CLOSE * tally.excess
        dual = exact_bound(table, case, slots, work)
        if work.stop[0]:
            break
        dual += task.margin
        progress, bound = bound - dual, min(bound, dual)
        tally.step_factor *= 1.0 if progress > 0 else _SETBACK
        changed = dual >= goal and fix_by_reduced_cost(case, slots, dual - goal, work)
        if task.grain > 0 and (changed or progress > 0):
            _log_prices(row, work)
        if (
            bound < goal
            or done == effort.rounds
            or (done >= effort.least_rounds and bound - goal > effort.promising * progress)
        ):
            break
        estimate = optimise_multipliers(table, case, slots, multipliers, goal, effort, work)
        _look_for_plans(table, case, slots, done, effort, work)
        if done + 1 >= effort.least_rounds and estimate - goal > effort.checked * (bound - estimate):
            break  # its halves begin with an exact bound anyway
    return bound


@subroutine
def _goal(task: Task, work: Work) -> float:
    return max(cutoff(work.tally[0].incumbent, task.step, task.ratio), task.aspiration)


@subroutine
def _look_for_plans(table: Table, case: Case, slots: Records, done: int, effort: Effort, work: Work) -> None:
    """Try the rounded average of the relaxed solutions."""
    tally, before = work.tally[0], work.tally[0].incumbent
    round_relaxation(table, case, slots, work)
    keep_if_best(table, case, work)
    is_best = tally.incumbent > before and effort.polishes_best
    is_due = done >= effort.rough_rounds and (is_best or tally.spent_on_swaps < effort.swap_share * tally.spent)
    if (is_due or done < effort.polished_rounds) and table.capacity == np.inf:
        polish(table, case, slots, work)


@vectorised
def _set_prices(multipliers: Singles, grain: float, work: Work) -> None:
    for j in range(len(multipliers)):
        price = np.float64(multipliers[j])
        price = min(np.rint(price / grain) * grain if grain > 0 else price, work.most[j])
        work.price[j] = max(price, work.lowest[j]) if price > work.least[j] else work.lowest[j]


@subroutine
def _is_one_plan(slots: Records, work: Work) -> bool:
    """Say whether nothing is left to decide, and if so put the plan in `work.plan`."""
    if count_slots(slots, FREE):
        return False
    size = 0
    for s in range(len(slots)):
        if slots[s].state == ON:
            if slots[s].lo != slots[s].hi:
                return False
            work.plan[size] = slots[s].lo
            size += 1
    for place in range(size, len(work.plan)):
        work.plan[place] = NONE
    return True


@subroutine
def _branch(table: Table, row: int, effort: Effort, task: Task, work: Work) -> int:
    """Split the stack's last subproblem, and return how many that adds."""
    work.bounds[row + 1] = work.bounds[row]
    for s in range(work.slots.shape[1]):
        work.slots[row + 1, s] = work.slots[row, s]
    for j in range(work.multipliers.shape[1]):
        work.multipliers[row + 1, j] = work.multipliers[row, j]
    s = split(table, work.slots[row + 1], work.slots[row], effort, work)
    if s != NONE and task.grain > 0:
        first, later, line = work.slots[row + 1, s], work.slots[row, s], work.log[work.tally[0].logged]
        line[0], line[1], line[2], line[3], line[4] = SPLIT, row, s, min(first.hi, later.hi), first.hi <= later.hi
        work.tally[0].logged += 1
    return int(s != NONE)


@subroutine
def _log_prices(row: int, work: Work) -> None:
    line = work.log[work.tally[0].logged]
    line[0], line[1] = PRICES, row
    for j in range(len(work.price)):
        line[2 + j] = work.price[j]
    work.tally[0].logged += 1
