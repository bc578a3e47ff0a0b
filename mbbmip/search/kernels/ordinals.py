"""Order numbers, and look them up among rising ones: by their bits, or by a binary search without branches."""

import numpy as np

from mbbmip._util.arrays import Floats, Ints
from mbbmip.compiled.jit import inlined, subroutine


@inlined
def as_ordinal(number: float) -> int:
    """Return the bits of a number that is not negative, which rise with its logarithm."""
    return int(np.float64(number).view(np.int64))


@inlined
def from_ordinal(ordinal: int) -> float:
    """Undo `as_ordinal`."""
    return float(np.int64(ordinal).view(np.float64))


@inlined
def least_shift(span: int, parts: int) -> int:
    """Return by how many bits to shift a span of ordinals, so that it falls into no more than this many parts."""
    shift = 0
    for step in (32, 16, 8, 4, 2, 1):
        shift += step * (span >> (shift + step - 1) >= parts)
    return shift


@subroutine
def level_at_most(rising: Floats, lo: int, hi: int, limit: float) -> int:
    """Return the last level from `lo` to `hi` whose number is at most the limit, or `lo` if there is none."""
    size = hi - lo + 1
    while size > 1:
        half = size >> 1
        lo += half * (rising[lo + half] <= limit)  # Arithmetic is faster here than a branch, which cannot be predicted.
        size -= half
    return lo


@subroutine
def sort_by_falling_key(items: Ints, size: int, key: Floats) -> None:
    """Sort the first items by their keys. This is Shell's sort, which for a few items is one by insertion."""
    gap = 1
    while gap < size // 9:
        gap = 3 * gap + 1
    while gap:
        for place in range(gap, size):
            item = items[place]
            to = place
            while to >= gap and key[items[to - gap]] < key[item]:
                items[to] = items[to - gap]
                to -= gap
            items[to] = item
        gap //= 3
