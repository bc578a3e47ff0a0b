"""The rules as methods see them: rows over the interfaces and levels, in the problem's units."""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints

SLACK = 1e-12  # a sum of floats that is within this share of its limit may be on either side of it


class CostRow(NamedTuple):
    """The costs of the used interfaces add up to at most `most`. Budgets and at-most rules become this."""

    costs: Sequence[int]
    most: int


class AirtimeRow(NamedTuple):
    """The sum of load / rate over the groups on the marked interfaces is at most 1, and none has rate 0."""

    load: Fraction
    interfaces: Flags


class CoverageRow(NamedTuple):
    """The nodes that receive at least `rate`, which is positive, have at least the weight `need`."""

    rate: float
    need: Fraction


class Rows(NamedTuple):
    """All the rules of a problem."""

    costs: tuple[CostRow, ...] = ()
    airtimes: tuple[AirtimeRow, ...] = ()
    coverages: tuple[CoverageRow, ...] = ()
    capacity: Fraction | None = None
    required: tuple[int, ...] = ()
    kept: tuple[
        bool, ...
    ] = ()  # for each of the instance's rules, whether it has a row; one that always holds has none

    def affordable(self, used: Collection[int], interfaces: int) -> Flags:
        """Mark the interfaces that may be used together with these and the required ones."""
        paid, fits = {*used, *self.required}, np.ones(interfaces, bool)
        for row in self.costs:
            left = row.most - sum(row.costs[i] for i in paid)
            fits &= [left >= (0 if i in paid else cost) for i, cost in enumerate(row.costs)]
        return fits

    def have_airtime(self, sent: Sequence[tuple[int, float]], interfaces: Ints, rates: Floats) -> Flags:
        """Mark the levels that fit on their channels together with those sent, to within the slack."""
        fits = np.ones(len(rates), bool)
        for load, inside in self.airtimes:
            taken = sum(float(load) / rate if rate else math.inf for i, rate in sent if inside[i])
            fits &= ~inside[interfaces] | ((rates > 0) & (float(load) <= (1 + SLACK - min(taken, 2)) * rates))
        return fits

    def can_be_silent(self, interfaces: int) -> Flags:
        """Mark the interfaces on which a group may have rate 0."""
        return reduce(np.logical_and, (~row.interfaces for row in self.airtimes), np.ones(interfaces, bool))
