"""Run the search on one or more threads, and report plans and bounds as they improve."""

import hashlib
import math
import threading
import warnings
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import cached_property

import numpy as np

from mbbmip._util.errors import InputError
from mbbmip.core.context import Context
from mbbmip.core.presolve import presolve
from mbbmip.core.problem import TOLERANCE, Problem, Transmission
from mbbmip.core.runner import Stop
from mbbmip.data.evaluation import assignment_of
from mbbmip.data.provenance import instance_hash
from mbbmip.methods.bnb import checkpoint, effort
from mbbmip.methods.bnb.aspiration import in_layers
from mbbmip.methods.bnb.checkpoint import Checkpoint
from mbbmip.methods.bnb.expansion import Expander, Expansion, subproblem_bytes
from mbbmip.methods.bnb.frontier import Frontier, Subproblem
from mbbmip.methods.bnb.layout import lay_out, levels_of, transmissions
from mbbmip.methods.bnb.recording import Recorder
from mbbmip.methods.bnb.roots import catch_all_root, parted_by_slowest_group, roots
from mbbmip.methods.bnb.state import Task, cutoff

_SAMPLED = 20  # subproblems that the heuristic visits
# The work between two visits to the frontier, from about a millisecond. It grows with the work that has been done.
_LEAST_ALLOWANCE, _MOST_ALLOWANCE, _ALLOWED_SHARE = 5 * 10**6, 5 * 10**7, 0.15
_SAVE_INTERVAL = 5.0  # seconds between checkpoints, or more if saving takes long
_LATE = 0.15  # of the time limit
_FRONTIER_BYTES = 2**29
_LARGE, _LONG = 5000, 0.006  # entries and seconds, below which starting a thread costs more than it saves


class Search:
    """One run of the branch and bound. A `seed` is a good plan, which it polishes first."""

    def __init__(
        self,
        problem: Problem,
        context: Context,
        seed: list[Transmission] | None = None,
        saved: Checkpoint | None = None,
    ) -> None:
        self.problem, self.context, sink = problem, context, context.options.certificate
        # A certificate's checker knows nothing of dominance, nor that no level need be sent twice.
        self.presolved = presolve(problem, divisible=True, interfaces_too=sink is None)
        table = lay_out(self.presolved, context.check)
        self.table = table if sink is None else table._replace(distinct=False)
        self.seed = (
            levels_of(self.presolved, table, sorted(seed or (), key=lambda sent: -sent.rate))
            if problem.rows.capacity is None
            else []
        )
        self.efforts, self.log_rows, self._recorder = effort.efforts(self.presolved.problem, table), 0, None
        # Just inside the gap that was asked for, so that rounding cannot put the reported one outside.
        gap = max(context.options.gap * (1 - 1e-6), 0.0 if problem.exact else TOLERANCE / 2)
        self._task = Task(0, 0, 1.0 if problem.exact else math.ulp(0), 1 / (1 - gap), 0.0, 0.0)
        self._judged, self._judging, self._settling = set[tuple[int, ...]](), threading.Lock(), threading.RLock()
        self._next_save = _SAVE_INTERVAL
        if saved is not None and saved.layout != self._layout:
            warnings.warn(
                "The checkpoint is of a search that was set up otherwise, so only its plan is kept.", stacklevel=1
            )
            saved = None
        if sink is not None:
            self._recorder = recorder = Recorder(sink, self.presolved, table, context.referee.instance.rules)
            self._task, self.log_rows = (
                self._task._replace(grain=recorder.grain, margin=recorder.margin),
                recorder.log_rows,
            )
            sink.begin(recorder.head, saved.tree if saved else b"")
            recorder.next_name = saved.names if saved else 0
        self._discarded = saved.discarded if saved else -math.inf
        capacity = max(4 * context.options.threads, _FRONTIER_BYTES // subproblem_bytes(table))
        self.frontier = Frontier(saved.subproblems if saved else self._roots(), capacity)

    def _roots(self) -> list[Subproblem]:
        problem, is_certified = self.presolved.problem, self._recorder is not None
        root = None if is_certified else catch_all_root(problem, self.table)
        return [root] if root else roots(problem, self.table, is_certified)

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
        options = self.context.options
        if options.checkpoint is not None:
            self.context.runner.wait_longer(None)
        try:
            self.report_bound()
            if options.scheduler is None:
                self._run_on_threads(enough)
            else:
                from mbbmip.methods.bnb import cluster

                cluster.run(self, options.scheduler)
            self.report_bound()
        finally:
            self._save()

    def _run_on_threads(self, enough: float) -> None:
        threads, frontier, helpers = self.context.options.threads, self.frontier, list[Future[None]]()

        def work(leads: bool) -> None:
            expander, spent = Expander(self.table, self.problem.k, self.context.runner.flag, self.log_rows), 0
            with closing(frontier):
                while self.incumbent < enough and (taken := frontier.lease(self.cutoff)):
                    self.check()
                    worth_help = len(self.table.top) > _LARGE or self.context.runner.seconds > _LONG
                    if leads and worth_help and len(helpers) < threads - 1 and frontier.has_spare():
                        helpers.append(executor.submit(work, leads=False))
                    allowance = min(max(int(_ALLOWED_SHARE * spent), _LEAST_ALLOWANCE), _MOST_ALLOWANCE)
                    how = self.efforts.at(taken, self.incumbent)
                    expansion = expander.expand(taken, self.incumbent, how, self.task(allowance), self.seed)
                    self.settle(taken, expansion)
                    spent += expansion.work

        with ThreadPoolExecutor(threads) as executor:
            work(leads=True)
            for helper in helpers:
                helper.result()

    def sample(self) -> None:
        """Bound the roots, then visit a few of the best subproblems below them for the plans that they suggest."""
        expander, below = Expander(self.table, self.problem.k, self.context.runner.flag), 0
        while below < _SAMPLED and (taken := self.frontier.lease(self.cutoff)):
            self.check()
            how, below = self.efforts.for_plans if taken.depth else self.efforts.thorough, below + (taken.depth > 0)
            self.settle(taken, expander.expand(taken, self.incumbent, how, self.task(0), self.seed))
        self.report_bound()

    def polish(self) -> None:
        """Only improve the seed by swaps."""
        expander = Expander(self.table, self.problem.k, self.context.runner.flag)
        for root in roots(self.presolved.problem, self.table):
            self.check()
            task = self._task._replace(most_visits=0)
            self._take_plans(expander.expand(root, self.incumbent, self.efforts.near, task, self.seed))

    def task(self, allowance: int) -> Task:
        """Return the terms of the next expansion."""
        left = (self.context.options.subproblem_limit or 2**62) - self.context.journal.subproblems
        return self._task._replace(allowance=allowance, most_visits=left)

    def check(self) -> None:
        """Leave the search if it has been told to stop, or has reached its limit on subproblems."""
        if self.context.journal.subproblems >= (self.context.options.subproblem_limit or math.inf):
            self.context.runner.stop(Stop.SUBPROBLEM_LIMIT)
        self.context.check()

    def settle(self, leased: Subproblem, expansion: Expansion) -> None:
        """Take in what an expansion found, and put its children in the place of their parent."""
        self.context.journal.count(expansion.visited)
        self._take_plans(expansion)
        children = expansion.children
        if leased.case.floor > 0 and not leased.depth:
            children = parted_by_slowest_group(self.presolved.problem, self.table, leased, expansion)
        if self._may_not_end():
            children = list(in_layers(children, self.incumbent))
        with self._settling:
            self.frontier.settle(leased, self._recorder.record(leased, expansion) if self._recorder else children)
            if self.context.runner.seconds > self._next_save:
                self._save()
        self.report_bound()
        if not leased.depth:
            self.context.journal.note_root(self.context.incumbent.bound)

    def report_bound(self) -> None:
        """Whatever was discarded is below the cutoff, so the optimum is at most that, or an open bound."""
        open_bound = self.frontier.bound()  # first, as a subproblem leaves only after its plan has been offered
        if open_bound < 0 and self.context.incumbent.value is None:
            self.context.prove_infeasible()
        else:
            self.context.prove(max(open_bound, self._below_cutoff()))

    def _may_not_end(self) -> bool:
        """Say whether to work for the bound at the time limit. No certificate or checkpoint can hold an aspiration."""
        options = self.context.options
        is_late = self.context.runner.seconds > _LATE * options.time_limit
        return is_late and effort.is_large(self.table) and options.certificate is None and options.checkpoint is None

    def _save(self) -> None:
        path, context, began = self.context.options.checkpoint, self.context, self.context.runner.seconds
        if path is not None:
            subproblems, plan, recorder = self.frontier.subproblems(), context.incumbent.plan, self._recorder
            groups = None if plan is None else assignment_of(context.referee.instance, context.referee.score(plan))
            proof = (recorder.sink.so_far(), recorder.next_name) if recorder else (b"", 0)
            try:
                checkpoint.save(
                    Checkpoint(self._instance_hash, self._layout, groups, subproblems, self._below_cutoff(), *proof),
                    path,
                )
            except InputError as error:  # the search itself must not be lost
                warnings.warn(f"The checkpoint was not saved. {error}", stacklevel=1)
        self._next_save = context.runner.seconds + max(_SAVE_INTERVAL, 20 * (context.runner.seconds - began))

    @cached_property
    def _instance_hash(self) -> str:
        return instance_hash(self.context.referee.instance)

    @cached_property
    def _layout(self) -> str:
        table, is_certified = self.table, self.context.options.certificate is not None
        parts = (table.rate, table.slot_column, self.presolved.interfaces, np.array([len(table.metric), is_certified]))
        return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()

    def _below_cutoff(self) -> float:
        if self.context.incumbent.value is None:
            return -math.inf
        return float(max(self._discarded, math.ceil(self.cutoff) - 1 if self.problem.exact else self.cutoff))

    def _take_plans(self, expansion: Expansion) -> None:
        if expansion.plan is not None and expansion.value > self.incumbent:
            self.context.offer(transmissions(self.presolved, self.table, expansion.plan), expansion.value)
        if expansion.candidate is not None:
            self._judge(expansion.candidate)

    def _judge(self, levels: list[int]) -> None:
        with self._judging:
            if (key := tuple(sorted(levels))) not in self._judged:
                self.context.offer(transmissions(self.presolved, self.table, levels))
                self.context.check()  # a judgement that was cut short settles nothing
                self._judged.add(key)
