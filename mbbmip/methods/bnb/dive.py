"""The compiled search loop: visit subproblems depth first, for a bounded amount of work."""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Singles
from mbbmip.methods.bnb.bound import exact_bound
from mbbmip.methods.bnb.branching import split
from mbbmip.methods.bnb.local_search import try_plan
from mbbmip.methods.bnb.propagation import fix_by_reduced_cost, propagate
from mbbmip.methods.bnb.state import ON, PRUNED, Case, Incumbent, Records, Stack, Work, cutoff
from mbbmip.methods.bnb.subgradient import optimise_multipliers
from mbbmip.methods.bnb.table import Table
from mbbmip.methods.jit import kernel, subroutine, vectorised

_PROMISING = 0.7  # a further round is worth it if the gap left is at most this share of the last one's progress


class Effort(NamedTuple):
    """How hard to work on one subproblem."""

    rounds: int  # of subgradient, each followed by an exact bound
    polished_rounds: int  # those whose plan is improved even if it is not the best yet
    persist: bool  # whether to go on when progress is slow


@kernel
def dive(
    table: Table, case: Case, stack: Stack, effort: Effort, allowance: int, most: int, best: Incumbent, work: Work
) -> int:
    """Search below the stack's first subproblem, and return how many are left on the stack."""
    size, work.spent[0], work.visited[0] = 1, 0, 0
    while True:
        top = size - 1
        slots, multipliers = stack.slots[top], stack.multipliers[top]
        if stack.bounds[top] >= cutoff(best):
            work.visited[0] += 1
            stack.bounds[top] = min(stack.bounds[top], visit(table, case, slots, multipliers, effort, best, work))
        if stack.bounds[top] < cutoff(best):
            size -= 1
        elif not work.stop[0]:
            _duplicate(stack, top)
            size += split(table, stack.slots[size], slots, work)
        if size in (0, len(stack.bounds)) or work.spent[0] >= allowance or work.visited[0] >= most or work.stop[0]:
            return size


@subroutine
def visit(
    table: Table, case: Case, slots: Records, multipliers: Singles, effort: Effort, best: Incumbent, work: Work
) -> float:
    """Narrow a subproblem in place, look for plans in it, and return its bound."""
    bound, changed = np.inf, True
    for done in range(effort.rounds + 1):
        if changed and not propagate(table, case, slots, work):
            return PRUNED
        if _is_one_plan(case, slots, work):
            try_plan(table, case, best.value[0], best, work)
            return PRUNED
        _set_prices(multipliers, work)
        dual = exact_bound(table, case, slots, work)
        progress, bound = bound - dual, min(bound, dual)
        if bound < cutoff(best) or work.stop[0]:
            break
        changed = fix_by_reduced_cost(case, slots, dual - cutoff(best), work)
        slow = bound - cutoff(best) > _PROMISING * progress
        if done == effort.rounds or (slow and not effort.persist):
            break
        optimise_multipliers(table, case, slots, multipliers, cutoff(best), work)
        try_plan(table, case, -np.inf if done < effort.polished_rounds else best.value[0], best, work)
    return bound


@vectorised
def _set_prices(multipliers: Singles, work: Work) -> None:
    for j in range(len(multipliers)):
        work.price[j] = max(min(multipliers[j], work.highest[j]), work.lowest[j])


@subroutine
def _is_one_plan(case: Case, slots: Records, work: Work) -> bool:
    """Say whether nothing is left to decide, and if so put the plan in `work.plan`."""
    decided = 0
    for slot in slots:
        if slot.state == ON and slot.lo == slot.hi:
            work.plan[decided] = slot.lo
            decided += 1
    return decided == case.groups


@subroutine
def _duplicate(stack: Stack, row: int) -> None:
    stack.bounds[row + 1] = stack.bounds[row]
    for s in range(stack.slots.shape[1]):
        stack.slots[row + 1, s] = stack.slots[row, s]
    for j in range(stack.multipliers.shape[1]):
        stack.multipliers[row + 1, j] = stack.multipliers[row, j]
