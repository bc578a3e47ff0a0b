"""Expand one subproblem. Threads, cluster workers, checkpoints and certificates all rest on this one step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats
from mbbmip.methods.bnb.dive import dive
from mbbmip.methods.bnb.frontier import Subproblem
from mbbmip.methods.bnb.state import NONE, SLOT, Effort, Task, new_work
from mbbmip.methods.bnb.table import Table

_STACK_BYTES, _MOST_DEPTH = 2**22, 64


class Expansion(NamedTuple):
    """What is left open of a subproblem, and what was found in the rest.

    Attributes:
        plan: The levels of a plan that is better than the incumbent was, and worth `value`; or None.
        candidate: The levels of a plan that may be better, and must be judged before the children replace the parent.
        log: For a certificate, the prices and the splits.
    """

    children: list[Subproblem]
    visited: int
    work: int
    plan: list[int] | None
    value: float
    candidate: list[int] | None
    log: Floats


class Expander:
    """One worker's arrays."""

    def __init__(self, table: Table, k: int, stop: Flags, log_rows: int = 0) -> None:
        depth = min(max(2, _STACK_BYTES // subproblem_bytes(table)), _MOST_DEPTH)
        self._table, self._work = table, new_work(table, k, depth, log_rows, stop)
        # Swaps sweep the whole table twice for each group, so on a sampled one their share has to be earned first.
        self._work.tally["spent_on_swaps"] = 100 * k * len(table.top) * (table.sample < len(table.weight))

    def expand(
        self, subproblem: Subproblem, incumbent: float, effort: Effort, task: Task, seed: Sequence[int] = ()
    ) -> Expansion:
        """Search below a subproblem for a while, after polishing the plan `seed` if there is one."""
        work, case, tally = self._work, subproblem.case, self._work.tally[0]
        work.bounds[0], work.slots[0], work.multipliers[0] = subproblem.bound, subproblem.slots, subproblem.multipliers
        work.plan[:] = NONE
        work.plan[: min(len(seed), case.groups)] = seed[: case.groups]
        tally["incumbent"] = incumbent
        tally["visited"] = tally["spent"] = tally["logged"] = tally["has_candidate"] = 0
        bounds = work.bounds[: dive(self._table, case, effort, task, work)].tolist()
        rows, value = zip(bounds, work.slots, work.multipliers, strict=False), float(tally["incumbent"])
        return Expansion(
            children=[
                Subproblem(b, case, slots.copy(), prices.copy(), subproblem.depth + 1) for b, slots, prices in rows
            ],
            visited=int(tally["visited"]),
            work=int(tally["spent"]),
            plan=work.best_plan[work.best_plan != NONE].tolist() if value > incumbent else None,
            value=value,
            candidate=work.candidate[work.candidate != NONE].tolist() if tally["has_candidate"] else None,
            log=work.log[: tally["logged"]].copy(),
        )


def subproblem_bytes(table: Table) -> int:
    """Return about how much memory an open subproblem takes."""
    return np.dtype(np.float32).itemsize * len(table.metric) + SLOT.itemsize * len(table.slot_column) + 500
