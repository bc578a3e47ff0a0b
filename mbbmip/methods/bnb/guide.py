"""Find the level of a number by a look-up and a step or two, where a binary search would take a dozen.

The range of all levels is cut into cells. The bits of a positive double rise with its logarithm, so cells of equally
many bits spread skewed numbers well.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbbmip._util.arrays import Floats, Ints
from mbbmip.methods.jit import inlined

_CELLS_PER_LEVEL, _MOST_CELLS = 8, 2**22


class Guide(NamedTuple):
    """For each column and cell, a late level whose number is at most the cell's least, or -1."""

    levels: NDArray[np.int32]
    origin: int
    shift: int


def new_guide(rising: Floats, first_level: Ints) -> Guide:
    """Return the guide to a number that rises with each column's levels."""
    positive, columns = rising.nonzero()[0], len(first_level) - 1
    bits = rising[positive].view(np.int64)
    origin, last = (int(bits.min()), int(bits.max())) if len(bits) else (0, 0)
    wanted = max(1, min(_CELLS_PER_LEVEL * len(rising) // columns, _MOST_CELLS))
    shift = ((last - origin) // wanted).bit_length()
    levels = np.full((columns, ((last - origin) >> shift) + 2), -1, np.int32)
    levels[first_level.searchsorted(positive, "right") - 1, ((bits - origin) >> shift) + 1] = positive  # any will do
    return Guide(np.maximum.accumulate(levels, axis=1, out=levels), origin, shift)


@inlined
def as_ordinal(number: float) -> int:
    """Return a whole number that rises with the logarithm of a positive one. All others count as tiny."""
    return int(np.float64(max(number, 1e-300)).view(np.int64))


@inlined
def guided_level(guide: Guide, column: int, rising: Floats, lo: int, hi: int, limit: float) -> int:
    """Return the last level from `lo` to `hi` whose number is at most the limit, or else `lo - 1`."""
    cell = min(max((as_ordinal(limit) - guide.origin) >> guide.shift, 0), guide.levels.shape[1] - 1)
    level = min(max(guide.levels[column][cell], lo - 1), hi - 1)
    level += rising[level + 1] <= limit  # arithmetic, since a branch here cannot be predicted
    while rising[min(level + 1, hi)] <= limit and level < hi:
        level += 1
    return int(level)
