"""Large neighbourhood search: keep some groups of the best plan, and let the LP lead a plunge to the others."""

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.compiled.lanes import LANES
from mbbmip.search.expansion import Expander
from mbbmip.search.frontier import Expansion, Subproblem
from mbbmip.search.kernels.state import ON, Effort, Task
from mbbmip.search.kernels.table import Table, audience
from mbbmip.search.layout import nodes_of
from mbbmip.search.roots import open_slots

_LEAST_FREED, _MOST_FREED = 0.25, 1.0  # These are shares of the groups.
_VISITS, _SPARE_VISITS = 2, 10  # A plunge gets this many visits for each freed group, and these besides.
_AFRESH = 0.3  # This share of the plunges keeps nothing of the best plan, so as to get away from it.
# A better plan is unlikely to spend more than this share of the gap on one choice. Each plunge draws its own share
# around it, with this spread of the logarithm, so that no plan stays out of reach for good.
_SLACK_SHARE, _SLACK_SPREAD = 0.15, 0.7
_NOISE = 0.5  # This is the spread of the logarithm by which the groups' closeness is blurred.
_SECOND_HAND = 0.25  # A neighbour's neighbour is this close.


class Neighbourhoods:
    """Frees groups that are close to each other, since only those can trade nodes."""

    def __init__(self, table: Table, k: int, stop: Flags) -> None:
        self._table, self._k = table, k
        self._expander = Expander(table, k, stop, depth=_VISITS * k + _SPARE_VISITS)
        self._random = np.random.default_rng(0)
        self._interrupted: tuple[Subproblem, int] | None = None

    def run(self, incumbent: float, best: list[int], recent: Subproblem, effort: Effort, task: Task) -> Expansion:
        """Plunge into a neighbourhood, or go on with a plunge that has stopped to have a plan judged."""
        start, visits = self._interrupted or self._neighbourhood(best, recent)
        slack_share = min(_SLACK_SHARE * self._random.lognormal(0, _SLACK_SPREAD), 1.0)
        task = task._replace(allowance=2**62, most_visits=visits, grain=0.0, slack_share=slack_share)
        found = self._expander.run(start, incumbent, effort, task, ())
        goes_on = found.children and found.visited < visits
        self._interrupted = (found.children[-1], visits - found.visited) if goes_on else None
        return found

    def _neighbourhood(self, best: list[int], recent: Subproblem) -> tuple[Subproblem, int]:
        """Return one, with the solution of a recent subproblem, and its visits. Now and then it is that itself."""
        if not best or self._random.random() < _AFRESH:
            return recent, _VISITS * self._k + _SPARE_VISITS
        freed = 2 + round(len(best) * _LEAST_FREED * (_MOST_FREED / _LEAST_FREED) ** self._random.random())
        kept = np.array(best)[np.argsort(-self._closeness(best))[freed:]]
        slots = open_slots(self._table, recent.case)
        next_slot = self._table.columns["first_slot"].copy()
        for level in sorted(kept.tolist(), reverse=True):
            column = self._table.levels["column"][level]
            slots[next_slot[column]] = ON, level, level
            next_slot[column] += 1
        return recent._replace(slots=slots, bound=np.inf), _VISITS * freed + _SPARE_VISITS

    def _closeness(self, plan: list[int]) -> Floats:
        """Return how much each group's audience has in common with that of a random one, or of its neighbours."""
        audiences = [self._audience(level) for level in plan]
        sizes = np.array(list(map(len, audiences)))
        group, node = np.arange(len(plan)).repeat(sizes), np.concatenate(audiences)
        scale = 1 / np.sqrt(sizes + 1e-9)
        closeness = 1.0 * (np.arange(len(plan)) == self._random.integers(len(plan)))
        for _ in range(3):
            of_nodes = np.bincount(node, (scale * closeness)[group])
            closeness += _SECOND_HAND * scale * np.bincount(group, of_nodes[node], len(plan))
        return np.asarray((closeness + 1e-6) * self._random.lognormal(0, _NOISE, len(plan)))

    def _audience(self, level: int) -> Ints:
        first, end = audience(self._table, level)
        entries = LANES * first + np.flatnonzero(self._table.top[LANES * first : LANES * end] >= level)
        return nodes_of(self._table, entries)
