"""Expand one subproblem. Threads, cluster workers, checkpoints and certificates all rest on this one step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats
from mbbmip.methods.bnb.dive import dive
from mbbmip.methods.bnb.frontier import Subproblem
from mbbmip.methods.bnb.state import NONE, SLOT, Effort, Task, new_work
from mbbmip.methods.bnb.table import Table, is_sampled

_STACK_BYTES, _MOST_DEPTH = 2**22, 64


class Expansion(NamedTuple):
    """What is left open of a subproblem, and what was found in the rest.

    Attributes:
        plan: The levels of a plan that is better than the incumbent was, and worth `value`; or None.
        candidate: The levels of a plan that may be better, and must be judged before the children replace the parent.
        log: For a certificate, the prices and the splits.
        catch_all: The value that it was granted, the value that was found for it, and the weight left over for it.
    """

    children: list[Subproblem]
    visited: int
    work: int
    plan: list[int] | None
    value: float
    candidate: list[int] | None
    log: Floats
    catch_all: tuple[float, float, float]


class Expander:
    """One worker's arrays."""

    def __init__(self, table: Table, k: int, stop: Flags, log_rows: int = 0) -> None:
        depth = min(max(2, _STACK_BYTES // subproblem_bytes(table)), _MOST_DEPTH)
        self._table, self._work = table, new_work(table, k, depth, log_rows, stop)
        # Swaps sweep the whole table twice for each group, so on a sampled one their share has to be earned first.
        self._work.tally["spent_on_swaps"] = 100 * k * len(table.top) * is_sampled(table)

    def expand(
        self, subproblem: Subproblem, incumbent: float, effort: Effort, task: Task, seed: Sequence[int] = ()
    ) -> Expansion:
        """Search below a subproblem for a while. A root gets one visit, after the plan `seed` has been polished."""
        task, seed = (task, ()) if subproblem.depth else (task._replace(allowance=0), seed)
        task = task._replace(aspiration=subproblem.aspiration) if subproblem.aspiration else task
        work, case, tally = self._work, subproblem.case, self._work.tally
        work.bounds[0], work.slots[0], work.multipliers[0] = subproblem.bound, subproblem.slots, subproblem.multipliers
        work.plan.fill(NONE)
        if seed:
            work.plan[: min(len(seed), case.groups)] = seed[: case.groups]
        tally["incumbent"] = incumbent
        bounds = work.bounds[: dive(self._table, case, effort, task, work)].tolist()
        counts = dict(zip(tally.dtype.names or (), tally.item(), strict=True))
        child = subproblem._replace(depth=subproblem.depth + 1)
        return Expansion(
            children=[
                child._replace(bound=bound, slots=work.slots[row].copy(), multipliers=work.multipliers[row].copy())
                for row, bound in enumerate(bounds)
            ],
            visited=counts["visited"],
            work=counts["spent"],
            plan=work.best_plan[work.best_plan != NONE].tolist() if counts["incumbent"] > incumbent else None,
            value=counts["incumbent"],
            candidate=work.candidate[work.candidate != NONE].tolist() if counts["has_candidate"] else None,
            log=work.log[: counts["logged"]].copy(),
            catch_all=(counts["granted"], counts["found"], counts["left_over"]),
        )


def subproblem_bytes(table: Table) -> int:
    """Return about how much memory an open subproblem takes."""
    return np.dtype(np.float32).itemsize * len(table.metric) + SLOT.itemsize * len(table.slot_column) + 500
