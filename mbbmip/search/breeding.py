"""Plans for a maximal cover, by a memetic search: anneal some plans, and join a part of one to the rest of another.

A large cover is seldom good everywhere at the same moment, so one plan's best part is often another's worst.
"""

import numpy as np

from mbbmip._util.arrays import Flags, Ints
from mbbmip.compiled.lanes import LANES
from mbbmip.search.frontier import Expansion
from mbbmip.search.geography import distances_from
from mbbmip.search.kernels.blocks import padded
from mbbmip.search.kernels.heat_bath import NODE, Bath, anneal_cover
from mbbmip.search.kernels.sparse import rows_of
from mbbmip.search.kernels.state import NONE
from mbbmip.search.max_cover import MaxCover

_PLANS, _CENTRES = 16, 64
_LEAST_WORTH = 1e-3  # This is a share of the heaviest node's.
# These are the temperatures from which and to which a plan cools, in the scale of swaps, and its sweeps.
_FRESH, _JOINED = (0.04, 0.01, 300), (0.015, 0.006, 15)
_MOVE = 2000  # A move is this much work, and one more for each site.
_CHILDREN = 80  # So many plans are joined for each one that is annealed afresh.


class Breeder:
    """Keeps a few good plans. A new one can only displace the one that is most like it, so they stay different."""

    def __init__(self, cover: MaxCover, k: int, stop: Flags) -> None:
        self._cover, self._stop, self._random = cover, stop, np.random.default_rng(0)
        sites, self._k = len(cover.levels), min(k, len(cover.levels))
        nodes = np.zeros(len(cover.worth), NODE)
        nodes["worth"] = cover.worth / cover.worth.max()
        gain = np.full(padded(sites), -np.inf, np.float32)
        gain[:sites] = nodes["worth"] @ cover.reach
        sole, scratch = np.zeros((self._k, len(gain)), np.float32), np.zeros(len(gain) + LANES)
        rows = rows_of(cover.reach), rows_of(cover.reach.T)
        self._bath = Bath(*rows, nodes, np.full(self._k, NONE), gain, sole, scratch.astype(np.uint32), scratch)
        self._plans, self._totals = np.zeros((_PLANS, self._k), int), np.full(_PLANS, -np.inf)
        self._distances = distances_from(cover.reach.T @ cover.reach, self._random.integers(sites, size=_CENTRES))
        self._unit = float(nodes["worth"].sum()) / self._k

    def run(self, incumbent: float) -> Expansion:
        """Replace the worst plan by a fresh one, and once there are enough, join some."""
        worst = self._totals.argmin()
        self._plans[worst] = self._annealed(self._random.choice(len(self._cover.levels), self._k, False), *_FRESH)
        self._totals[worst] = self._cover.total(self._plans[worst])
        self._unit = self._scale_of_swaps()
        for _ in range(_CHILDREN if self._totals.min() > -np.inf else 0):
            child = self._annealed(self._joined(), *_JOINED)
            likest = np.isin(self._plans, child).sum(axis=1).argmax()
            if (total := self._cover.total(child)) > self._totals[likest]:
                self._plans[likest], self._totals[likest] = child, total
        best, total = np.unique(self._cover.levels[self._plans[self._totals.argmax()]]).tolist(), self._totals.max()
        work = (len(self._bath.gain) + _MOVE) * self._k * (_FRESH[2] + _CHILDREN * _JOINED[2])
        return Expansion([], 0, work, best if total > incumbent else None, total)

    def _scale_of_swaps(self) -> float:
        """Return a worth between what the weakest site of the last plan adds, and what a typical one does."""
        adds = self._bath.sole[np.arange(self._k), self._bath.plan].clip(min=_LEAST_WORTH)
        return float(np.sqrt(adds.min() * adds.mean()))

    def _joined(self) -> Ints:
        """Return the sites of one plan that are near a centre, with the far ones of another."""
        distance = self._random.choice(self._distances)
        inner, outer = (plan[distance[plan].argsort()] for plan in self._random.choice(self._plans, 2, False))
        cut = self._random.integers(self._k // 2 + 1)
        return np.append(inner[:cut], outer[cut:])

    def _annealed(self, start: Ints, hot: float, cold: float, sweeps: int) -> Ints:
        temperatures = self._unit * np.append(np.geomspace(hot, cold, sweeps), [cold / 10] * 3)
        anneal_cover(self._bath, start, temperatures, self._random.random(len(temperatures) * self._k), self._stop)
        return self._bath.plan.copy()
