"""The compiled search loop: visit subproblems depth first, for a bounded amount of work.

Python enters the search's kernels only here, since each further entry would compile all of them once more.
"""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints, Singles
from mbbmip.compiled import by_reference
from mbbmip.compiled.jit import kernel_of_fixed_types, subroutine, vectorised
from mbbmip.search.kernels.bound import Relaxation, exact_bound, new_relaxation
from mbbmip.search.kernels.branching import choose_split, narrow_to_half
from mbbmip.search.kernels.core import empty_mixture
from mbbmip.search.kernels.fixing import fix_by_reduced_cost
from mbbmip.search.kernels.gains import new_gains
from mbbmip.search.kernels.local_search import Walk, anneal, new_walk, polish
from mbbmip.search.kernels.plans import Best, Trial, keep_if_best, new_best, new_trial
from mbbmip.search.kernels.pricing import first_bonus, first_toll
from mbbmip.search.kernels.primal_dual import Solver, improve_prices, new_solver
from mbbmip.search.kernels.propagation import Domains, new_domains, propagate
from mbbmip.search.kernels.pseudo_costs import (
    PseudoCosts,
    best_split,
    learn,
    list_splits,
    new_pseudo_costs,
    next_to_try,
)
from mbbmip.search.kernels.rounding import round_relaxation
from mbbmip.search.kernels.state import ANNEAL, DIVE, FREE, NONE, ON, PRUNED, SLOT, Case, Effort, Task, count_slots
from mbbmip.search.kernels.table import Records, Table, record

# A line of the log is one of these, the row of the stack, and then the prices or the split.
PRICES, SPLIT = 0, 1

_CLOSE = 3.0  # The gains are exact if the gap is below this many times what one of them might be overstated by.

# `swap_debt` is the work spent on polishing, less the share of all other work that polishing may take.
_TALLY = record(visited=int, logged=int, swap_debt=int, estimate=float)


class Stack(NamedTuple):
    """The open subproblems of a dive, one to a row, and for a certificate the log of what was done with them."""

    slots: Records
    multipliers: Singles
    mixtures: Records
    bounds: Floats
    log: Floats
    tally: Records  # There is one record.


class Workspace(NamedTuple):
    """One thread's records. Only this file sees them all; every other kernel is given those that it needs."""

    stack: Stack
    domains: Domains
    relaxed: Relaxation
    solver: Solver
    costs: PseudoCosts
    walk: Walk
    trial: Trial
    best: Best
    spent: Ints  # There is one number: the work done, roughly in machine instructions.
    stop: Flags


def new_workspace(table: Table, k: int, stop: Flags, depth: int = 2, log_rows: int = 0, moves: int = 0) -> Workspace:
    """Allocate a thread's records."""
    spent, size = np.zeros(1, np.int64), len(table.metric)
    domains, gains = new_domains(table, spent), new_gains(table, k, spent, stop)
    slots, multipliers = np.empty((depth, len(table.slot_column)), SLOT), np.empty((depth, size), np.float32)
    solver = new_solver(table, domains)
    mixtures = np.tile(empty_mixture(table, k), (depth, 1))
    return Workspace(
        stack=Stack(slots, multipliers, mixtures, np.empty(depth), np.zeros((log_rows, size + 4)), np.zeros(1, _TALLY)),
        domains=domains,
        relaxed=new_relaxation(table, gains),
        solver=solver,
        costs=new_pseudo_costs(table, solver.core),
        walk=new_walk(table, gains, moves),
        trial=new_trial(table, k, spent),
        best=new_best(k),
        spent=spent,
        stop=stop,
    )


@kernel_of_fixed_types
def work_on(table: Table, case: Case, effort: Effort, task: Task, work: Workspace) -> int:
    """Do a task on the stack's first subproblem, and return how many subproblems are left on the stack."""
    return _work_on(
        by_reference(table), by_reference(case), by_reference(effort), by_reference(task), by_reference(work)
    )


@subroutine
def _work_on(table: Table, case: Case, effort: Effort, task: Task, work: Workspace) -> int:
    tally, slots = work.stack.tally[0], work.stack.slots[0]
    tally.visited = tally.logged = work.spent[0] = work.best.news[0].has_candidate = 0
    if task.job == ANNEAL:
        anneal(table, case, slots, task.temperature, task.allowance, work.walk, work.trial, work.best)
        return 0
    if work.trial.plan[0] != NONE and effort.polishes_best:
        _polish(table, case, slots, work)
    size = _dive(table, case, effort, task, work) if task.most_visits > 0 else 1
    tally.swap_debt -= int(effort.swap_share * work.spent[0])
    return size


@subroutine
def _dive(table: Table, case: Case, effort: Effort, task: Task, work: Workspace) -> int:
    size, bounds, tally = 1, work.stack.bounds, work.stack.tally[0]
    while True:
        top = size - 1
        if task.job != DIVE or bounds[top] >= _cutoff(task, work.best):
            tally.visited += 1
            bounds[top] = min(bounds[top], visit(table, case, top, effort, task, work))
        if task.job != DIVE or work.stop[0]:
            return size
        if bounds[top] < _cutoff(task, work.best):
            size -= 1
        else:
            size += _branch(table, case, top, effort, task, work)
        log_is_full = task.grain > 0 and tally.logged + effort.rounds + 2 > len(work.stack.log)
        is_spent = work.spent[0] >= task.allowance or tally.visited >= task.most_visits
        if size == 0 or size == len(bounds) or is_spent or log_is_full or work.best.news[0].has_candidate:
            return size


@subroutine
def visit(table: Table, case: Case, row: int, effort: Effort, task: Task, work: Workspace) -> float:
    """Narrow a subproblem in place, look for plans in it, and return its bound.

    Each round propagates, works out the exact bound, fixes by reduced costs, improves the prices, and rounds a plan.
    """
    slots, multipliers, domains, relaxed = (
        work.stack.slots[row],
        work.stack.multipliers[row],
        work.domains,
        work.relaxed,
    )
    bound, changed, estimate = np.inf, True, -np.inf
    for done in range(effort.rounds + 1):
        if changed and not propagate(table, case, slots, domains):
            return PRUNED
        if task.job == DIVE and _is_one_plan(slots, work.trial.plan):
            keep_if_best(table, case, work.trial, work.best)
            return PRUNED
        _set_prices(table, multipliers, task.grain, domains, relaxed.prices.base)
        cutoff = _cutoff(task, work.best)
        is_close = min(bound, work.stack.bounds[row]) - cutoff < _CLOSE * relaxed.figures[0].excess
        dual = exact_bound(table, case, slots, domains.can_host, is_close, relaxed) + task.margin
        if work.stop[0]:
            break
        progress, bound = bound - dual, min(bound, dual)
        may_fix = task.job == DIVE and dual >= cutoff
        changed = may_fix and fix_by_reduced_cost(case, slots, dual - cutoff, relaxed.gains.of_level, relaxed.choices)
        if task.grain > 0 and (changed or progress > 0):
            _log_prices(row, relaxed.prices.base, work.stack)
        is_hopeless = done >= effort.least_rounds and (
            bound - cutoff > effort.promising * progress or estimate - cutoff > effort.t20 * abs(bound - estimate)
        )
        if bound < cutoff or done == effort.rounds or is_hopeless:
            break
        estimate = improve_prices(
            table,
            case,
            slots,
            multipliers,
            work.stack.mixtures[row],
            cutoff,
            effort.steps,
            effort,
            domains,
            relaxed,
            work.solver,
        )
        work.stack.tally[0].estimate = estimate
        if effort.looks_for_plans:
            _look_for_plans(table, case, slots, done, effort, work)
        if done + 1 >= effort.least_rounds and estimate - cutoff > effort.t21 * abs(bound - estimate):
            break  # Its halves begin with an exact bound anyway.
    return bound


@subroutine
def _cutoff(task: Task, best: Best) -> float:
    incumbent: float = best.news[0].incumbent
    return max(task.cutoff, incumbent + task.step, incumbent * task.ratio)


@subroutine
def _look_for_plans(table: Table, case: Case, slots: Records, done: int, effort: Effort, work: Workspace) -> None:
    """Try the rounded average of the relaxed solutions, and polish it if that is due."""
    news = work.best.news[0]
    before = news.incumbent
    round_relaxation(table, case, slots, work.solver.core, work.relaxed.ranking, work.trial)
    keep_if_best(table, case, work.trial, work.best)
    is_best = news.incumbent > before and effort.polishes_best
    is_affordable = work.stack.tally[0].swap_debt < effort.swap_share * work.spent[0]
    is_due = done < effort.polished_rounds or (done >= effort.rough_rounds and (is_best or is_affordable))
    if is_due and not table.has_capacity:
        _polish(table, case, slots, work)


@subroutine
def _polish(table: Table, case: Case, slots: Records, work: Workspace) -> None:
    before = work.spent[0]
    polish(table, case, slots, work.relaxed.prices.base, work.walk, work.trial, work.best)
    work.stack.tally[0].swap_debt += work.spent[0] - before


@vectorised
def _set_prices(table: Table, multipliers: Singles, grain: float, domains: Domains, price: Floats) -> None:
    """Take the multipliers as exact prices: within their ranges, and for a certificate on its grid."""
    bonuses = 0.0
    for r in range(first_bonus(table), first_toll(table)):
        bonuses += max(multipliers[r], 0.0)
    for j in range(len(multipliers)):
        own = min(np.float64(multipliers[j]), domains.most[j] + bonuses * (j < len(table.weight)))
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
            plan[size], size = slots[s].lo, size + 1
    for place in range(size, len(plan)):
        plan[place] = NONE
    return True


@subroutine
def _branch(table: Table, case: Case, row: int, effort: Effort, task: Task, work: Workspace) -> int:
    """Split the stack's last subproblem, with the likelier half on top. Return how many subproblems that adds."""
    stack, core = work.stack, work.solver.core
    s, cut, is_likely = choose_split(table, stack.slots[row], effort, work.relaxed.choices, core, work.solver.auction)
    if s == NONE:
        return 0
    size = list_splits(table, stack.slots[row], effort, core, work.costs) if effort.tries else 0
    if size:
        best = work.costs.splits[_try_splits(table, case, row, size, effort, task, work)]
        s, cut, is_likely = best.slot, best.cut, best.share > 0.5 or best.cut == stack.slots[row][best.slot].hi
    _copy_to_next_row(row, stack)
    narrow_to_half(stack.slots[row + 1], s, cut, is_likely)
    narrow_to_half(stack.slots[row], s, cut, not is_likely)
    if task.grain > 0:
        line = stack.log[_new_line(SPLIT, row, stack)]
        line[2], line[3], line[4] = s, cut, is_likely
    return 1


@subroutine
def _try_splits(table: Table, case: Case, row: int, size: int, effort: Effort, task: Task, work: Workspace) -> int:
    """Try those of the listed splits that too little is known about, and return the best."""
    stack, costs, relaxed = work.stack, work.costs, work.relaxed
    estimate, gap = stack.tally[0].estimate, stack.bounds[row] - _cutoff(task, work.best)
    for _ in range(effort.tries):
        number, one_half, other_half = next_to_try(size, effort, costs), 0.0, 0.0
        if number == NONE or work.stop[0]:
            break
        for side in range(2):
            _copy_to_next_row(row, stack)
            slots, multipliers, drop = stack.slots[row + 1], stack.multipliers[row + 1], 2 * gap
            narrow_to_half(slots, costs.splits[number].slot, costs.splits[number].cut, side == 0)
            if propagate(table, case, slots, work.domains):
                _set_prices(table, multipliers, np.float64(0), work.domains, relaxed.prices.base)
                exact_bound(table, case, slots, work.domains.can_host, side < 0, relaxed)
                drop = estimate - improve_prices(
                    table,
                    case,
                    slots,
                    multipliers,
                    stack.mixtures[row + 1],
                    estimate - drop,
                    effort.trial_steps,
                    effort,
                    work.domains,
                    relaxed,
                    work.solver,
                )
            one_half, other_half = other_half, max(drop, 1e-4 * gap, 1e-9 * table.scale)
        learn(number, one_half, other_half, costs)
    return best_split(size, costs)


@subroutine
def _copy_to_next_row(row: int, stack: Stack) -> None:
    slots, multipliers, parts = stack.slots[row], stack.multipliers[row], stack.mixtures[row]
    next_slots, next_multipliers, next_parts = stack.slots[row + 1], stack.multipliers[row + 1], stack.mixtures[row + 1]
    stack.bounds[row + 1] = stack.bounds[row]
    for s in range(len(slots)):
        next_slots[s] = slots[s]
    for j in range(len(multipliers)):
        next_multipliers[j] = multipliers[j]
    for part in range(len(parts)):
        next_parts[part] = parts[part]


@subroutine
def _log_prices(row: int, price: Floats, stack: Stack) -> None:
    line = stack.log[_new_line(PRICES, row, stack)]
    for j in range(len(price)):
        line[2 + j] = price[j]


@subroutine
def _new_line(kind: int, row: int, stack: Stack) -> int:
    number: int = stack.tally[0].logged
    stack.log[number][0], stack.log[number][1], stack.tally[0].logged = kind, row, number + 1
    return number
