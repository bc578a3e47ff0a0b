"""Large neighbourhood search: keep some groups of the best plan, and let the LP lead a plunge to the others."""

import numpy as np

from mbbmip._util.arrays import Flags, Floats
from mbbmip.compiled.lanes import LANES
from mbbmip.search.expansion import Expander, Expansion
from mbbmip.search.frontier import Subproblem
from mbbmip.search.kernels.state import ON, Effort, Task
from mbbmip.search.kernels.table import Table, audience

LEAST_FREED, MOST_FREED = 0.2, 1.0  # These are shares of the groups.
VISITS, SPARE_VISITS = 2, 10  # A plunge gets this many visits for each freed group, and these besides.
_NOISE = 0.5  # This is the spread of the logarithm by which the groups' closeness is blurred.
_SECOND_HAND = 0.25  # A neighbour's neighbour is this close.


class Neighbourhoods:
    """Frees groups that are close to each other, since only those can trade nodes."""

    def __init__(self, table: Table, k: int, stop: Flags, roots: list[Subproblem]) -> None:
        self._table, self._k, self._roots = table, k, {root.case: root for root in roots}
        self._expander, self._random = (
            Expander(table, k, stop, depth=VISITS * k + SPARE_VISITS),
            np.random.default_rng(0),
        )

    def run(self, incumbent: float, best: list[int], recent: Subproblem, effort: Effort, task: Task) -> Expansion:
        """Search one neighbourhood, from the solution of a recent subproblem. Without a plan, plunge into that."""
        table, freed, start = self._table, self._k, recent
        if best:
            freed = 2 + round(len(best) * LEAST_FREED * (MOST_FREED / LEAST_FREED) ** self._random.random())
            kept = np.array(best)[np.argsort(-self._closeness(best))[freed:]]
            slots, next_slot = self._roots[recent.case].slots.copy(), table.columns["first_slot"].copy()
            for level in sorted(kept.tolist(), reverse=True):
                column = table.levels["column"][level]
                slots[next_slot[column]] = ON, level, level
                next_slot[column] += 1
            start = recent._replace(slots=slots, bound=np.inf)
        task = task._replace(allowance=2**62, most_visits=VISITS * freed + SPARE_VISITS, grain=0.0)
        return self._expander.run(start, incumbent, effort, task, ())

    def _closeness(self, plan: list[int]) -> Floats:
        """Return how much each group's audience has in common with that of a random one, or of its neighbours."""
        table = self._table
        hears = np.zeros((len(plan), len(table.weight) // LANES, LANES), np.float32)
        for place, level in enumerate(plan):
            first, end = audience(table, level)
            hears[place, table.block_node[first:end] // LANES] = table.top.reshape(-1, LANES)[first:end] >= level
        audiences = hears.reshape(len(plan), -1)
        audiences /= np.linalg.norm(audiences, axis=1, keepdims=True) + 1e-9
        overlaps = audiences @ audiences.T
        closeness = np.linalg.matrix_power(np.eye(len(plan)) + _SECOND_HAND * overlaps, 3)[
            self._random.integers(len(plan))
        ]
        return np.asarray((closeness + 1e-6) * self._random.lognormal(0, _NOISE, len(plan)))
