"""The driver of the branch and bound: lease a subproblem, expand it, and settle what came of it.

A job that does not end soon is taken as *tight*. The search then starts over with far more accurate bounds, and
runs heuristics between its dives. So an easy job pays for none of that.
"""

import math
import threading
from dataclasses import replace
from functools import partial

from mbbmip.core.context import Context
from mbbmip.core.presolve import presolve
from mbbmip.core.problem import TOLERANCE, Problem, Transmission
from mbbmip.core.runner import Stop
from mbbmip.search import effort, regions, threads
from mbbmip.search.checkpoint import Checkpoint
from mbbmip.search.expansion import Expander, subproblem_bytes
from mbbmip.search.frontier import Expansion, Frontier, Subproblem
from mbbmip.search.heuristics import Heuristics
from mbbmip.search.kernels.state import Task
from mbbmip.search.layout import lay_out, levels_of
from mbbmip.search.max_cover import as_max_cover
from mbbmip.search.pool import Pool
from mbbmip.search.recording import Recorder
from mbbmip.search.roots import catch_all_root, parted_by_slowest_group, roots
from mbbmip.search.rounded_limits import round_limits_down
from mbbmip.search.sittings import Sitting
from mbbmip.search.zero_half import Cuts, no_cuts

_SAMPLED = 20  # The heuristic visits this many subproblems.
_FRONTIER_BYTES = 2**29
_REGION_GAP = 5e-5  # The search of a region stops at this gap.
_REGION_PROGRESS = 0.03  # Larger regions are tried if the last ones closed this share of the gap.


class Search:
    """One run of the branch and bound. A `seed` is a good plan, which it polishes first."""

    def __init__(
        self, problem: Problem, context: Context, seed: list[Transmission] | None = None, stage: str = ""
    ) -> None:
        self.problem, self.context = problem, context
        sink = context.options.certificate
        params = context.options.search
        # A certificate's checker knows nothing of dominance.
        self.presolved = presolve(problem, divisible=True, interfaces_too=sink is None and params.dominance)
        self.table = table = lay_out(self.presolved, context.check, params, is_certified=sink is not None)
        if context.is_aside:  # No referee can judge a plan that is within a rounding error of a limit, so it counts.
            table.limits["safe"] = table.limits["most"]
            table.coverages["safe"] = table.coverages["need"]
        fastest_first = sorted(seed or (), key=lambda sent: -sent.rate)
        self.seed = [] if table.has_capacity else levels_of(self.presolved, table, fastest_first)
        self._pool = Pool(self.presolved, table, context, self.seed)
        self.efforts = effort.efforts(self.presolved.problem, table)
        self._recorder = None if sink is None else Recorder(sink, self.presolved, table)
        self.log_rows = self._recorder.log_rows if self._recorder else 0
        self._patience = effort.patience(problem, table)
        self._enough = math.inf
        self._discarded = -math.inf
        self._work = 0
        self._has_searched = False
        self._root_bound = problem.ceiling
        self._region_bound = math.inf
        self._heuristics: Heuristics | None = None
        self._cuts: Cuts | None = None
        self._settling = threading.RLock()
        self._sitting = Sitting(self.presolved, table, context, stage, self._recorder)
        self._saved = self._sitting.resumed(self._below_cutoff)
        self._begin(self._saved)

    def run(self, enough: float = math.inf) -> None:
        """Search until the best plan is proven, or is worth enough, or the solve is stopped."""
        self._enough = enough
        if self.context.options.checkpoint is not None:
            self.context.runner.wait_longer(None)
        try:
            self._explore()
            if self._work > self._patience and self._is_open():
                self._take_as_tight()
                if self._cuts:
                    self._explore_until_stalled()
                    self._start_over(self._cuts)
                self._explore()
        finally:
            self._sitting.save(self._snapshot)

    def run_briefly(self, efforts: effort.Efforts, work: float) -> None:
        """Search with these efforts, for about so much work."""
        self.efforts, self._patience = efforts, work
        self._explore()

    def sample(self) -> None:
        """Bound the roots, then visit a few of the best subproblems below them for the plans that they suggest."""
        expander = Expander(self.table, self.problem.k, self.context.runner.flag)
        below = 0
        while below < _SAMPLED and (taken := self.frontier.lease(self.cutoff)):
            self._check()
            how = self.efforts.for_plans if taken.depth else self.efforts.thorough
            below = below + (taken.depth > 0)
            self.settle(taken, expander.expand(taken, self.incumbent, how, self.task(0), self.seed))
        self._report_bound()

    def polish(self) -> None:
        """Only improve the seed by swaps."""
        expander = Expander(self.table, self.problem.k, self.context.runner.flag)
        seed = self.seed
        for root in roots(self.presolved.problem, self.table):
            self._check()
            task = self.task(0)._replace(most_visits=0)
            self._pool.take(expander.expand(root, self.incumbent, self.efforts.near, task, seed))

    @property
    def incumbent(self) -> float:
        """The best plan's value, or minus infinity."""
        return self._pool.incumbent

    @property
    def cutoff(self) -> float:
        """The least total that is still worth finding."""
        return self.problem.cutoff(self.context.incumbent.value, self.context.options.gap)

    def goes_on(self) -> bool:
        """Say whether to take another subproblem. Leave the search if it has been told to stop."""
        if not self._is_open() or self._work > self._patience:
            return False
        self._check()
        self._has_searched = True
        return True

    def task(self, allowance: int) -> Task:
        """Return the terms of the next expansion. Its own cutoff stays just below `cutoff`, whatever it finds."""
        options = self.context.options
        recorder = self._recorder
        gap = max(options.gap * (1 - 2e-6), 0.0 if self.problem.exact else TOLERANCE / 4)
        return Task(
            allowance=allowance,
            most_visits=(options.subproblem_limit or 2**62) - self.context.journal.subproblems,
            cutoff=self.cutoff,
            step=1.0 if self.problem.exact else math.ulp(0),
            ratio=1 / (1 - gap),
            grain=recorder.grain if recorder else 0.0,
            margin=recorder.margin if recorder else 0.0,
        )

    def settle(self, leased: Subproblem, expansion: Expansion) -> None:
        """Take in what an expansion found, and put its children in the place of their parent."""
        self.context.journal.count(expansion.visited)
        self._pool.take(expansion)
        children = expansion.children
        if leased.case.floor > 0 and not leased.depth:
            children = parted_by_slowest_group(self.presolved.problem, self.table, leased, expansion)
        if self._heuristics and not leased.depth and children and children[0].depth and not self._cuts:
            self._bound_by_regions(children[0], expansion.group_price)
        with self._settling:
            self._work += expansion.work
            self.frontier.settle(leased, self._recorder.record(leased, expansion) if self._recorder else children)
            if self.context.runner.seconds > self._sitting.due:
                self._sitting.save(self._snapshot)
        self._report_bound()
        if not leased.depth:
            self._root_bound = float(self.context.incumbent.bound)
            self.context.journal.note_root(self.context.incumbent.bound)
        if self._heuristics:
            self._heuristics.earn(expansion.work, self._share_closed())
            self._heuristics.recent = children[0] if children else self._heuristics.recent

    @property
    def has_heuristics(self) -> bool:
        """Whether a worker without a subproblem can look for plans."""
        return self._heuristics is not None

    def look_for_plans(self, while_idle: bool = False) -> None:
        """In a tight job, give the heuristics their share of the work, or the time until a subproblem is free."""
        heuristics = self._heuristics
        while heuristics and self.goes_on() and not (while_idle and self.frontier.has_spare()):
            if not heuristics.run_if_due(self.incumbent, self._pool.best, self.task(0), self._pool.take, while_idle):
                break

    def _begin(self, saved: Checkpoint | None, cuts: Cuts | None = None) -> None:
        """Open the roots, or what an earlier sitting left open."""
        problem = self.presolved.problem
        recorder = self._recorder
        if recorder:
            recorder.sink.begin(recorder.head, saved.tree if saved else b"")
            recorder.next_name = saved.names if saved else 0
        if saved:
            subproblems = saved.subproblems
            self._discarded = saved.discarded
        elif not recorder and (root := catch_all_root(problem, self.table)):
            subproblems = [root]
        else:
            subproblems = roots(problem, self.table, is_certified=recorder is not None)
        room = _FRONTIER_BYTES // subproblem_bytes(self.table, self.problem.k)
        if cuts:  # They take about twice as much memory as the rest of a subproblem.
            subproblems, room = [one._replace(cuts=cuts) for one in subproblems], room // 3
        self.frontier = Frontier(subproblems, max(4 * self.context.options.threads, room))

    def _take_as_tight(self) -> None:
        self.context.journal.say("The job is tight, so the search now works harder on each bound, and on plans.")
        self.efforts = effort.tight_efforts(self.problem, self.table)
        if self._recorder is None and self.table.params.rounded_limits:
            round_limits_down(self.table)
        problem = self.presolved.problem
        cover = as_max_cover(problem, self.table)
        if cover and self._recorder is None and self.table.params.zero_half_cuts:  # The checker does not know them.
            self._cuts = no_cuts(cover, problem.k)
        self._start_over()
        if all_roots := [root for root in roots(problem, self.table) if root.case.groups]:
            stop = self.context.runner.flag
            self._heuristics = Heuristics(problem, self.table, cover, stop, all_roots, self.efforts.for_plans)

    def _start_over(self, cuts: Cuts | None = None) -> None:
        """What earlier sittings have done is worth more than a fresh start, and so is a tree that is finished."""
        self._patience = math.inf
        self._begin(self._snapshot() if self._saved or not self._is_open() else None, cuts)

    def _explore_until_stalled(self) -> None:
        """Cuts make each visit far slower. So they wait for as long as twice the work halves the gap."""
        share_left = 1.0
        while self._is_open() and 1 - self._share_closed() <= share_left:
            self._patience, share_left = 2 * (self._work + effort.PATIENCE), share_left / 2
            self._explore()
            self._begin(self._snapshot())

    def _bound_by_regions(self, root: Subproblem, group_price: float) -> None:
        """Go on while that closes a good part of the gap. A certificate's checker does not know this bound."""
        problem, groups = self.presolved.problem, len(self._pool.best)
        if self._recorder or not (self.table.params.regions and regions.has_regions(problem, groups)):
            return
        prices = root.multipliers[self.table.order.argsort()].astype(float)
        bounder, threads = partial(bound_of_region, self.context), self.context.options.threads
        for bound in regions.bounds_by_regions(problem, groups, prices, group_price, bounder, threads):
            before = min(self._region_bound, root.bound)
            self._region_bound = min(self._region_bound, bound)
            self.context.prove(bound)
            if not self._is_open() or before - bound < _REGION_PROGRESS * (before - self.incumbent):
                break

    def _explore(self) -> None:
        self._report_bound()
        if self.context.options.scheduler is None:
            threads.run(self)
        else:
            from mbbmip.search import cluster

            cluster.run(self, self.context.options.scheduler)
        self._report_bound()

    def _is_open(self) -> bool:
        """Say whether a better plan is still wanted and possible."""
        return self.incumbent < self._enough and min(self.frontier.bound(), self._region_bound) >= self.cutoff

    def _share_closed(self) -> float:
        """Return the share of the root's gap that the tree has closed, which is 0 without a plan."""
        gap = self._root_bound - self.incumbent
        return (self._root_bound - self.context.incumbent.bound) / gap if gap > 0 else 1.0

    def _check(self) -> None:
        if self.context.journal.subproblems >= (self.context.options.subproblem_limit or math.inf):
            self.context.runner.stop(Stop.SUBPROBLEM_LIMIT)
        self.context.check()

    def _report_bound(self) -> None:
        """Whatever was discarded is below the cutoff, so the optimum is at most that, or an open bound."""
        open_bound = self.frontier.bound()  # This is read first, as a subproblem leaves only after offering its plan.
        if open_bound < self.problem.least_objective and self.context.incumbent.value is None:
            self.context.prove_infeasible()
        else:
            self.context.prove(max(open_bound, self._discarded, self._below_cutoff()))

    def _below_cutoff(self) -> float:
        if self.context.incumbent.value is None:
            return -math.inf
        return float(math.ceil(self.cutoff) - 1) if self.problem.exact else self.cutoff

    def _snapshot(self) -> Checkpoint:
        # A sitting that had nothing to do, because its gap is wide, has discarded nothing by that gap.
        discarded = max(self._discarded, self._below_cutoff()) if self._has_searched else self._discarded
        return self._sitting.snapshot(self.frontier, discarded)


def bound_of_region(context: Context, region: Problem, groups: int) -> float:
    """Search a region that is likely to have so many groups for a while, and return its bound."""
    aside = context.aside()
    search = Search(region, replace(aside, options=replace(aside.options, threads=1, gap=_REGION_GAP)))
    search.run_briefly(*effort.for_region(region, search.table, groups))
    return float(aside.incumbent.bound)
