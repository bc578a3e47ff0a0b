"""Set up the search, run it on one or more threads, and report plans and bounds as they improve."""

import math
import threading
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from mbbmip.methods.bnb.dive import Effort, dive
from mbbmip.methods.bnb.pool import Pool, Subproblem
from mbbmip.methods.bnb.state import NONE, SLOT, UNREACHED, Best, Case, Stack, Work, new_work
from mbbmip.methods.bnb.table import lay_out, transmissions
from mbbmip.monitor import THREAD_NAME, Monitor
from mbbmip.problem import TOLERANCE, Problem
from mbbmip.reduction import reduce

_POOL_BYTES = 2**27
_STACK_BYTES = 2**22
_AT_ROOT, _BELOW_ROOT = Effort(7, 2, persist=True), Effort(2, 0, persist=False)
_ALLOWANCE = 10**7  # the work between two visits to the pool: a millisecond or two


class Search:
    """One run of the branch and bound."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem, self._monitor = problem, monitor
        self._reduction = reduce(problem)
        self._table = lay_out(self._reduction, monitor.check)
        self._step = 1.0 if problem.exact else 0.0
        # Just inside the gap that was asked for, so that rounding cannot put the reported one outside.
        self._ratio = 1 / (1 - max(monitor.settings.gap * (1 - 1e-6), 0.0 if problem.exact else TOLERANCE / 2))
        self._value = -1.0 if monitor.estimate is None else monitor.estimate
        self._reporting = threading.Lock()
        self._row_bytes = 4 * len(self._table.weight) + SLOT.itemsize * len(self._table.slot_column) + 500

    def run(self) -> None:
        """Search until the best plan is proven, or the monitor says stop."""
        threads = self._monitor.settings.threads
        pool = Pool(self._roots(), capacity=max(4 * threads, _POOL_BYTES // self._row_bytes))
        with ThreadPoolExecutor(threads, THREAD_NAME) as executor:
            helpers: list[Future[None]] = []

            def recruit() -> None:
                if len(helpers) < threads - 1 and len(pool):
                    helpers.append(executor.submit(self._work, pool, lambda: None))

            self._work(pool, recruit)
            for helper in helpers:
                helper.result()
        self._report_bound(pool.bound())

    def _work(self, pool: Pool, recruit) -> None:
        stack, best, work = self._allocate()
        own: list[Subproblem] = []
        try:
            while (subproblem := pool.exchange(own, self._target())) is not None:
                if self._monitor.stop[0]:
                    break
                if not subproblem.root or len(self._table.entry_node) > 3000:
                    recruit()
                own += self._expand(subproblem, _ALLOWANCE, stack, best, work)
                self._report_bound(pool.bound())
        finally:
            pool.close()

    def _roots(self) -> list[Subproblem]:
        """Either some nodes receive nothing, which costs a group unless they may go unserved, or all hear a rate."""
        problem, table = self._problem, self._table
        most = len(table.slot_column)
        cases = [Case(min(problem.k, most), 0.0 if problem.allow_unserved else UNREACHED)]
        if problem.allow_zero_rate and not problem.allow_unserved:
            cases.append(Case(min(problem.k - 1, most), 0.0))
        slots = np.zeros(most, SLOT)
        slots["lo"], slots["hi"] = table.first_level[table.slot_column], table.first_level[table.slot_column + 1] - 1
        multipliers = 0.7 * table.rough_rate.max(axis=0)
        return [Subproblem(table.ceiling, case, slots, multipliers, root=True) for case in cases]

    def _allocate(self) -> tuple[Stack, Best, Work]:
        table, k = self._table, min(self._problem.k, len(self._table.slot_column))
        depth = min(max(2, _STACK_BYTES // self._row_bytes), 64)
        stack = Stack(
            np.empty((depth, len(table.slot_column)), SLOT),
            np.empty((depth, len(table.weight)), np.float32),
            np.empty(depth),
        )
        return stack, Best(np.empty(1), np.empty(k, np.int64), self._step, self._ratio), new_work(table, k, self._monitor.stop)

    def _expand(self, subproblem: Subproblem, allowance: int, stack: Stack, best: Best, work: Work) -> list[Subproblem]:
        """Search below a subproblem for a while, and return what is left open."""
        stack.bounds[0], case, stack.slots[0], stack.multipliers[0], root = subproblem
        best.value[0] = known = self._value
        size = dive(self._table, case, stack, *((_AT_ROOT, 0) if root else (_BELOW_ROOT, allowance)), best, work)
        if best.value[0] > known:
            self._report_plan(best)
        bounds = stack.bounds[:size].tolist()
        return [Subproblem(bounds[r], case, stack.slots[r].copy(), stack.multipliers[r].copy()) for r in range(size)]

    def _target(self) -> float:
        return max(self._value + self._step, self._value * self._ratio)

    def _report_plan(self, best: Best) -> None:
        plan = transmissions(self._reduction, self._table, best.levels[best.levels != NONE].tolist())
        with self._reporting:
            if best.value[0] > self._value:
                self._value = float(best.value[0])
                self._monitor.offer(plan, self._value)

    def _report_bound(self, open_bound: float) -> None:
        """Whatever was discarded is below the target, so the optimum is at most that or an open bound."""
        with self._reporting:
            discarded = math.ceil(self._target()) - 1 if self._problem.exact else self._target()
            self._monitor.prove(max(open_bound, discarded if self._value >= 0 else -math.inf))
