"""The compiled search loop: visit subproblems depth first, for a bounded amount of work.

Python enters the search's kernels only here, since each further entry would compile all of them once more.
"""

from mbbmip.compiled import by_reference
from mbbmip.compiled.jit import kernel_of_fixed_types, subroutine
from mbbmip.search.kernels.local_search import anneal
from mbbmip.search.kernels.splitting import split
from mbbmip.search.kernels.state import ANNEAL, DIVE, NONE, Case, Effort, Task
from mbbmip.search.kernels.table import Table
from mbbmip.search.kernels.visit import polish_trial, visit
from mbbmip.search.kernels.workspace import Workspace, cutoff_of


@kernel_of_fixed_types
def work_on(table: Table, case: Case, effort: Effort, task: Task, work: Workspace) -> int:
    """Do a task on the stack's first subproblem, and return how many subproblems are left on the stack."""
    return _work_on(
        by_reference(table), by_reference(case), by_reference(effort), by_reference(task), by_reference(work)
    )


@subroutine
def _work_on(table: Table, case: Case, effort: Effort, task: Task, work: Workspace) -> int:
    tally = work.stack.tally[0]
    slots = work.stack.slots[0]
    tally.visited = tally.logged = work.spent[0] = work.best.news[0].has_candidate = 0
    if task.job == ANNEAL:
        anneal(table, case, slots, task.temperature, task.allowance, work.walk, work.trial, work.best)
        return 0
    if work.trial.plan[0] != NONE and effort.polishes_best:
        polish_trial(table, case, slots, work)
    size = _dive(table, case, effort, task, work) if task.most_visits > 0 else 1
    tally.swap_debt -= int(effort.swap_share * work.spent[0])
    return size


@subroutine
def _dive(table: Table, case: Case, effort: Effort, task: Task, work: Workspace) -> int:
    size = 1
    bounds = work.stack.bounds
    tally = work.stack.tally[0]
    while True:
        top = size - 1
        if task.job != DIVE or bounds[top] >= cutoff_of(task, work.best):
            tally.visited += 1
            bounds[top] = min(bounds[top], visit(table, case, top, effort, task, work))
        if task.job != DIVE or work.stop[0]:
            return size
        if bounds[top] < cutoff_of(task, work.best):
            size -= 1
        else:
            size += split(table, case, top, effort, task, work)
        log_is_full = task.grain > 0 and tally.logged + effort.rounds + 2 > len(work.stack.log)
        is_spent = work.spent[0] >= task.allowance or tally.visited >= task.most_visits
        if size == 0 or size == len(bounds) or is_spent or log_is_full or work.best.news[0].has_candidate:
            return size
