"""From a bandwidth to a rate on the ladder, and from a rate to its value."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from mbbmip._util import validation
from mbbmip._util.arrays import Numbers
from mbbmip._util.decimals import as_fraction, plain
from mbbmip._util.errors import InputError, brief

Ladder = tuple[float, ...] | None
Utility = str | Mapping[float, float] | None


def checked_ladder(given: Any) -> Ladder:
    """Return the rungs, rising."""
    if given is None:
        return None
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"The rates are a list of numbers, such as [8, 16, 25], not {brief(given)}.")
    rungs = sorted({_simplest(validation.non_negative(rung, "A rate of the ladder")) for rung in given} - {0})
    if not rungs:
        raise InputError("The ladder of rates has no positive rung. Give some, or leave it out.")
    return tuple(rungs)


def checked_utility(given: Any) -> Utility:
    """Return None, "log", or {rate: value} by rising rate."""
    if given is None or (isinstance(given, str) and given == "log"):
        return given
    try:
        pairs = [(rate, value) for rate, value in (given.items() if hasattr(given, "items") else given)]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise InputError(f'The utility is "log" or {{rate: value}}, such as {{8: 1, 16: 1.5}}, not {brief(given)}.')
    steps = sorted(
        (
            _simplest(validation.non_negative(rate, "A utility's rate")),
            _simplest(validation.non_negative(value, "A utility")),
        )
        for rate, value in pairs
    )
    if steps[0][0] == 0 and steps[0][1] > 0:
        raise InputError("The utility of rate 0 must be 0, as such a node receives nothing. Start at a positive rate.")
    for (slower, before), (rate, value) in pairwise(steps):
        if value < before or (rate == slower and value != before):
            raise InputError(
                f"The utility falls, from {plain(max(before, value))} at rate {plain(slower)} to "
                f"{plain(min(before, value))} at {plain(rate)}. A faster rate must be worth at least as much."
            )
    return dict(steps)


def on_ladder(bandwidths: Numbers, ladder: Ladder) -> Numbers:
    """Round each bandwidth down to a rung, or to 0."""
    if ladder is None:
        return bandwidths
    rungs = np.array([0, *ladder])
    return rungs[rungs.searchsorted(bandwidths, "right") - 1]


def value_of(rate: float, utility: Utility) -> Fraction:
    """Return what a rate is worth to a node of weight 1."""
    if isinstance(utility, Mapping):
        return as_fraction(max((value for least, value in utility.items() if least <= rate), default=0))
    return as_fraction(rate if utility is None else math.log1p(rate))


def _simplest(number: float) -> float:
    return int(number) if number == int(number) and number < 2**53 else float(number)
