"""Set up the search, run it on one or more threads, and report plans and bounds as they improve."""

import math
import threading
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from mbbmip.methods.bnb.dive import Effort, dive
from mbbmip.methods.bnb.pool import Pool, Subproblem
from mbbmip.methods.bnb.state import NONE, SLOT, UNREACHED, Best, Case, Stack, Work, new_work, target
from mbbmip.methods.bnb.table import Table, lay_out, transmissions
from mbbmip.monitor import THREAD_NAME, Monitor
from mbbmip.problem import TOLERANCE, Problem
from mbbmip.reduction import reduce

_AT_ROOT = Effort(rounds=7, polished_rounds=2, persist=True)
_BELOW_ROOT = Effort(rounds=2, polished_rounds=0, persist=False)
_THOROUGH = Effort(rounds=12, polished_rounds=4, persist=True)
_FOR_PLANS = Effort(rounds=1, polished_rounds=1, persist=False)
_SAMPLED = 20  # subproblems
_ALLOWANCE = 10**7  # the work between two visits to the pool: a millisecond or two
_POOL_BYTES, _STACK_BYTES, _MOST_DEPTH = 2**27, 2**22, 64
_LARGE, _LONG = 5000, 0.006  # cells and seconds, below which starting a thread costs more than it saves


class Search:
    """One run of the branch and bound."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem, self._monitor = problem, monitor
        self._reduction = reduce(problem)
        self._table = lay_out(self._reduction, monitor.check)
        # Just inside the gap that was asked for, so that rounding cannot put the reported one outside.
        gap = max(monitor.settings.gap * (1 - 1e-6), 0.0 if problem.exact else TOLERANCE / 2)
        value = -1.0 if monitor.estimate is None else monitor.estimate
        self._best = Best(np.array([value]), np.empty(0, np.int64), float(problem.exact), 1 / (1 - gap))
        self._reporting = threading.Lock()
        self._subproblem_bytes = 4 * len(self._table.weight) + SLOT.itemsize * len(self._table.slot_column) + 500

    def run(self) -> None:
        """Search until the best plan is proven, or the monitor says stop."""
        threads = self._monitor.settings.threads
        pool = Pool(_roots(self._problem, self._table), max(4 * threads, _POOL_BYTES // self._subproblem_bytes))
        with ThreadPoolExecutor(threads, THREAD_NAME) as executor:
            helpers: list[Future[None]] = []

            def work(leads: bool) -> None:
                arrays, own = self._allocate(), list[Subproblem]()
                with pool.closing():
                    while taken := pool.exchange(own, target(self._best)):
                        self._monitor.check()
                        worth_help = len(self._table.entry_node) > _LARGE or self._monitor.seconds > _LONG
                        if leads and worth_help and len(helpers) < threads - 1 and pool.has_spare():
                            helpers.append(executor.submit(work, leads=False))
                        effort, allowance = (_AT_ROOT, 0) if taken.root else (_BELOW_ROOT, _ALLOWANCE)
                        own += self._expand(taken, effort, allowance, *arrays)
                        self._report_bound(pool.bound())

            work(leads=True)
            for helper in helpers:
                helper.result()
        self._report_bound(pool.bound())

    def sample(self) -> None:
        """Bound the roots, then visit a few of the best subproblems below them only for the plans that they suggest."""
        arrays, roots = self._allocate(), _roots(self._problem, self._table)
        left = [half for root in roots for half in self._expand(root, _THOROUGH, 0, *arrays)]
        self._report_bound(max((half.bound for half in left), default=-math.inf))
        for _ in range(_SAMPLED):
            self._monitor.check()
            left.sort(key=lambda half: half.bound)
            left += self._expand(left.pop(), _FOR_PLANS, 0, *arrays) if left else ()

    def _allocate(self) -> tuple[Stack, Best, Work]:
        slots, nodes = len(self._table.slot_column), len(self._table.weight)
        k, depth = min(self._problem.k, slots), min(max(2, _STACK_BYTES // self._subproblem_bytes), _MOST_DEPTH)
        stack = Stack(np.empty((depth, slots), SLOT), np.empty((depth, nodes), np.float32), np.empty(depth))
        best = self._best._replace(value=np.empty(1), levels=np.empty(k, np.int64))
        return stack, best, new_work(self._table, k, self._monitor.stop)

    def _expand(
        self, subproblem: Subproblem, effort: Effort, allowance: int, stack: Stack, best: Best, work: Work
    ) -> list[Subproblem]:
        """Search below a subproblem for a while, and return what is left open."""
        stack.bounds[0], case, stack.slots[0], stack.multipliers[0], _ = subproblem
        best.value[0] = known = self._best.value[0]
        size = dive(self._table, case, stack, effort, allowance, best, work)
        if best.value[0] > known:
            self._report_plan(best)
        bounds = stack.bounds[:size].tolist()
        return [Subproblem(bounds[r], case, stack.slots[r].copy(), stack.multipliers[r].copy()) for r in range(size)]

    def _report_plan(self, best: Best) -> None:
        plan = transmissions(self._reduction, self._table, best.levels[best.levels != NONE].tolist())
        with self._reporting:
            if best.value[0] > self._best.value[0]:
                self._monitor.offer(plan, float(best.value[0]))
                self._best.value[0] = best.value[0]

    def _report_bound(self, open_bound: float) -> None:
        """Whatever was discarded is below the target, so the optimum is at most that, or an open bound."""
        with self._reporting:
            discarded = math.ceil(target(self._best)) - 1 if self._problem.exact else target(self._best)
            self._monitor.prove(float(max(open_bound, discarded if self._best.value[0] >= 0 else -math.inf)))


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
