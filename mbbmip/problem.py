"""The instance as methods see it: no labels, and whole numbers wherever the data allow."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from mbbmip.arrays import Flags, Floats, Ints, Numbers
from mbbmip.decimals import as_integers
from mbbmip.evaluation import UNSERVED, Assignment
from mbbmip.instance import Instance

EXACT_LIMIT = 2**51  # doubles hold every sum of whole and half numbers up to twice this
TOLERANCE = 1e-9  # the relative gap that counts as closed when the data are not decimals
_SAMPLE = 64
_CELLS = 2**16


class Transmission(NamedTuple):
    """An interface, by position, and a rate in the problem's units."""

    interface: int
    rate: float


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose at most `k` transmissions; each node takes the fastest one that it hears.

    Attributes:
        table: Bandwidths in multiples of `rate_unit`. Those below the minimum rate are 0.
        weights: Weights in multiples of `weight_unit`.
        k: The most groups that a plan can have.
        exact: Whether the table and the weights are whole numbers.
    """

    instance: Instance
    table: Floats
    weights: Floats
    k: int
    rate_unit: Fraction
    weight_unit: Fraction
    exact: bool

    @classmethod
    def of(cls, instance: Instance) -> "Problem":
        """Scale an instance."""
        bandwidth = instance.bandwidth
        if instance.min_rate > 0:
            least = math.ceil(instance.min_rate) if bandwidth.dtype.kind == "i" else instance.min_rate
            bandwidth = np.where(bandwidth >= least, bandwidth, 0)
        k = min(instance.k, len(bandwidth) if instance.reuse else min(bandwidth.shape))
        rates, weights = as_integers(bandwidth), as_integers(instance.weights)
        if rates and weights:
            problem = cls(instance, rates[0].astype(float), weights[0].astype(float), k, rates[1], weights[1], True)
            if not problem.too_large or bandwidth.dtype.kind == instance.weights.dtype.kind == "i":
                return problem
        (table, rate_unit), (shares, weight_unit) = _normalised(bandwidth), _normalised(instance.weights)
        return cls(instance, table, shares, k, rate_unit, weight_unit, False)

    @property
    def unit(self) -> Fraction:
        """What a total of 1 is worth in the user's units."""
        return self.rate_unit * self.weight_unit

    def users_rate(self, rate: float) -> float:
        """Return a rate as the user wrote it."""
        return _simplest(Fraction(rate) * self.rate_unit)

    def users_weight(self, weight: float) -> float:
        """Return a weight as the user wrote it."""
        return _simplest(Fraction(weight) * self.weight_unit)

    @property
    def reuse(self) -> bool:
        """Whether several groups may share an interface."""
        return self.instance.reuse

    @property
    def allow_unserved(self) -> bool:
        """Whether a node may stay outside every group."""
        return self.instance.allow_unserved

    @property
    def allow_zero_rate(self) -> bool:
        """Whether a group may run at rate 0."""
        return self.instance.min_rate == 0

    @cached_property
    def fastest(self) -> Floats:
        """Each node's best bandwidth."""
        if len(self.table) > 1000 and self.table.shape[1] <= 4:  # NumPy is slow along a short axis
            return np.asarray(reduce(np.maximum, self.table.T))
        return np.asarray(self.table.max(axis=1))

    @cached_property
    def ceiling(self) -> float:
        """A bound on every plan: the total if each node got its best bandwidth."""
        total = float((self.weights * self.fastest).sum())
        return total if self.exact and total <= EXACT_LIMIT else total * (1 + 1e-13)

    @property
    def too_large(self) -> bool:
        """Whether totals can be whole numbers that doubles do not hold."""
        return self.exact and self.ceiling > EXACT_LIMIT

    @cached_property
    def common_order(self) -> Ints | None:
        """An order of the nodes in which no interface's bandwidth ever rises, or None if there is none."""
        if len(self.table) > _SAMPLE and _common_order(self.table[:: len(self.table) // _SAMPLE]) is None:
            return None
        return _common_order(self.table)

    def assign(self, transmissions: list[Transmission]) -> Assignment:
        """Put each node in the fastest group that it hears, and the rest in a group at rate 0 or in none."""
        sent = sorted({(rate, interface) for interface, rate in transmissions if rate > 0})
        rates, interfaces = np.array([rate for rate, _ in sent]), [interface for _, interface in sent]
        group_of = np.full(len(self.table), UNSERVED)
        for interface in set(interfaces):
            groups = np.flatnonzero(np.equal(interfaces, interface))
            heard = _count_heard(rates[groups], self.table[:, interface])
            np.maximum(group_of, np.append(UNSERVED, groups)[heard], out=group_of)
        if not self.allow_unserved and (left_out := group_of == UNSERVED).any():
            busy = {interfaces[group] for group in np.flatnonzero(np.bincount(group_of + 1)[1:])}
            group_of[left_out] = len(interfaces)
            interfaces.append(self._spare_interface(left_out, busy))
        return Assignment(group_of, interfaces)

    def transmissions(self, assignment: Assignment) -> list[Transmission]:
        """Return what the assignment's groups send."""
        served = np.flatnonzero(assignment.group_of != UNSERVED)
        groups, rates = assignment.group_of[served], np.full(len(assignment.interfaces), np.inf)
        np.minimum.at(rates, groups, self.table[served, np.array(assignment.interfaces, int)[groups]])
        pairs = zip(assignment.interfaces, rates.tolist(), strict=True)
        return [Transmission(interface, rate) for interface, rate in pairs if rate < math.inf]

    def _spare_interface(self, nodes: Flags, busy: set[int]) -> int:
        rates = self.table[nodes].min(axis=0)
        if not self.reuse:
            rates[list(busy)] = -1
        return int(rates.argmax())


def _count_heard(rates: Floats, bandwidths: Floats) -> Ints:
    """Return how many of the rising rates each bandwidth reaches."""
    if len(rates) == 1:
        return np.array(bandwidths >= rates[0], np.int64)
    if len(bandwidths) < _CELLS:
        return rates.searchsorted(bandwidths, "right")
    # A look-up is several times as fast as a search, which only bandwidths in the same cell as a rate still need.
    scale = _CELLS / bandwidths.max()
    cells, rate_cells = (bandwidths * scale).astype(np.int32), (rates * scale).astype(np.int32)
    rates_in = np.bincount(rate_cells, minlength=_CELLS + 1)
    heard: Ints = rates_in.cumsum()[cells]
    close = np.flatnonzero(rates_in.astype(bool)[cells])
    heard[close] = rates.searchsorted(bandwidths[close], "right")
    return heard


def _simplest(number: Fraction) -> float:
    return int(number) if number.denominator == 1 else float(number)


def _normalised(values: Numbers) -> tuple[Floats, Fraction]:
    """Divide by a power of two, which is exact, so that the largest value is near 1."""
    _, exponent = math.frexp(values.max())
    return np.ldexp(values.astype(float), -exponent), Fraction(2) ** exponent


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
