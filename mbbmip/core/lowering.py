"""From an instance to a problem. Each option and each rule is translated here, once."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats, Numbers
from mbbmip._util.decimals import as_fraction, as_integers
from mbbmip.core.problem import WIDEST, Problem, Steps, Units
from mbbmip.core.rows import AirtimeRow, CostRow, CoverageRow, Rows
from mbbmip.data.evaluation import has_whole_totals, positions
from mbbmip.data.instance import Instance, features_of
from mbbmip.data.rule_checks import needed_weight, required
from mbbmip.data.rules import Airtime, AtMost, Budget, Capacity, Coverage
from mbbmip.data.valuation import on_ladder


class _Scaled(NamedTuple):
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


def lower(instance: Instance) -> Problem:
    """Count in whole steps where that is exact, and otherwise scale the largest numbers to about 1."""
    cells = on_ladder(instance.bandwidth, instance.rates)
    if np.any(instance.min_rate):
        least = np.reshape(instance.min_rate, (-1, 1))
        whole = cells.dtype.kind == "i" and least.dtype.kind == "f" and least.max() < 2**63
        cells = np.where(cells >= (np.ceil(least).astype(np.int64) if whole else least), cells, 0)
    if instance.utility != "log":
        problem = _lowered(instance, cells, whole=True)
        if problem.exact and (not problem.too_large or has_whole_totals(instance)):
            return problem
    return _lowered(instance, cells, whole=False)


def _lowered(instance: Instance, cells: Numbers, whole: bool) -> Problem:
    rates = _in_steps(cells) if whole or instance.utility is not None else None
    rates = rates if rates and (instance.utility is None or rates.numbers.max() < 2**53) else _normalised(cells)
    values, utility = _values(instance, rates, whole)
    weights = _in_steps(instance.weights) or _normalised(instance.weights)
    if not whole and weights.step:  # sums of whole weights stay exact when they are halved
        _, exponent = math.frexp(weights.numbers.max())
        weights = _Scaled(np.ldexp(weights.numbers, -exponent), weights.unit * 2**exponent, Fraction(1, 2**exponent))
    (n, h), rows, floors = cells.shape, _rows(instance, rates, weights), None
    if np.ndim(instance.min_rate) and instance.min_rate.any():
        distinct, kind = np.unique(instance.min_rate, return_inverse=True)
        floors = np.array([rates.least(least) for least in distinct.tolist()])[kind]
    return Problem(
        table=rates.numbers,
        weights=weights.numbers,
        floors=floors,
        k=min(instance.k, n + len(rows.required), instance.k if instance.reuse else h),
        reuse=instance.reuse,
        allow_unserved=instance.allow_unserved,
        allow_zero_rate=not np.all(instance.min_rate),
        utility=utility,
        rows=rows,
        units=Units(rates.unit, values.unit, weights.unit),
        weight_step=weights.step,
        exact=values.step == weights.step == 1 and whole,
        too_wide=rates.too_wide or values.too_wide or weights.too_wide,
        features=features_of(instance),
    )


def _values(instance: Instance, rates: _Scaled, whole: bool) -> tuple[_Scaled, Steps | None]:
    if instance.utility is None:
        return rates, None
    if isinstance(instance.utility, Mapping):
        thresholds = np.array([rates.least(rate) for rate in instance.utility])
        worth = np.array([0, *instance.utility.values()])
        values = (_in_steps(worth) if whole else None) or _normalised(worth)
    else:
        thresholds = np.unique(rates.numbers[rates.numbers > 0])
        values = _normalised(np.append(0, np.log1p(thresholds * float(rates.unit))))
    return values, Steps(thresholds, values.numbers)


def _rows(instance: Instance, rates: _Scaled, weights: _Scaled) -> Rows:
    def in_weights(amount: Fraction, rounding: Callable[[Fraction], int]) -> Fraction:
        amount /= weights.unit
        return amount if weights.step is None else rounding(amount / weights.step) * weights.step

    rows, columns = Rows(), positions(instance.interfaces) if instance.rules else {}
    kept = []
    for rule in instance.rules:
        before = rows
        match rule:
            case Budget() | AtMost():
                costs = rule.costs if isinstance(rule, Budget) else dict.fromkeys(rule.interfaces, 1)
                exact = {i: as_fraction(cost) for i, cost in costs.items()}
                scale = math.lcm(*(cost.denominator for cost in exact.values()))
                steps = [int(exact[i] * scale) if i in exact else 0 for i in columns]
                most = math.floor(scale * (as_fraction(rule.most) if isinstance(rule, Budget) else rule.count))
                if sum(steps) > most:
                    rows = rows._replace(costs=(*rows.costs, CostRow([min(step, most + 1) for step in steps], most)))
            case Airtime():
                inside = np.array([rule.interfaces is None or i in rule.interfaces for i in columns])
                rows = rows._replace(airtimes=(*rows.airtimes, AirtimeRow(as_fraction(rule.load) / rates.unit, inside)))
            case Coverage() if need := in_weights(needed_weight(rule, instance), math.ceil):
                row = CoverageRow(max(rates.least(rule.rate), math.ulp(0)), need)
                rows = rows._replace(coverages=(*rows.coverages, row))
            case Capacity():
                limit = in_weights(as_fraction(rule.most), math.floor)
                rows = rows._replace(capacity=limit if rows.capacity is None else min(limit, rows.capacity))
        kept.append(rows is not before)
    if rows.capacity is not None and rows.capacity >= weights.numbers.sum() * (1 if weights.step else 1 + 1e-9):
        rows = rows._replace(capacity=None)
    return rows._replace(kept=tuple(kept), required=tuple(columns[interface] for interface in required(instance)))


def _in_steps(values: Numbers) -> _Scaled | None:
    scaled = as_integers(values)
    return None if scaled is None else _Scaled(scaled[0].astype(float), scaled[1], Fraction(1))


def _normalised(values: Numbers) -> _Scaled:
    """Divide by a power of two, which is exact, so that the largest value is near 1."""
    largest = float(values.max())
    smallest, (_, exponent) = float(values.min(where=values > 0, initial=values.max())), math.frexp(largest)
    too_wide = 0 < smallest < max(largest, 1) / WIDEST
    return _Scaled(np.ldexp(values.astype(float), -exponent), Fraction(2) ** exponent, None, too_wide)
