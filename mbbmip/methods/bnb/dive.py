"""The compiled search loop: visit subproblems depth first, for a bounded amount of work."""

import numpy as np

from mbbmip.arrays import Singles
from mbbmip.methods.bnb.bound import exact_bound
from mbbmip.methods.bnb.branching import split
from mbbmip.methods.bnb.narrowing import narrow_by_gain, propagate
from mbbmip.methods.bnb.plans import try_plan
from mbbmip.methods.bnb.state import ON, PRUNED, Best, Case, Records, Stack, Work, target
from mbbmip.methods.bnb.steering import set_ranges, steer
from mbbmip.methods.bnb.table import Table
from mbbmip.methods.jit import kernel, part


@kernel
def dive(table: Table, case: Case, stack: Stack, root: bool, allowance: int, best: Best, work: Work) -> int:
    """Search below the stack's first subproblem, and return how many are left on the stack."""
    size, work.spent[0] = 1, 0
    while True:
        top = size - 1
        slots, multipliers = stack.slots[top], stack.multipliers[top]
        if stack.bounds[top] >= target(best):
            stack.bounds[top] = min(stack.bounds[top], _visit(table, case, slots, multipliers, root, best, work))
        root = False
        if stack.bounds[top] < target(best):
            size -= 1
        else:
            _duplicate(stack, top)
            size += split(table, slots, stack.slots[size], work)
        if size in (0, len(stack.bounds)) or work.spent[0] >= allowance or work.stop[0]:
            work.stats[5] += work.spent[0]
            return size


@part
def _visit(table: Table, case: Case, slots: Records, multipliers: Singles, root: bool, best: Best, work: Work) -> float:
    """Narrow a subproblem in place, look for plans in it, and return its bound."""
    work.stats[0] += 1
    rounds = int(work.tune[16] if root else work.tune[17])
    bound, changed, rough = np.inf, True, np.inf
    for turn in range(rounds + 1):
        if changed:
            if not propagate(table, case, slots, work):
                return PRUNED
            if _is_one_plan(case, slots, work):
                try_plan(table, case, best.value[0], best, work)
                return PRUNED
            set_ranges(table, work)
        _set_prices(table, multipliers, work)
        if turn == 0 and not root and work.tune[31] and len(slots) <= 24:
            work.usage[0] = -7
            rough = steer(table, case, slots, multipliers, target(best), int(work.tune[31]), work)
            work.usage[0] = 0
            try_plan(table, case, work.tune[20] * best.value[0], best, work)
            changed = False
            continue
        dual = exact_bound(table, case, slots, work)
        work.stats[4] += 1
        progress = bound - dual
        bound = min(bound, dual)
        if bound < target(best):
            return PRUNED
        changed = narrow_by_gain(case, slots, dual - target(best), work)
        if turn == rounds or work.stop[0]:
            break
        if turn and not root and bound - target(best) > work.tune[18] * min(progress, work.tune[30] * bound) and rough - target(best) > work.tune[21] * (bound - target(best)):
            break
        rough = steer(table, case, slots, multipliers, target(best), int(work.tune[19]), work)
        try_plan(table, case, -np.inf if root and turn < work.tune[22] else work.tune[20] * best.value[0], best, work)
    return bound


@part
def _set_prices(table: Table, multipliers: Singles, work: Work) -> None:
    for j in range(len(multipliers)):
        lowest = max(work.floor[j], -table.ceiling)
        highest = work.top[j] if work.options[j] > 1 else lowest
        work.price[j] = max(min(multipliers[j], highest), lowest)


@part
def _is_one_plan(case: Case, slots: Records, work: Work) -> bool:
    """Say whether nothing is left to decide, and if so put the plan in `work.plan`."""
    decided = 0
    for slot in slots:
        if slot.state == ON and slot.lo == slot.hi:
            work.plan[decided] = slot.lo
            decided += 1
    return decided == case.groups


@part
def _duplicate(stack: Stack, row: int) -> None:
    stack.bounds[row + 1] = stack.bounds[row]
    for s in range(stack.slots.shape[1]):
        stack.slots[row + 1, s] = stack.slots[row, s]
    for j in range(stack.multipliers.shape[1]):
        stack.multipliers[row + 1, j] = stack.multipliers[row, j]
