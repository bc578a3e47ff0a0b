"""The candidate transmissions of a problem, and their gains, in plain NumPy.

A *level* is an interface with one of its positive rates. Levels are numbered by interface, and then by rising rate.
"""

from collections.abc import Callable

import numpy as np

from mbbmip._util.arrays import Flags, Floats
from mbbmip.core.problem import Problem, Transmission

_MOST_LOOK_UP = 2**22


class Levels:
    """Each level's `interface`, `rate` and `value`, and the positive cells that hear it."""

    def __init__(self, problem: Problem, whole: Problem | None = None) -> None:
        """If the problem has only some of the nodes, the levels may be those of the `whole` one."""
        self._problem = problem
        self._node, column = np.nonzero(problem.table)
        cells = problem.table[self._node, column]
        source = None if whole is None else np.nonzero(whole.table)
        every_cell, every_column = (
            (cells, column) if whole is None or source is None else (whole.table[source], source[1])
        )
        self._rates = rates = np.unique(every_cell)
        self._keys = np.unique(every_column * len(rates) + rates.searchsorted(every_cell))
        self._base = column * len(rates)
        self._top = self._keys.searchsorted(self._base + rates.searchsorted(cells))
        self.interface, self.rate = self._keys // max(1, len(rates)), rates[self._keys % max(1, len(rates))]
        self.value = problem.value(self.rate)
        self._least_rank = 0 if problem.floors is None else rates.searchsorted(problem.floors)
        self._weight = problem.weights[self._node]
        size = problem.table.shape[1] * len(rates) + 1
        self._first_from = self._keys.searchsorted(np.arange(size)) if size < _MOST_LOOK_UP else None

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
        keys = self._base + first_rank[self._node]
        first = self._keys.searchsorted(keys) if self._first_from is None else self._first_from[keys]
        weight = self._weight * (first <= self._top)

        def over_levels(amounts: Floats) -> Floats:
            size = len(self) + 1
            return np.cumsum(
                np.bincount(first, amounts, size) - np.bincount(self._top + 1, amounts, size), dtype=float
            )[:-1]

        return value(self.rate) * over_levels(weight) - over_levels(weight * prices[self._node])
