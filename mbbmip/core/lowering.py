"""From an instance to a problem. Each option is translated here, once."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mbbmip._util.arrays import Floats, Numbers
from mbbmip._util.decimals import as_integers
from mbbmip.core.problem import WIDEST, Problem, Units
from mbbmip.data.instance import Instance, features_of


def lower(instance: Instance) -> Problem:
    """Count in whole steps where that is exact, and otherwise scale the largest numbers to about 1."""
    bandwidth = instance.bandwidth
    if instance.min_rate > 0:
        least = math.ceil(instance.min_rate) if bandwidth.dtype.kind == "i" else instance.min_rate
        bandwidth = np.where(bandwidth >= least, bandwidth, 0)

    def scaled(rates: tuple[Numbers, Fraction], weights: tuple[Numbers, Fraction], exact: bool) -> Problem:
        return Problem(
            table=rates[0].astype(float, copy=False),
            weights=weights[0].astype(float, copy=False),
            k=min(instance.k, len(bandwidth) if instance.reuse else min(bandwidth.shape)),
            reuse=instance.reuse,
            allow_unserved=instance.allow_unserved,
            allow_zero_rate=instance.min_rate == 0,
            units=Units(rates[1], rates[1], weights[1]),
            exact=exact,
            features=features_of(instance),
        )

    if (rates := as_integers(bandwidth)) and (weights := as_integers(instance.weights)):
        problem = scaled(rates, weights, exact=True)
        if not problem.too_large or bandwidth.dtype.kind == instance.weights.dtype.kind == "i":
            return problem
    problem = scaled(_normalised(bandwidth), _normalised(instance.weights), exact=False)
    return replace(problem, too_wide=_is_too_wide(bandwidth) or _is_too_wide(instance.weights))


def _is_too_wide(values: Numbers) -> bool:
    smallest = float(values.min(where=values > 0, initial=values.max()))
    return bool(0 < smallest < max(float(values.max()), 1) / WIDEST)


def _normalised(values: Numbers) -> tuple[Floats, Fraction]:
    """Divide by a power of two, which is exact, so that the largest value is near 1."""
    _, exponent = math.frexp(values.max())
    return np.ldexp(values.astype(float), -exponent), Fraction(2) ** exponent
