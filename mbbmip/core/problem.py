"""The instance as methods see it: no labels, and whole numbers wherever the data allow."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.core.rows import Rows
from mbbmip.data.features import Features

EXACT_LIMIT = 2**51  # doubles hold every sum of whole and half numbers up to twice this
TOLERANCE = 1e-9  # the relative gap that counts as closed when the data are not decimals
WIDEST = 1e100  # the ratio of the largest to the smallest rate or weight
_SAMPLE = 64


class Transmission(NamedTuple):
    """An interface, by position, and a rate in the problem's units."""

    interface: int
    rate: float


class Units(NamedTuple):
    """What 1 stands for in the user's units."""

    rate: Fraction
    value: Fraction
    weight: Fraction


class Steps(NamedTuple):
    """A value that steps up at each of the rising rates. `values[0]` is for all that is slower."""

    rates: Floats
    values: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Choose at most `k` transmissions; each node takes the fastest one that it hears, and is worth that rate's value.

    Attributes:
        table: The rate up to which each node hears each interface. Those below the minimum rate are 0.
        floors: Each node's own minimum rate, or None if they share one.
        must_serve: The nodes that presolve has found to need a positive rate, if any.
        k: The most groups that a plan can have.
        allow_zero_rate: Whether a group may run at rate 0.
        utility: The value of each rate, or None if a rate is its own value.
        weight_step: What all weights are whole multiples of, if they are decimals.
        exact: Whether values and weights, and so all totals, are whole numbers.
        too_wide: Whether the numbers span more than WIDEST, so that scaling them may have lost the smallest.
    """

    table: Floats
    weights: Floats
    floors: Floats | None
    must_serve: Flags | None = None
    k: int
    reuse: bool
    allow_unserved: bool
    allow_zero_rate: bool
    utility: Steps | None = None
    rows: Rows
    units: Units
    weight_step: Fraction | None
    exact: bool
    too_wide: bool = False
    features: Features

    @property
    def weights_add_exactly(self) -> bool:
        """Whether every sum of weights is free of rounding."""
        return self.weight_step is not None and bool(self.weights.sum() < EXACT_LIMIT * self.weight_step)

    @property
    def unit(self) -> Fraction:
        """What a total of 1 is worth in the user's units."""
        return self.units.value * self.units.weight

    def value(self, rates: Floats) -> Floats:
        """Return what each rate is worth to a node of weight 1."""
        return rates if self.utility is None else self.utility.values[self.utility.rates.searchsorted(rates, "right")]

    def hears(self, interface: int, rate: float) -> Flags:
        """Mark the nodes that can be in a group with this transmission."""
        reached = self.table[:, interface] >= rate
        return reached if self.floors is None else reached & (self.floors <= rate)

    def of_nodes(self, rows: Ints) -> "Problem":
        """Return the problem on some of the nodes, with the rules on weight scaled to them."""
        share = Fraction(float(self.weights[rows].sum() / self.weights.sum()))
        coverages = tuple(row._replace(need=row.need * share) for row in self.rows.coverages)
        rules = self.rows._replace(coverages=coverages, capacity=self.rows.capacity and self.rows.capacity * share)
        floors, must_serve = (None if column is None else column[rows] for column in (self.floors, self.must_serve))
        changes: dict[str, Any] = {"floors": floors, "must_serve": must_serve}
        return replace(self, table=self.table[rows], weights=self.weights[rows], rows=rules, **changes)

    @cached_property
    def needs_rate(self) -> Flags:
        """Mark the nodes that every plan must give a positive rate."""
        needs = np.full(len(self.table), not (self.allow_unserved or self.allow_zero_rate))
        if self.floors is not None and not self.allow_unserved:
            needs |= self.floors > 0
        return needs if self.must_serve is None else needs | self.must_serve

    def users_rate(self, rate: float) -> float:
        """Return a rate as the user wrote it."""
        return _simplest(Fraction(rate) * self.units.rate)

    def users_value(self, rate: float) -> float:
        """Return a rate's value in the user's units."""
        return _simplest(Fraction(self.value(np.array([rate]))[0]) * self.units.value)

    def users_weight(self, weight: float) -> float:
        """Return a weight as the user wrote it."""
        return _simplest(Fraction(weight) * self.units.weight)

    @cached_property
    def fastest(self) -> Floats:
        """Each node's best bandwidth."""
        if len(self.table) > 500 and self.table.shape[1] <= 12:  # NumPy is slow along a short axis
            return np.asarray(reduce(np.maximum, self.table.T))
        return np.asarray(self.table.max(axis=1))

    @cached_property
    def ceiling(self) -> float:
        """A bound on every plan: the total if each node got its best bandwidth."""
        total = float((self.weights * self.value(self.fastest)).sum())
        return total if self.exact and total <= EXACT_LIMIT else total * (1 + 1e-13)

    @cached_property
    def least_total(self) -> float:
        """A plan is worth either 0 or at least this."""
        values = self.value(self.table)
        return float(values.min(where=values > 0, initial=1) * self.weights.min())

    @property
    def too_large(self) -> bool:
        """Whether totals can be whole numbers that doubles do not hold."""
        return self.exact and self.ceiling > EXACT_LIMIT

    @cached_property
    def common_order(self) -> Ints | None:
        """An order of the nodes in which no interface's bandwidth ever rises, or None if there is none."""
        some = self.table[:: 1 + len(self.table) // _SAMPLE]
        have_no_order = (some[1:] > some[:-1]).any(axis=1) & (some[1:] < some[:-1]).any(axis=1)
        return None if have_no_order.any() else _common_order(self.table)


def _simplest(number: Fraction) -> float:
    return int(number) if number.denominator == 1 else float(number)


def _common_order(table: Floats) -> Ints | None:
    def descends(order: Ints) -> bool:
        rows = table[order]
        return bool((rows[:-1] >= rows[1:]).all())

    sums = table.sum(axis=1)
    order = np.argsort(-sums)
    if descends(order):
        return order
    if len(np.unique(sums)) == len(sums):
        return None
    order = np.lexsort(-table.T)  # rounding can give different rows the same sum
    return order if descends(order) else None
