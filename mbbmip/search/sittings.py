"""Carry one search from one sitting to the next, through its stage of the checkpoint file."""

import hashlib
from collections.abc import Callable

import numpy as np

from mbbmip.core.context import Context
from mbbmip.core.presolve import Presolved
from mbbmip.data.evaluation import locate
from mbbmip.search.checkpoint import Checkpoint
from mbbmip.search.frontier import Frontier
from mbbmip.search.kernels.blocks import padded
from mbbmip.search.kernels.pricing import first_capacity_row
from mbbmip.search.kernels.table import Table
from mbbmip.search.recording import Recorder

_INTERVAL = 5.0  # Checkpoints are this many seconds apart, or more if saving takes long.


def saved_search(context: Context, stage: str = "") -> Checkpoint | None:
    """Return what an earlier sitting left of a search."""
    file = context.options.checkpoint
    return None if file is None else file.stages.get(_stage_name(context, stage))


def _stage_name(context: Context, stage: str) -> str:
    return str(context.options.checkpoint.hash_of(context.referee.instance)) + context.options.stage + stage


class Sitting:
    """The part of a search that one call of `solve` does. `due` is when it should next be saved."""

    def __init__(
        self, presolved: Presolved, table: Table, context: Context, stage: str, recorder: Recorder | None
    ) -> None:
        self._presolved, self._table, self._context = presolved, table, context
        self._stage, self._recorder = stage, recorder
        self.due = _INTERVAL

    def resumed(self, below_cutoff: Callable[[], float]) -> Checkpoint | None:
        """Offer the saved plan, and return the saved search if there is one to go on with."""
        saved = saved_search(self._context, self._stage)
        if saved is None:
            return None
        if saved.plan is not None:
            self._context.offer(saved.plan)
        problem = self._presolved.problem
        if saved.discarded >= problem.ceiling:  # It only looked for any plan, so it has proven nothing.
            return None
        file = self._context.options.checkpoint
        size = len(self._table.metric)
        size_in_version_1 = padded(first_capacity_row(self._table) + len(self._table.columns) - 1)
        if saved.layout not in (self._layout(size), self._layout(size_in_version_1)):
            if bool(saved.tree) == (self._recorder is not None):
                raise file.refusal("was laid out by another release", "Go on with that release.")
            raise file.refusal(f"was made with{'' if saved.tree else 'out'} a certificate", "Go on in the same way.")
        if saved.discarded > below_cutoff() + problem.tolerance(saved.discarded):
            if self._context.is_aside:  # It had found what it looked for, and such a plan is not saved.
                return None
            raise file.refusal("has discarded what a wider gap allowed", "Go on with that gap.")
        return saved.with_multipliers(size)

    def snapshot(self, frontier: Frontier, discarded: float) -> Checkpoint:
        """Return the search as it stands."""
        subproblems = frontier.subproblems()
        referee = self._context.referee
        plan = self._context.incumbent.plan
        groups = None if plan is None or self._context.is_aside else locate(referee.instance, referee.score(plan))
        proof = (self._recorder.sink.so_far(), self._recorder.next_name) if self._recorder else (b"", 0)
        return Checkpoint(self._layout(len(self._table.metric)), groups, subproblems, discarded, *proof)

    def save(self, snapshot: Callable[[], Checkpoint]) -> None:
        """Write a snapshot, if the solve has a checkpoint file."""
        file = self._context.options.checkpoint
        runner = self._context.runner
        began = runner.seconds
        if file is not None:
            file.save(_stage_name(self._context, self._stage), snapshot)
        self.due = runner.seconds + max(_INTERVAL, 20 * (runner.seconds - began))

    def _layout(self, multipliers: int) -> str:
        sizes = np.array([multipliers, self._recorder is not None])
        parts = (self._table.rate, self._table.slot_column, self._presolved.interfaces, sizes)
        return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()
