"""Set up the search, run it on one or more threads, and report plans and bounds as they improve."""

import math
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from typing import NamedTuple

import numpy as np

from mbbmip.core.context import Context
from mbbmip.core.presolve import presolve
from mbbmip.core.problem import TOLERANCE, Problem
from mbbmip.core.runner import Stop
from mbbmip.methods.bnb.dive import Effort, dive
from mbbmip.methods.bnb.frontier import Frontier, Subproblem
from mbbmip.methods.bnb.state import NONE, SLOT, UNREACHED, Case, Incumbent, Stack, Work, cutoff, new_work
from mbbmip.methods.bnb.table import Table, lay_out, transmissions

_AT_ROOT = Effort(rounds=7, polished_rounds=2, persist=True)
_BELOW_ROOT = Effort(rounds=2, polished_rounds=0, persist=False)
_THOROUGH = Effort(rounds=12, polished_rounds=4, persist=True)
_FOR_PLANS = Effort(rounds=1, polished_rounds=1, persist=False)
_SAMPLED = 20  # subproblems
_ALLOWANCE = 10**7  # the work between two visits to the pool: a millisecond or two
_POOL_BYTES, _STACK_BYTES, _MOST_DEPTH = 2**27, 2**22, 64
_LARGE, _LONG = 5000, 0.006  # cells and seconds, below which starting a thread costs more than it saves


class Expansion(NamedTuple):
    """What is left open of a subproblem, and the best plan that is now known."""

    children: list[Subproblem]
    best: Incumbent


class Search:
    """One run of the branch and bound."""

    def __init__(self, problem: Problem, context: Context) -> None:
        self._problem, self._context = problem, context
        self._presolved = presolve(problem)
        self._table = lay_out(self._presolved, context.check)
        # Just inside the gap that was asked for, so that rounding cannot put the reported one outside.
        self._gap = max(context.options.gap * (1 - 1e-6), 0.0 if problem.exact else TOLERANCE / 2)
        self._subproblem_bytes = 4 * len(self._table.weight) + SLOT.itemsize * len(self._table.slot_column) + 500

    def run(self) -> None:
        """Search until the best plan is proven, or the solve is stopped."""
        threads = self._context.options.threads
        capacity = max(4 * threads, _POOL_BYTES // self._subproblem_bytes)
        frontier, helpers = Frontier(_roots(self._problem, self._table), capacity), list[Future[None]]()

        def work(leads: bool) -> None:
            arrays = self._allocate()
            with closing(frontier):
                while taken := frontier.lease(cutoff(self._incumbent())):
                    self._check()
                    worth_help = len(self._table.entry_node) > _LARGE or self._context.runner.seconds > _LONG
                    if leads and worth_help and len(helpers) < threads - 1 and frontier.has_spare():
                        helpers.append(executor.submit(work, leads=False))
                    effort, allowance = (_AT_ROOT, 0) if taken.root else (_BELOW_ROOT, _ALLOWANCE)
                    frontier.settle(taken, self._absorb(self._expand(taken, effort, allowance, *arrays)))
                    self._report_bound(frontier.bound())
                    if taken.root:
                        self._context.journal.note_root(self._context.incumbent.bound)

        with ThreadPoolExecutor(threads) as executor:
            work(leads=True)
            for helper in helpers:
                helper.result()
        self._report_bound(frontier.bound())

    def sample(self) -> None:
        """Bound the roots, then visit a few of the best subproblems below them only for the plans that they suggest."""
        arrays, roots = self._allocate(), _roots(self._problem, self._table)
        left = [half for root in roots for half in self._absorb(self._expand(root, _THOROUGH, 0, *arrays))]
        self._report_bound(max((half.bound for half in left), default=-math.inf))
        for _ in range(_SAMPLED):
            self._check()
            left.sort(key=lambda half: half.bound)
            left += self._absorb(self._expand(left.pop(), _FOR_PLANS, 0, *arrays)) if left else ()

    def _allocate(self) -> tuple[Stack, Work]:
        slots, nodes = len(self._table.slot_column), len(self._table.weight)
        depth = min(max(2, _STACK_BYTES // self._subproblem_bytes), _MOST_DEPTH)
        stack = Stack(np.empty((depth, slots), SLOT), np.empty((depth, nodes), np.float32), np.empty(depth))
        return stack, new_work(self._table, self._problem.k, self._context.runner.flag)

    def _left(self) -> int:
        return (self._context.options.subproblem_limit or 2**62) - self._context.journal.subproblems

    def _check(self) -> None:
        if self._left() <= 0:
            self._context.runner.stop(Stop.SUBPROBLEM_LIMIT)
        self._context.check()

    def _incumbent(self) -> Incumbent:
        value, levels = self._context.incumbent.value, np.full(self._problem.k, NONE)
        step, ratio = float(self._problem.exact), 1 / (1 - self._gap)
        return Incumbent(np.array([-1.0 if value is None else value]), levels, step, ratio)

    def _expand(self, subproblem: Subproblem, effort: Effort, allowance: int, stack: Stack, work: Work) -> Expansion:
        """Search below a subproblem for a while."""
        stack.bounds[0], case, stack.slots[0], stack.multipliers[0], _ = subproblem
        best = self._incumbent()
        bounds = stack.bounds[: dive(self._table, case, stack, effort, allowance, self._left(), best, work)].tolist()
        self._context.journal.count(int(work.visited[0]))
        rows = zip(bounds, stack.slots, stack.multipliers, strict=False)
        return Expansion([Subproblem(bound, case, slots.copy(), prices.copy()) for bound, slots, prices in rows], best)

    def _absorb(self, expansion: Expansion) -> list[Subproblem]:
        (value,), levels = expansion.best.value.tolist(), expansion.best.levels
        known = self._context.incumbent.value
        if value > (-1 if known is None else known):
            self._context.offer(transmissions(self._presolved, self._table, levels[levels != NONE].tolist()), value)
        return expansion.children

    def _report_bound(self, open_bound: float) -> None:
        """Whatever was discarded is below the cutoff, so the optimum is at most that, or an open bound."""
        least = cutoff(self._incumbent())
        if self._context.incumbent.value is not None:
            self._context.prove(float(max(open_bound, math.ceil(least) - 1 if self._problem.exact else least)))
        elif open_bound == -math.inf:
            self._context.prove_infeasible()
        else:
            self._context.prove(open_bound)


def _roots(problem: Problem, table: Table) -> list[Subproblem]:
    """Either some nodes receive nothing, which costs a group unless they may go unserved, or all hear a rate."""
    most = len(table.slot_column)
    cases = [Case(min(problem.k, most), 0.0 if problem.allow_unserved else UNREACHED)]
    if problem.allow_zero_rate and not problem.allow_unserved:
        cases.append(Case(min(problem.k - 1, most), 0.0))
    slots = np.zeros(most, SLOT)
    slots["lo"], slots["hi"] = table.first_level[table.slot_column], table.first_level[table.slot_column + 1] - 1
    multipliers = 0.7 * table.rough_rate.max(axis=0)
    return [Subproblem(table.ceiling, case, slots, multipliers, root=True) for case in cases]
