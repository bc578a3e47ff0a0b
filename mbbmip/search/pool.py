"""Hand the plans that the kernels find to the solve."""

import math
import threading

from mbbmip.core.context import Context
from mbbmip.core.presolve import Presolved
from mbbmip.search.frontier import Expansion
from mbbmip.search.kernels.table import Table
from mbbmip.search.layout import transmissions


class Pool:
    """The plans of one search. `best` has the levels of the best one."""

    def __init__(self, presolved: Presolved, table: Table, context: Context, seed: list[int]) -> None:
        self.best = seed
        self._presolved, self._table, self._context = presolved, table, context
        self._judged: set[tuple[int, ...]] = set()
        self._judging = threading.Lock()

    @property
    def incumbent(self) -> float:
        """The best plan's value, or minus infinity."""
        value = self._context.incumbent.value
        return -math.inf if value is None else value

    def take(self, expansion: Expansion) -> bool:
        """Offer what an expansion found, and say whether that is better than the best plan was."""
        before = self.incumbent
        if expansion.plan is not None and expansion.value > before:
            self._context.offer(transmissions(self._presolved, self._table, expansion.plan), expansion.value)
            self.best = expansion.plan
        if expansion.candidate is not None:
            self._judge(expansion.candidate)
        return self.incumbent > before

    def _judge(self, levels: list[int]) -> None:
        """Have the evaluator score a plan whose worth the kernels cannot be sure of."""
        key = tuple(sorted(levels))
        with self._judging:
            if key not in self._judged:
                before = self.incumbent
                self._context.offer(transmissions(self._presolved, self._table, levels))
                self._context.check()  # A judgement that was cut short settles nothing.
                self._judged.add(key)
                if self.incumbent > before:
                    self.best = levels
