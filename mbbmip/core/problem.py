"""The instance as methods see it: no labels, no rules but primitives, and whole numbers wherever the data allow."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip._util.decimals import simplest
from mbbmip._util.links import Links
from mbbmip.data.features import Features
from mbbmip.rules.primitives import Row

EXACT_LIMIT = 2**51  # Doubles hold every sum of whole and half numbers up to twice this.
TOLERANCE = 1e-9  # This relative gap counts as closed when the data are not decimals.
SLACK = 1e-12  # A sum of floats that is within this share of its limit may be on either side of it.
WIDEST = 1e100  # This is the most that the largest rate or weight can be, as a multiple of the smallest.
_SAMPLE = 64
_PARTS = ("floors", "must_serve", "fallback", "hidden", "rows", "required", "coverages", "capacities", "charge")


class Transmission(NamedTuple):
    """An interface, by position, and a rate in the problem's units. A method's plan is a list of these."""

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


ANY_RATE = Steps(np.array([math.ulp(0)]), np.array([0.0, 1.0]))  # Every positive rate is worth 1.


class CoverageRow(NamedTuple):
    """The nodes that receive at least `rate`, which is positive, weigh at least `need`.

    With a `zone`, each node counts only with its weight there.
    """

    rate: float
    need: Fraction
    zone: Floats | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Choose at most `k` transmissions; each node takes the fastest one that it hears, and is worth that rate's value.

    Attributes:
        table: The rate up to which each node hears each interface. Those below the minimum rate are 0.
        floors: Each node's own minimum rate, or None if they share one.
        must_serve: The nodes that presolve has found to need a positive rate, if any.
        fallback: In a region of a larger problem, the value that each node has without any of its groups.
        hidden: The pairs in which a node cannot even join a group at rate 0, if any.
        node_of: If nodes that stay together were merged, the row of each of the instance's nodes.
        k: The most groups that a plan can have.
        allow_zero_rate: Whether a group may run at rate 0.
        utility: The value of each rate, or None if a rate is its own value.
        rows: The rows over the used interfaces and the groups. Their uses take rates in the problem's units.
        required: The interfaces that count as used in every plan.
        capacities: For each interface, the most weight in one group or None; or None if there is no limit at all.
        charge: What comes off the total, in the form of a row whose limit means nothing.
        weight_step: What all weights are whole multiples of, if they are decimals.
        exact: Whether values, weights and charges, and so all totals, are whole numbers.
        too_wide: Whether the numbers span more than WIDEST, so that scaling them may have lost the smallest.
        features: What the instance asked for, in the user's words.
    """

    table: Links
    weights: Floats
    floors: Floats | None = None
    must_serve: Flags | None = None
    fallback: Floats | None = None
    hidden: Links | None = None
    node_of: Ints | None = None
    k: int
    reuse: bool
    allow_unserved: bool
    allow_zero_rate: bool
    utility: Steps | None = None
    rows: tuple[Row, ...] = ()
    required: tuple[int, ...] = ()
    coverages: tuple[CoverageRow, ...] = ()
    capacities: tuple[Fraction | None, ...] | None = None
    charge: Row | None = None
    units: Units
    weight_step: Fraction | None
    exact: bool
    too_wide: bool = False
    features: Features = frozenset()

    @property
    def parts(self) -> frozenset[str]:
        """The optional fields that are in use. Each step of presolve lists those that it supports."""
        in_use = {name: getattr(self, name) for name in _PARTS}
        return frozenset(name for name, part in in_use.items() if isinstance(part, np.ndarray | Links) or part)

    @property
    def unit(self) -> Fraction:
        """What a total of 1 is worth in the user's units."""
        return self.units.value * self.units.weight

    @property
    def weights_add_exactly(self) -> bool:
        """Whether every sum of weights is free of rounding."""
        return self.weight_step is not None and bool(self.weights.sum() < EXACT_LIMIT * self.weight_step)

    def value(self, rates: Floats) -> Floats:
        """Return what each rate is worth to a node of weight 1."""
        return rates if self.utility is None else self.utility.values[self.utility.rates.searchsorted(rates, "right")]

    def audience(self, interface: int, rate: float) -> Ints:
        """Return the nodes that can be in a group with this transmission."""
        if rate > 0:
            nodes, rates = self.table.column(interface)
            nodes = nodes[rates >= rate]
        else:
            nodes = np.delete(
                np.arange(len(self.table)), [] if self.hidden is None else self.hidden.column(interface)[0]
            )
        return nodes if self.floors is None else nodes[self.floors[nodes] <= rate]

    def hears(self, interface: int, rate: float) -> Flags:
        """Mark the audience of a transmission among all nodes."""
        reached = np.zeros(len(self.table), bool)
        reached[self.audience(interface, rate)] = True
        return reached

    def counted_weights(self, row: CoverageRow) -> Floats:
        """Return the weight with which each node counts in a coverage row."""
        return self.weights if row.zone is None else row.zone

    def taken(self, row: Row, plan: Collection[Transmission]) -> float:
        """Return how much of a row a plan takes, together with the required interfaces."""
        used, uses = {*self.required, *(interface for interface, _ in plan)}, row.uses or {}
        by_groups = (uses[i](np.array([float(rate)]))[0] for i, rate in plan if i in uses)
        return sum(row.costs.get(interface, 0) for interface in used) + sum(by_groups)

    def fits(self, plan: Collection[Transmission]) -> bool:
        """Say whether a plan keeps the rows, to within the slack."""
        return all(self.taken(row, plan) <= row.most + (SLACK * abs(row.most) if row.uses else 0) for row in self.rows)

    def allows_rate_zero(self, interface: int) -> bool:
        """Say whether a group at rate 0, on its own, fits into every row of uses."""
        rows = (row for row in self.rows if row.is_monotone and row.uses and interface in row.uses)
        return all(row.uses[interface](np.zeros(1))[0] <= row.most for row in rows)  # type: ignore[index]

    @cached_property
    def has_zero_levels(self) -> bool:
        """Whether a method has to choose the groups at rate 0 as it does the others.

        Otherwise a plan needs at most one such group. It takes whoever is left over, and uses nothing but an interface.
        """
        all_rows = (*self.rows, *filter(None, [self.charge]))
        for row in all_rows:
            at_zero = (use(np.zeros(1))[0] for use in (row.uses or {}).values())
            if not row.is_monotone and (min(row.costs.values(), default=0) < 0 or any(at_zero)):
                return self.allow_zero_rate
        if self.allow_unserved or not self.allow_zero_rate:
            return False
        amounts = ((use(np.zeros(1))[0], row.most) for row in all_rows for use in (row.uses or {}).values())
        return self.capacities is not None or self.hidden is not None or any(0 < use <= most for use, most in amounts)

    @cached_property
    def needs_rate(self) -> Flags:
        """Mark the nodes that every plan must give a positive rate."""
        needs = np.full(len(self.table), not (self.allow_unserved or self.allow_zero_rate))
        if self.floors is not None and not self.allow_unserved:
            needs |= self.floors > 0
        return needs if self.must_serve is None else needs | self.must_serve

    @cached_property
    def is_cover(self) -> bool:
        """Whether all that counts is to reach the nodes that need a rate, at the least charge."""
        has_other_rules = any(row.can_bind for row in self.rows) or self.parts - {"must_serve", "rows", "charge"}
        serves_only_the_needy = self.needs_rate.all() or (self.allow_unserved and self.needs_rate.any())
        is_charged = self.charge is not None and self.charge.is_monotone and not self.best_total
        return bool(is_charged and serves_only_the_needy and not has_other_rules)

    def of_nodes(self, rows: Ints, weights: Floats | None = None) -> "Problem":
        """Return the problem on some of the nodes, perhaps with other weights. The limits on weight stay the same."""
        by_node = {name: getattr(self, name) for name in ("floors", "must_serve", "fallback")}
        return replace(
            self,
            table=self.table.of_nodes(rows),
            hidden=None if self.hidden is None else self.hidden.of_nodes(rows),
            weights=self.weights[rows] if weights is None else weights,
            coverages=tuple(row if row.zone is None else row._replace(zone=row.zone[rows]) for row in self.coverages),
            **{name: None if column is None else column[rows] for name, column in by_node.items()},  # type: ignore[arg-type]
        )

    def users_rate(self, rate: float) -> float:
        """Return a rate as the user wrote it."""
        return simplest(Fraction(rate) * self.units.rate)

    def users_value(self, rate: float) -> float:
        """Return a rate's value in the user's units."""
        return simplest(Fraction(self.value(np.array([rate]))[0]) * self.units.value)

    def users_weight(self, weight: float) -> float:
        """Return a weight as the user wrote it."""
        return simplest(Fraction(weight) * self.units.weight)

    @cached_property
    def fastest(self) -> Floats:
        """Each node's best bandwidth."""
        return self.table.fastest()

    @cached_property
    def thresholds(self) -> list[Floats]:
        """T[i]: the distinct bandwidths on each interface at which a group may run, slowest first."""
        return [
            rates if self.allow_zero_rate else rates[rates > 0]
            for rates in map(self.table.rates_on, range(self.table.shape[1]))
        ]

    @cached_property
    def best_total(self) -> float:
        """The total if each node got its best bandwidth, and nothing were charged."""
        total = float((self.weights * self.value(self.fastest)).sum())
        return total if self.exact and total <= EXACT_LIMIT else total * (1 + 1e-13)

    @cached_property
    def ceiling(self) -> float:
        """No plan is worth more than this."""
        return self.best_total + self._most_charged(sign=-1)

    @cached_property
    def least_objective(self) -> float:
        """No plan is worth less than this. It is 0 unless there are charges."""
        return 0.0 - self._most_charged(sign=1)

    @cached_property
    def least_total(self) -> float:
        """Without charges, a plan is worth either 0 or at least this."""
        values = self.value(self.table.rate)
        return 0.0 if self.charge else float(values.min(where=values > 0, initial=1) * self.weights.min())

    def tolerance(self, objective: float) -> float:
        """Return by how much a bound may exceed a plan that counts as optimal. Charges can cancel much of a total."""
        return 0.0 if self.exact else TOLERANCE * (abs(objective) + min(self.best_total, -self.least_objective))

    def cutoff(self, objective: float | None, gap: float) -> float:
        """Return the least objective that is still worth finding, given the best plan's and the gap that may stay."""
        if objective is None:
            return self.least_objective
        gap *= 1 - 1e-6  # Stay just inside it, so that rounding cannot put the reported gap outside.
        within_gap = objective / (1 - gap) if objective > 0 else objective * (1 - gap)
        better = objective + 1 if self.exact else math.nextafter(objective + self.tolerance(objective) / 2, math.inf)
        return max(better, within_gap)

    @property
    def too_large(self) -> bool:
        """Whether totals can be whole numbers that doubles do not hold."""
        return self.exact and self.ceiling - self.least_objective > EXACT_LIMIT

    @cached_property
    def common_order(self) -> Ints | None:
        """An order of the nodes in which no interface's bandwidth ever rises, or None if there is none."""
        if not self.table.is_cheap_when_dense:
            return None
        some = self.table.of_nodes(np.arange(0, len(self.table), 1 + len(self.table) // _SAMPLE)).dense
        have_no_order = (some[1:] > some[:-1]).any(axis=1) & (some[1:] < some[:-1]).any(axis=1)
        return None if have_no_order.any() else _common_order(self.table.dense)

    def _most_charged(self, sign: int) -> float:
        """Return the most that K groups can be charged, or with a sign of -1, the most that they can be paid."""
        if self.charge is None:
            return 0.0
        by_groups = [
            (sign * use(np.append(0, self.table.column(i)[1]))).max() for i, use in (self.charge.uses or {}).items()
        ]
        most = _sum_of_largest((sign * cost for cost in self.charge.costs.values()), self.k)
        most += self.k * max([0, *by_groups]) if self.reuse else _sum_of_largest(by_groups, self.k)
        return most if self.exact else most * (1 + 1e-13)


def at_least(table: Links, floors: Floats) -> Links:
    """Rule out the links that are slower than their nodes accept."""
    return table.with_rates(np.where(table.rate >= floors[table.pattern.node], table.rate, 0))


def _sum_of_largest(numbers: Iterable[float], count: int) -> float:
    return float(sum(sorted((number for number in numbers if number > 0), reverse=True)[:count]))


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
    order = np.lexsort(-table.T)  # Rounding can give different rows the same sum.
    return order if descends(order) else None
