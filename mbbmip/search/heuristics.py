"""Share a tight job's work for plans between annealing and the neighbourhood search."""

import math
import threading
from collections.abc import Callable

from mbbmip._util.arrays import Flags
from mbbmip.core.problem import Problem
from mbbmip.search.annealing import Annealer
from mbbmip.search.breeding import Breeder
from mbbmip.search.effort import is_vast
from mbbmip.search.frontier import Expansion, Subproblem
from mbbmip.search.kernels.state import Effort, Task
from mbbmip.search.kernels.table import Table
from mbbmip.search.max_cover import MaxCover
from mbbmip.search.neighbourhoods import Neighbourhoods
from mbbmip.search.weighting import Weighting

# Annealing and the neighbourhoods are *hopeful* for this many runs after a better plan, and for as many again
# as it took to get there. They stay so while the tree has closed less than this share of the root's gap.
_PATIENCE, _STALLED = (90, 20), 0.1
# For each unit of the tree's work, they get this much while they are hopeful, and later. The first is for each of the K
# groups: the more there are, the less likely the tree is to meet the best plan.
_WHILE_HOPEFUL, _LATER = (0.01, 0.03), (0.04, 0.12)
_MOST_CREDIT = 2 * 10**9  # This is about a second.
_CALL = 2 * 10**5  # Every run is charged this much for the call, so that even idle runs use up the credit.


class Heuristics:
    """Only one thread runs them at a time. `recent` is a subproblem that the tree has just left open."""

    def __init__(
        self,
        problem: Problem,
        table: Table,
        cover: MaxCover | None,
        stop: Flags,
        roots: list[Subproblem],
        effort: Effort,
    ) -> None:
        k = problem.k
        self._weighting = Weighting(problem, table) if table.params.weighting and problem.is_cover else None
        self._breeder = Breeder(cover, k, stop) if cover and table.params.breeding else None
        self._annealer = Annealer(table, k, stop, roots)
        self._neighbourhoods = None if self._breeder or is_vast(problem, table) else Neighbourhoods(table, k, stop)
        self._is_on = table.params.annealing, table.params.neighbourhood_search and self._neighbourhoods is not None
        self._k = k
        self._effort = effort
        self._lock = threading.Lock()
        self._credit = [0.0, 0.0]
        self._runs = [0, 0]
        self._hopeful_until = list(_PATIENCE)
        self.recent: Subproblem | None = None

    def earn(self, tree_work: int, closed: float) -> None:
        """Credit each heuristic with its share of some work on a tree that has `closed` a share of the root's gap."""
        for turn in range(2):
            is_hopeful = closed < _STALLED or self._runs[turn] < self._hopeful_until[turn]
            share = self._k * _WHILE_HOPEFUL[turn] if is_hopeful else _LATER[turn]
            self._credit[turn] = min(self._credit[turn] + share * tree_work * self._is_on[turn], _MOST_CREDIT)

    def run_if_due(
        self, incumbent: float, best: list[int], task: Task, take: Callable[[Expansion], bool], is_idle: bool
    ) -> bool:
        """Give a turn to the one with more credit, and say if any had some. A thread that `is_idle` needs none.

        `take` says whether a find is the best.
        """
        recent = self.recent
        turn = int(recent is not None and self._is_on[1] and self._credit[1] > self._credit[0])
        if (self._credit[turn] <= 0 and not is_idle) or not self._lock.acquire(blocking=False):
            return False
        try:
            if turn and recent is not None and self._neighbourhoods:
                found = self._neighbourhoods.run(incumbent, best, recent, self._effort, task)
            elif self._breeder:
                found = self._breeder.run(incumbent)
            elif self._weighting and recent is not None:
                found = self._weighting.run(incumbent, best, recent)
            else:
                found = self._annealer.run(incumbent, best, self._effort, task)
                if found.value == -math.inf and found.candidate is None:  # The result can then say how near it came.
                    found = found._replace(candidate=self._annealer.plan)
            self._credit[turn] -= (found.work + _CALL) * (not is_idle)
            self._runs[turn] += 1
            if take(found):
                self._hopeful_until[turn] = 2 * self._runs[turn] + _PATIENCE[turn]
        finally:
            self._lock.release()
        return True
