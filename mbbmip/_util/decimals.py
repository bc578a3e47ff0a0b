"""Exact arithmetic on numbers that people typed: 43.3 is 433/10, not the nearest double."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from mbbmip._util.arrays import Floats, Ints, Numbers

MOST_PLACES = 9
_MOST_DIGITS = 10**15  # Every decimal of 15 digits has a double of its own.
_SAMPLE = 256


def as_fraction(number: float | Fraction) -> Fraction:
    """Return the shortest decimal that the number stands for."""
    return Fraction(number) if isinstance(number, int) else Fraction(str(number))


def as_integers(values: Numbers) -> tuple[Ints, Fraction] | None:
    """Return (integers, unit) with values == integers * unit, or None if the values have too many digits."""
    if values.dtype.kind == "i":
        return _without_common_factor(values, Fraction(1))
    sample, largest = values.ravel()[:_SAMPLE], values.max(initial=0)
    for places in range(MOST_PLACES + 1):
        scale = 10**places
        if largest * scale >= _MOST_DIGITS:
            break
        if all(np.array_equal(np.rint(part * scale) / scale, part) for part in (sample, values)):
            return _without_common_factor(np.rint(values * scale).astype(np.int64), Fraction(1, scale))
    return None


def _without_common_factor(integers: Ints, unit: Fraction) -> tuple[Ints, Fraction]:
    start = integers.reshape(-1)[: _SAMPLE**2]  # The first few cells of a sparse table are mostly 0.
    if np.gcd.reduce(start[:_SAMPLE]) == 1 or (factor := int(np.gcd.reduce(start[start > 0]))) == 1:
        return integers, unit
    if 0 < factor < 2**64 // max(integers.size, 1):  # So that the remainders cannot add up to a multiple of 2^64.
        quotients = integers // factor
        if (int(quotients.sum()) * factor - int(integers.sum())) % 2**64 == 0:
            return quotients, unit * factor
    factor = int(np.gcd.reduce(integers[integers > 0]))
    return (integers // factor, unit * factor) if factor > 1 else (integers, unit)


def exact_sum(numbers: Numbers, exactly: bool = True) -> Fraction:
    """Add up numbers as the decimals that they stand for. Unless `exactly`, other floats may be added as floats."""
    if not len(numbers):
        return Fraction(0)
    if numbers.strides == (0,):
        return len(numbers) * as_fraction(numbers[0].item())
    if scaled := (numbers, Fraction(1)) if numbers.dtype.kind == "i" else as_integers(numbers):
        whole, unit = scaled
        can_overflow = int(whole.max()) * len(whole) >= 2**63
        return unit * (sum(whole.tolist()) if can_overflow else int(whole.sum()))
    return sum(map(as_fraction, numbers.tolist()), Fraction(0)) if exactly else Fraction(math.fsum(numbers.tolist()))


def common_step(numbers: Iterable[Fraction]) -> Fraction:
    """Return the largest number of which all these are whole multiples, or 0 if they are all 0."""
    numbers = set(numbers)
    return Fraction(math.gcd(*(n.numerator for n in numbers)), math.lcm(*(n.denominator for n in numbers)))


def simplest(number: Fraction) -> float:
    """Return an int if the number is whole, and otherwise the nearest float."""
    return int(number) if number.denominator == 1 else float(number)


def widened(values: Numbers) -> Floats:
    """Turn floats of any width into doubles. A float32 that prints as 43.3 becomes the double that does."""
    with np.errstate(all="ignore"):
        wide = values.astype(np.float64, copy=False)
        if values.dtype.kind != "f" or values.dtype.itemsize >= 8:
            return wide
        result, pending = wide.copy(), np.isfinite(wide) & (wide != 0)
        for digits in range(np.finfo(values.dtype).precision, 10):
            given = wide[pending]
            places = digits - 1 - np.floor(np.log10(np.abs(given)))
            up, down = 10.0 ** places.clip(min=0), 10.0 ** (-places).clip(min=0)
            decimal = np.rint(given * up / down) * down / up
            fits = decimal.astype(values.dtype) == given
            result[pending] = np.where(fits, decimal, given)
            pending[pending] = ~fits
    return result


def plain(number: float | None) -> str:
    """Format a number in full, without a needless '.0'."""
    return "-" if number is None else str(number).removesuffix(".0")
