"""Expand one subproblem. Threads, cluster workers, checkpoints and certificates all rest on this one step."""

from collections.abc import Sequence

from mbbmip._util.arrays import Flags, Ints
from mbbmip.search import branch_and_cut
from mbbmip.search.frontier import Expansion, Subproblem
from mbbmip.search.kernels.core import PART, fractional_size
from mbbmip.search.kernels.dive import work_on
from mbbmip.search.kernels.state import BOUND, NONE, SLOT, Effort, Task
from mbbmip.search.kernels.table import Records, Table, is_sampled
from mbbmip.search.kernels.workspace import new_workspace

_STACK_BYTES, _MOST_DEPTH = 2**22, 64
_DEEP_STACK_BYTES = 2**26  # This limits a stack whose depth was asked for.
# A visit to a root is idle unless it closes this share of the gap, which counts as at most the latter share of the
# bound.
_PROGRESS, _WIDEST_GAP, _MOST_IDLE = 0.002, 0.1, 4
_OBJECT_BYTES = 700  # Python needs about this much around the arrays of a subproblem.


class Expander:
    """One worker's way into the kernels."""

    def __init__(self, table: Table, k: int, stop: Flags, log_rows: int = 0, moves: int = 0, depth: int = 0) -> None:
        size = subproblem_bytes(table, k)
        depth = max(2, min(depth, _DEEP_STACK_BYTES // size) if depth else min(_STACK_BYTES // size, _MOST_DEPTH))
        self._table = table
        self.work = new_workspace(table, k, stop, depth, log_rows, moves)
        # Swaps sweep the whole table twice for each group, so on a sampled one their share has to be earned first.
        self.work.stack.tally["swap_debt"] = 100 * k * len(table.top) * is_sampled(table)

    def learn_with(self, other: "Expander") -> None:
        """Share what is known about splits. A race between threads can only cost a try."""
        self.work = self.work._replace(costs=self.work.costs._replace(experience=other.work.costs.experience))

    def expand(
        self, subproblem: Subproblem, incumbent: float, effort: Effort, task: Task, seed: Sequence[int] = ()
    ) -> Expansion:
        """Search below a subproblem for a while. A root gets one visit, after the plan `seed` has been polished."""
        if subproblem.cuts is not None:
            return branch_and_cut.visit(subproblem, incumbent, task.cutoff, self.work.stop)
        if subproblem.depth:
            return self.run(subproblem, incumbent, effort, task, ())
        if not effort.revisits:
            return self.run(subproblem, incumbent, effort, task._replace(allowance=0), seed)
        done = self.run(subproblem, incumbent, effort, task._replace(job=BOUND), seed)
        (child,) = done.children
        gap = min(child.bound - done.value, _WIDEST_GAP * abs(child.bound))
        idle = 0 if subproblem.bound - child.bound > _PROGRESS * gap else subproblem.idle_visits + 1
        return done._replace(children=[child._replace(depth=int(idle > _MOST_IDLE), idle_visits=idle)])

    def run(
        self, subproblem: Subproblem, incumbent: float, effort: Effort, task: Task, plan: Sequence[int]
    ) -> Expansion:
        """Do any task, beginning with the levels of `plan` as the trial plan."""
        work = self.work
        stack = self.work.stack
        best = self.work.best
        case = subproblem.case
        stack.bounds[0] = subproblem.bound
        stack.slots[0] = subproblem.slots
        stack.multipliers[0] = subproblem.multipliers
        stack.fractionals[0] = (NONE, 0) if subproblem.fractional is None else subproblem.fractional
        work.trial.plan.fill(NONE)
        if plan:
            work.trial.plan[: min(len(plan), case.groups)] = plan[: case.groups]
        best.news["incumbent"] = incumbent
        left = work_on(self._table, case, effort, task, work)
        (visited, logged, *_) = stack.tally.item()
        (value, has_candidate, _, found, left_over) = best.news.item()
        children = [
            Subproblem(
                bound,
                case,
                stack.slots[row].copy(),
                stack.multipliers[row].copy(),
                subproblem.depth + 1,
                fractional=stack.fractionals[row].copy(),
            )
            for row, bound in enumerate(stack.bounds[:left].tolist())
        ]
        return Expansion(
            children=children,
            visited=visited,
            work=work.spent.item(),
            plan=levels_in(best.plan) if value > incumbent else None,
            value=value,
            candidate=levels_in(best.candidate) if has_candidate else None,
            log=stack.log[:logged].copy(),
            catch_all=(work.domains.granted.item(), found, left_over),
            group_price=0.0 if subproblem.depth else _price_of_k(work.relaxed.choices),
        )


def _price_of_k(choices: Records) -> float:
    return float(choices["peak"].max(initial=0, where=choices["chosen"] == 0))


def levels_in(plan: Ints) -> list[int]:
    """Return a kernel's plan without its padding."""
    return [level for level in plan.tolist() if level != NONE]


def subproblem_bytes(table: Table, k: int) -> int:
    """Return about how much memory an open subproblem takes."""
    arrays = table.metric.nbytes + SLOT.itemsize * len(table.slot_column) + PART.itemsize * fractional_size(table, k)
    return arrays + _OBJECT_BYTES
