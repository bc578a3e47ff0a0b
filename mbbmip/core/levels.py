"""The candidate transmissions of a problem, and their gains, in plain NumPy.

A *level* is an interface with one of its positive rates. Levels are numbered by interface, and then by rising rate.
"""

from collections.abc import Callable

import numpy as np

from mbbmip._util.arrays import Flags, Floats
from mbbmip.core.problem import Problem, Transmission


class Levels:
    """Each level's `interface`, `rate` and `value`, and the positive cells that hear it."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._node, column = np.nonzero(problem.table)
        rates, rank = np.unique(problem.table[self._node, column], return_inverse=True)
        self._rates, self._base = rates, column * len(rates)
        self._keys, self._top = np.unique(self._base + rank, return_inverse=True)
        self.interface, self.rate = self._keys // max(1, len(rates)), rates[self._keys % max(1, len(rates))]
        self.value = problem.value(self.rate)
        floors = problem.floors
        self._least_rank = 0 if floors is None else rates.searchsorted(floors)
        self._weight = problem.weights[self._node]

    def __len__(self) -> int:
        return len(self.rate)

    def transmission(self, level: int) -> Transmission:
        """Return what a level sends."""
        return Transmission(int(self.interface[level]), float(self.rate[level]))

    def audience(self, level: int) -> Flags:
        """Mark the nodes that hear a level."""
        return self._problem.hears(*self.transmission(level))

    def gains(self, prices: Floats, value: Callable[[Floats], Floats] | None = None) -> Floats:
        """Return, for each level, the sum of weight * (value - price) over its audience, where that is positive.

        `value` may replace the problem's own values of rates by others that also rise.
        """
        value = value or self._problem.value
        first_rank = np.maximum(value(self._rates).searchsorted(prices, "right"), self._least_rank)
        first = self._keys.searchsorted(self._base + first_rank[self._node])
        weight = self._weight * (first <= self._top)

        def over_levels(amounts: Floats) -> Floats:
            size = len(self) + 1
            return np.cumsum(
                np.bincount(first, amounts, size) - np.bincount(self._top + 1, amounts, size), dtype=float
            )[:-1]

        return value(self.rate) * over_levels(weight) - over_levels(weight * prices[self._node])
