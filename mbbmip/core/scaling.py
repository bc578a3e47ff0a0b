"""Choose the units in which a problem counts: whole steps where that is exact, and otherwise a power of two."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats, Numbers
from mbbmip._util.decimals import as_fraction, as_integers, common_step
from mbbmip.core.problem import EXACT_LIMIT, WIDEST, Steps
from mbbmip.data.instance import Instance


class Scaled(NamedTuple):
    """Numbers in multiples of a unit. `step` divides them all, if they are decimals."""

    numbers: Floats
    unit: Fraction
    step: Fraction | None
    too_wide: bool = False

    def least(self, threshold: float) -> float:
        """Return a number that one of these reaches just if, in the user's units, it reaches the threshold."""
        if self.step is None:
            return float(min(Fraction(threshold) / self.unit, Fraction(2)))
        return float(math.ceil(as_fraction(threshold) / self.unit / self.step) * self.step)

    def sum_at_least(self, amount: Fraction) -> Fraction:
        """Convert a lower limit on a sum of these numbers."""
        return amount / self.unit if self.step is None else math.ceil(amount / self.unit / self.step) * self.step

    def sum_at_most(self, amount: Fraction) -> Fraction:
        """Convert an upper limit on a sum of these numbers."""
        return -self.sum_at_least(-amount)


class Scales(NamedTuple):
    """An instance's numbers in the problem's units. `values` are those of the utility, or else the rates again."""

    rates: Scaled
    values: Scaled
    weights: Scaled
    utility: Steps | None
    exact: bool


def in_whole_steps(instance: Instance, cells: Numbers) -> Scales | None:
    """Return units in which every total and every charge are whole numbers, if there are any."""
    weights = None if instance.utility == "log" else _in_steps(instance.weights)
    rates = _rates(cells, needs_steps=instance.utility is None)
    if weights is None or rates is None:
        return None
    values = (
        rates if not isinstance(instance.utility, Mapping) else _in_steps(np.array([0, *instance.utility.values()]))
    )
    if values is None:
        return None
    if instance.charges:
        of_totals = values.unit * weights.unit if values.numbers.any() else Fraction(0)
        step = common_step([of_totals, *map(as_fraction, instance.charges.values())]) or Fraction(1)
        if of_totals / step > EXACT_LIMIT:
            return None
        values = Scaled(values.numbers * int(of_totals / step), step / weights.unit, Fraction(1))
    if instance.utility is None:
        return Scales(values, values, weights, None, exact=True)
    return Scales(rates, values, weights, _steps(instance, rates, values), exact=True)


def near_one(instance: Instance, cells: Numbers) -> Scales:
    """Return units in which the largest value and the largest weight are near 1."""
    weights = _in_steps(instance.weights) or _normalised(instance.weights)
    if weights.step:  # Sums of whole weights stay exact when they are halved.
        _, exponent = math.frexp(weights.numbers.max())
        weights = Scaled(np.ldexp(weights.numbers, -exponent), weights.unit * 2**exponent, Fraction(1, 2**exponent))
    if instance.utility is None:
        rates = _normalised(cells)
        return Scales(rates, rates, weights, None, exact=False)
    rates = _rates(cells, needs_steps=False) or _normalised(cells)
    if isinstance(instance.utility, Mapping):
        values = _normalised(np.array([0, *instance.utility.values()]))
        return Scales(rates, values, weights, _steps(instance, rates, values), exact=False)
    thresholds = np.unique(rates.numbers[rates.numbers > 0])
    values = _normalised(np.append(0, np.log1p(thresholds * float(rates.unit))))
    return Scales(rates, values, weights, Steps(thresholds, values.numbers), exact=False)


def _rates(cells: Numbers, needs_steps: bool) -> Scaled | None:
    """Under a utility, rates are only compared, so any scale will do that keeps them apart."""
    rates = _in_steps(cells)
    return rates if needs_steps or (rates and rates.numbers.max(initial=0) < 2**53) else _normalised(cells)


def _steps(instance: Instance, rates: Scaled, values: Scaled) -> Steps:
    assert isinstance(instance.utility, Mapping)
    return Steps(np.array([rates.least(rate) for rate in instance.utility]), values.numbers)


def _in_steps(numbers: Numbers) -> Scaled | None:
    scaled = as_integers(numbers)
    return None if scaled is None else Scaled(scaled[0].astype(float), scaled[1], Fraction(1))


def _normalised(numbers: Numbers) -> Scaled:
    """Divide by a power of two, which is exact, so that the largest number is near 1."""
    largest = float(numbers.max(initial=0))
    smallest = float(numbers.min(where=numbers > 0, initial=numbers.max(initial=0)))
    _, exponent = math.frexp(largest)
    too_wide = 0 < smallest < max(largest, 1) / WIDEST
    return Scaled(np.ldexp(numbers.astype(float), -exponent), Fraction(2) ** exponent, None, too_wide)
