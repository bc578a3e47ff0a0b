"""The visit to one subproblem."""

import numpy as np

from mbbmip._util.arrays import Floats, Ints, Singles
from mbbmip.compiled.jit import subroutine, vectorised
from mbbmip.search.kernels.bound import exact_bound
from mbbmip.search.kernels.fixing import fix_by_reduced_cost
from mbbmip.search.kernels.local_search import polish
from mbbmip.search.kernels.plans import keep_if_best
from mbbmip.search.kernels.pricing import first_capacity_row, first_coverage_row
from mbbmip.search.kernels.primal_dual import improve_prices
from mbbmip.search.kernels.propagation import Domains, propagate
from mbbmip.search.kernels.rounding import round_relaxation
from mbbmip.search.kernels.state import DIVE, FREE, NONE, ON, PRUNED, Case, Effort, Task, count_slots
from mbbmip.search.kernels.table import Records, Table
from mbbmip.search.kernels.workspace import Workspace, cutoff_of, log_prices

_CLOSE = 3.0  # The gains are exact if the gap is below this many times what one of them might be overstated by.


@subroutine
def visit(table: Table, case: Case, row: int, effort: Effort, task: Task, work: Workspace) -> float:
    """Narrow a subproblem in place, look for plans in it, and return its bound.

    Each round propagates, works out the exact bound, fixes by reduced costs, improves the prices, and rounds a plan.
    """
    slots = work.stack.slots[row]
    multipliers = work.stack.multipliers[row]
    parts = work.stack.fractionals[row]
    domains = work.domains
    relaxed = work.relaxed
    tally = work.stack.tally[0]
    bound = np.inf
    changed = True
    for done in range(effort.rounds + 1):
        if changed and not propagate(table, case, slots, domains):
            return PRUNED
        if task.job == DIVE and _is_one_plan(slots, work.trial.plan):
            keep_if_best(table, case, work.trial, work.best)
            return PRUNED
        set_prices(table, multipliers, task.grain, domains, relaxed.prices.base)
        cutoff = cutoff_of(task, work.best)
        is_close = min(bound, work.stack.bounds[row]) - cutoff < _CLOSE * relaxed.figures[0].excess
        dual = exact_bound(table, case, slots, domains.can_host, is_close, relaxed) + task.margin
        if work.stop[0]:
            break
        may_fix = table.params.reduced_cost_fixing and task.job == DIVE and dual >= cutoff
        slack = task.slack_share * (dual - cutoff)
        changed = may_fix and fix_by_reduced_cost(case, slots, slack, relaxed.gains.of_level, relaxed.choices)
        if task.grain > 0 and (changed or dual < bound):
            log_prices(row, relaxed.prices.base, work.stack)
        bound = min(bound, dual)
        is_accurate = done >= effort.least_rounds and _is_within(effort.accuracy, bound, tally.estimate, cutoff)
        if bound < cutoff or done == effort.rounds or is_accurate:
            break
        tally.estimate = improve_prices(
            table, case, slots, multipliers, parts, cutoff, effort.steps, effort, domains, relaxed, work.solver
        )
        if effort.looks_for_plans:
            _look_for_plans(table, case, slots, done, effort, work)
        if done + 1 >= effort.least_rounds and _is_within(effort.unchecked, bound, tally.estimate, cutoff):
            break  # Its halves begin with an exact bound anyway.
    return bound


@subroutine
def _is_within(share: float, bound: float, estimate: float, cutoff: float) -> bool:
    """Say whether more steps could take off the bound only so much of the gap that would stay."""
    return abs(bound - estimate) < share * (estimate - cutoff)


@subroutine
def _look_for_plans(table: Table, case: Case, slots: Records, done: int, effort: Effort, work: Workspace) -> None:
    """Try the rounded average of the relaxed solutions, and polish it if that is due."""
    news = work.best.news[0]
    before = news.incumbent
    round_relaxation(table, case, slots, work.solver.core, work.relaxed.ranking, work.trial)
    keep_if_best(table, case, work.trial, work.best)
    if table.has_capacity:  # Swaps cannot tell what they gain then.
        return
    is_best = news.incumbent > before and effort.polishes_best
    is_affordable = work.stack.tally[0].swap_debt < effort.swap_share * work.spent[0]
    is_due = done < effort.polished_rounds or (done >= effort.rough_rounds and (is_best or is_affordable))
    if is_due and table.params.local_search:
        polish_trial(table, case, slots, work)


@subroutine
def polish_trial(table: Table, case: Case, slots: Records, work: Workspace) -> None:
    """Polish the trial plan, and count that work against its share."""
    before = work.spent[0]
    polish(table, case, slots, work.relaxed.prices.base, work.walk, work.trial, work.best)
    work.stack.tally[0].swap_debt += work.spent[0] - before


@vectorised
def set_prices(table: Table, multipliers: Singles, grain: float, domains: Domains, price: Floats) -> None:
    """Take the multipliers as exact prices: within their ranges, and for a certificate on its grid."""
    coverage_prices = 0.0
    for r in range(first_coverage_row(table), first_capacity_row(table)):
        coverage_prices += max(multipliers[r], 0.0)
    for j in range(len(multipliers)):
        own = min(np.float64(multipliers[j]), domains.most[j] + coverage_prices * (j < len(table.weight)))
        own = np.rint(own / grain) * grain if grain > 0 else own
        price[j] = max(own, domains.lowest[j]) if own > domains.least[j] else domains.lowest[j]


@subroutine
def _is_one_plan(slots: Records, plan: Ints) -> bool:
    """Say whether nothing is left to decide, and if so fill in the plan."""
    if count_slots(slots, FREE):
        return False
    size = 0
    for s in range(len(slots)):
        if slots[s].state == ON:
            if slots[s].lo != slots[s].hi:
                return False
            plan[size] = slots[s].lo
            size = size + 1
    for place in range(size, len(plan)):
        plan[place] = NONE
    return True
