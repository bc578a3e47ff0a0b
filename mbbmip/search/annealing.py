"""The cooling schedule of the local search, for a job whose plans are hard to find."""

import itertools
from collections.abc import Iterator

import numpy as np

from mbbmip._util.arrays import Flags
from mbbmip.search.expansion import Expander, levels_in
from mbbmip.search.frontier import Expansion, Subproblem
from mbbmip.search.kernels.state import ANNEAL, Effort, Task
from mbbmip.search.kernels.table import Table

_HOT, _COLD = 0.45, 0.012  # These are shares of what one group is worth on average.
_GROUPS, _COOLING = (32, 60, 128), (1, 0.2, 0.06)  # With many groups there is no time to melt the whole plan.
_FIRST_CYCLE, _GROWTH = 25, 1.4  # A cycle cools over this many runs at first, and each is longer than the last.
_RUN, _MOST_MOVES = 5 * 10**7, 4096  # A run is this much work, which takes about 20 ms, or one move for each group.


class Annealer:
    """Cools down again and again, in each of the roots in turn, in runs that are short enough to interleave."""

    def __init__(self, table: Table, k: int, stop: Flags, roots: list[Subproblem]) -> None:
        self._expander = Expander(table, k, stop, moves=max(_MOST_MOVES, k))
        self._random = np.random.default_rng(0)
        self._schedule = _schedule(roots, table.scale / k * np.interp(k, _GROUPS, _COOLING))
        self._expander.work.trial.penalty.fill(table.typical_value)
        self.plan: list[int] = []

    def run(self, incumbent: float, best: list[int], effort: Effort, task: Task) -> Expansion:
        """Go on from `plan`, or at the start of some cycles from the best plan."""
        root, temperature, takes_best = next(self._schedule)
        work = self._expander.work
        self._random.random(out=work.walk.draws)
        task = task._replace(job=ANNEAL, allowance=_RUN, temperature=temperature)
        found = self._expander.run(root, incumbent, effort, task, best if takes_best and best else self.plan)
        self.plan = levels_in(work.trial.plan)
        return found


def _schedule(roots: list[Subproblem], group_value: float) -> Iterator[tuple[Subproblem, float, bool]]:
    for cycle, root in enumerate(itertools.cycle(roots)):
        temperatures = np.geomspace(_HOT, _COLD, round(_FIRST_CYCLE * _GROWTH**cycle)) * group_value
        for run, temperature in enumerate(temperatures.tolist()):
            yield root, temperature, run == 0
