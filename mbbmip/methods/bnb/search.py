"""Run the search on one or more threads, and report plans and bounds as they improve."""

import math
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing

from mbbmip.core.context import Context
from mbbmip.core.presolve import presolve
from mbbmip.core.problem import TOLERANCE, Problem, Transmission
from mbbmip.core.runner import Stop
from mbbmip.methods.bnb import effort
from mbbmip.methods.bnb.expansion import Expander, Expansion, subproblem_bytes
from mbbmip.methods.bnb.frontier import Frontier, Subproblem
from mbbmip.methods.bnb.roots import roots
from mbbmip.methods.bnb.state import Task, cutoff
from mbbmip.methods.bnb.table import lay_out, levels_of, transmissions

_SAMPLED = 20  # subproblems that the heuristic visits
_ALLOWANCE = 10**7  # the work between two visits to the frontier: a millisecond or two
_FRONTIER_BYTES = 2**28
_LARGE, _LONG = 5000, 0.006  # entries and seconds, below which starting a thread costs more than it saves


class Search:
    """One run of the branch and bound. A `seed` is a good plan, which it polishes first."""

    def __init__(self, problem: Problem, context: Context, seed: list[Transmission] | None = None) -> None:
        self.problem, self.context = problem, context
        self.presolved = presolve(problem, divisible=True)
        self.table = lay_out(self.presolved, context.check)
        self._seed = levels_of(self.presolved, self.table, seed or ()) if problem.rows.capacity is None else []
        # Just inside the gap that was asked for, so that rounding cannot put the reported one outside.
        gap = max(context.options.gap * (1 - 1e-6), 0.0 if problem.exact else TOLERANCE / 2)
        self._task = Task(0, 0, 1.0 if problem.exact else math.ulp(0), 1 / (1 - gap), 0.0)
        self._judged, self._judging = set[tuple[int, ...]](), threading.Lock()
        self.efforts = effort.efforts(self.presolved.problem, self.table)
        capacity = max(4 * context.options.threads, _FRONTIER_BYTES // subproblem_bytes(self.table))
        self.frontier = Frontier(roots(self.presolved.problem, self.table), capacity)

    @property
    def incumbent(self) -> float:
        """The best plan's value, or minus infinity."""
        value = self.context.incumbent.value
        return -math.inf if value is None else value

    @property
    def cutoff(self) -> float:
        """The least total that is still worth finding."""
        return cutoff(self.incumbent, self._task.step, self._task.ratio)

    def run(self, enough: float = math.inf) -> None:
        """Search until the best plan is proven, or is worth enough, or the solve is stopped."""
        threads, frontier, helpers = self.context.options.threads, self.frontier, list[Future[None]]()

        def work(leads: bool) -> None:
            expander = Expander(self.table, self.problem.k, self.context.runner.flag)
            with closing(frontier):
                while self.incumbent < enough and (taken := frontier.lease(self.cutoff)):
                    self.check()
                    worth_help = len(self.table.entry_node) > _LARGE or self.context.runner.seconds > _LONG
                    if leads and worth_help and len(helpers) < threads - 1 and frontier.has_spare():
                        helpers.append(executor.submit(work, leads=False))
                    if taken.depth:
                        self.settle(
                            taken, expander.expand(taken, self.incumbent, self.efforts.below, self.task(_ALLOWANCE))
                        )
                    else:
                        self.settle(
                            taken, expander.expand(taken, self.incumbent, self.efforts.root, self.task(0), self._seed)
                        )

        with ThreadPoolExecutor(threads) as executor:
            work(leads=True)
            for helper in helpers:
                helper.result()
        self.report_bound()

    def sample(self) -> None:
        """Bound the roots, then visit a few of the best subproblems below them for the plans that they suggest."""
        expander, below = Expander(self.table, self.problem.k, self.context.runner.flag), 0
        while below < _SAMPLED and (taken := self.frontier.lease(self.cutoff)):
            self.check()
            how, below = self.efforts.for_plans if taken.depth else self.efforts.thorough, below + (taken.depth > 0)
            self.settle(
                taken, expander.expand(taken, self.incumbent, how, self.task(0), () if taken.depth else self._seed)
            )
        self.report_bound()

    def task(self, allowance: int) -> Task:
        """Return the terms of the next expansion."""
        left = (self.context.options.subproblem_limit or 2**62) - self.context.journal.subproblems
        return self._task._replace(allowance=allowance, most_visits=left)

    def check(self) -> None:
        """Leave the search if it has been told to stop, or has reached its limit on subproblems."""
        if self.task(0).most_visits <= 0:
            self.context.runner.stop(Stop.SUBPROBLEM_LIMIT)
        self.context.check()

    def settle(self, leased: Subproblem, expansion: Expansion) -> None:
        """Take in what an expansion found, and put its children in the place of their parent."""
        self.context.journal.count(expansion.visited)
        if expansion.plan is not None and expansion.value > self.incumbent:
            self.context.offer(transmissions(self.presolved, self.table, expansion.plan), expansion.value)
        if expansion.candidate is not None:
            self._judge(expansion.candidate)
        self.frontier.settle(leased, expansion.children)
        self.report_bound()
        if not leased.depth:
            self.context.journal.note_root(self.context.incumbent.bound)

    def report_bound(self) -> None:
        """Whatever was discarded is below the cutoff, so the optimum is at most that, or an open bound."""
        open_bound = self.frontier.bound()  # first, as a subproblem leaves only after its plan has been offered
        if self.context.incumbent.value is not None:
            self.context.prove(
                float(max(open_bound, math.ceil(self.cutoff) - 1 if self.problem.exact else self.cutoff))
            )
        elif open_bound < 0:
            self.context.prove_infeasible()
        else:
            self.context.prove(open_bound)

    def _judge(self, levels: list[int]) -> None:
        with self._judging:
            if (key := tuple(sorted(levels))) not in self._judged:
                self.context.offer(transmissions(self.presolved, self.table, levels))
                self.context.check()  # a judgement that was cut short settles nothing
                self._judged.add(key)
