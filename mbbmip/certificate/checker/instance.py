"""The table and its rules. Rates count in `rate_unit` and weights in `weight_unit`, so both are whole numbers."""

import math
from collections.abc import Callable
from fractions import Fraction
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from .records import HUGE
from .schema import Array, require

MOST_INTERFACES = 10**7


class Column(NamedTuple):
    """The links of one interface, by rising node. Any other node has rate 0 there."""

    nodes: Array
    rates: Array


def best_rates(columns: list[Column], node_count: int) -> Array:
    """Return each node's best rate."""
    best = np.zeros(node_count, np.int64)
    for nodes, rates in columns:
        best[nodes] = np.maximum(best[nodes], rates)
    return best


class CostRow(NamedTuple):
    """The costs of the used interfaces add up to at most `most`. The costs are Python integers of any size."""

    costs: Array
    most: int


class UseRow(NamedTuple):
    """The sum of `use(interface, rate)` over the groups is at most `most`. A use never rises with the rate."""

    use: Callable[[int, int], Fraction]
    most: Fraction


class CoverageRow(NamedTuple):
    """The `weights` of the nodes that receive at least `rate`, which is positive, add up to at least `need`."""

    rate: int
    weights: Array
    need: int


class Instance:
    """What the first record says, with each rule as a row of one of the kinds above.

    Attributes:
        columns: For each interface, its links, rounded down to the ladder.
        required: The interfaces that count as used in every plan.
        hidden: For each interface, the nodes that can be in no group on it. They have no link there.
        party: For each node of the record, its row here. Nodes that stay together share one row.
        capacities: For each interface, the most weight in one group. It is the total weight where no rule lowers it.
    """

    def __init__(self, head: SimpleNamespace) -> None:
        self.k: int = head.k
        self.reuse: bool = head.reuse
        self.allow_unserved: bool = head.allow_unserved
        self.goal: str | None = head.goal
        self.rate_unit: Fraction = head.rate_unit
        self.weight_unit: Fraction = head.weight_unit
        self.weights: Array = head.weights
        self.min_rates: Array = head.min_rate
        self.node_count: int = len(head.weights)
        self.interface_count: int = head.interfaces
        require(self.node_count > 0 and self.interface_count <= MOST_INTERFACES, "the table is empty or too large")
        require(len(self.min_rates) == self.node_count, "not every node has one minimum rate")
        self.total_weight: int = sum(self.weights.tolist())
        require(self.total_weight < HUGE, "the weights are too large")  # So no sum of weights can overflow.

        self.columns = self._columns(head)
        self._utility = self._steps_of_utility(head)
        self.required: list[int] = []
        self.cost_rows: list[CostRow] = []
        self.use_rows: list[UseRow] = []
        self.coverage_rows: list[CoverageRow] = []
        self.capacities: Array = np.full(self.interface_count, self.total_weight)
        self.hidden: list[Array] = [np.zeros(0, np.int64)] * self.interface_count
        self.party: Array = np.arange(self.node_count)
        self.first_budget: tuple[CostRow, int] | None = None  # The costs in the row are those of the rule times this.
        self.charges: Array = self._by_interface(head.charges)
        for rule in head.rules:
            getattr(self, f"_add_{rule.rule}")(rule)  # The schema lets only the kinds below through.
        self._merge_parties()

    @property
    def has_capacity(self) -> bool:
        """Whether some group could be too heavy. A capacity of at least the total weight counts as none."""
        return bool((self.capacities < self.total_weight).any())

    @property
    def has_zero_levels(self) -> bool:
        """Whether a plan may need several groups at rate 0, or one that takes up part of a row of uses."""
        at_zero = ((row.use(i, 0), row.most) for row in self.use_rows for i in range(self.interface_count))
        is_special = self.has_capacity or any(map(len, self.hidden)) or any(0 < use <= most for use, most in at_zero)
        return bool(is_special) and not self.allow_unserved

    def value(self, rate: int) -> Fraction:
        """Return what a rate is worth to a node of weight 1. It is 0 at rate 0, and never falls as the rate rises."""
        if self._utility is None:
            return rate * self.rate_unit
        return max((value for threshold, value in self._utility if threshold <= rate), default=Fraction(0))

    def allows_rate_zero(self, interface: int) -> bool:
        """Say whether a group at rate 0, on its own, fits into every row of uses."""
        return all(row.use(interface, 0) <= row.most for row in self.use_rows)

    def cells(self, interface: int, nodes: Array) -> Array:
        """Return the rates of some nodes on an interface."""
        listed, rates = self.columns[interface]
        places = listed.searchsorted(nodes)
        found: Array = np.append(rates, 0)[places] * (np.append(listed, -1)[places] == nodes)
        return found

    def _columns(self, head: SimpleNamespace) -> list[Column]:
        require(len(head.gaps) == len(head.bandwidths), "not every bandwidth has one place")
        is_inside = sum(head.gaps.tolist()) < self.node_count * self.interface_count  # So no sum of gaps can overflow.
        require((head.gaps[1:] > 0).all() and is_inside, "a place is repeated, or outside the table")
        nodes, interfaces = np.divmod(head.gaps.cumsum(), self.interface_count)
        rates = head.bandwidths
        if head.rates is not None:
            rungs = np.array(sorted([0, *head.rates]), np.int64)
            rates = rungs[rungs.searchsorted(rates, "right") - 1]
        order = interfaces.argsort(kind="stable")
        ends = np.bincount(interfaces, minlength=self.interface_count).cumsum()[:-1]
        return list(map(Column, np.split(nodes[order], ends), np.split(rates[order], ends)))

    def _steps_of_utility(self, head: SimpleNamespace) -> list[tuple[int, Fraction]] | None:
        if head.utility is None:
            return None
        require(all(rate > 0 or value == 0 for rate, value in head.utility), "rate 0 has a utility")
        return [(self._least_reaching(rate), value) for rate, value in head.utility]

    def _least_reaching(self, rate: Fraction) -> int:
        """Return the least whole number of units that is at least a rate. No cell reaches HUGE."""
        return min(math.ceil(rate / self.rate_unit), HUGE)

    def _interfaces(self, listed: list[int]) -> set[int]:
        require(all(interface < self.interface_count for interface in listed), "a rule names an unknown interface")
        require(len(set(listed)) == len(listed), "a rule names an interface twice")
        return set(listed)

    def _nodes(self, listed: list[int]) -> list[int]:
        require(all(node < self.node_count for node in listed), "a rule names an unknown node")
        return sorted(set(listed))

    def _by_interface(self, amounts: list[tuple[int, Fraction]]) -> Array:
        self._interfaces([interface for interface, _ in amounts])
        by_interface = np.full(self.interface_count, Fraction(0), object)
        for interface, amount in amounts:
            by_interface[interface] = amount
        return by_interface

    def _add_costs(self, costs: list[tuple[int, Fraction]], most: Fraction) -> int:
        scale = math.lcm(*(cost.denominator for _, cost in costs))
        whole_costs = np.array([int(cost * scale) for cost in self._by_interface(costs)], object)
        self.cost_rows.append(CostRow(whole_costs, math.floor(most * scale)))
        return scale

    def _add_budget(self, rule: SimpleNamespace) -> None:
        scale = self._add_costs(rule.costs, rule.most)
        self.first_budget = self.first_budget or (self.cost_rows[-1], scale)

    def _add_at_most(self, rule: SimpleNamespace) -> None:
        self._add_costs([(interface, Fraction(1)) for interface in rule.interfaces], rule.count)

    def _add_require(self, rule: SimpleNamespace) -> None:
        self.required = sorted(self._interfaces(rule.interfaces).union(self.required))

    def _add_airtime(self, rule: SimpleNamespace) -> None:
        sharing = self._interfaces(rule.interfaces)
        load: Fraction = rule.load / self.rate_unit

        def share_of_time(interface: int, rate: int) -> Fraction:
            if interface not in sharing:
                return Fraction(0)
            return load / rate if rate > 0 else load + 2  # That is more than all the time, and than any faster rate.

        self.use_rows.append(UseRow(share_of_time, Fraction(1)))

    def _add_coverage(self, rule: SimpleNamespace) -> None:
        rate = max(1, self._least_reaching(rule.rate))
        weights = self.weights
        if rule.nodes is not None:
            weights = weights * np.isin(np.arange(self.node_count), self._nodes(rule.nodes))
        asked_of = weights
        if rule.of == "reachable":
            best = best_rates(self.columns, self.node_count)
            asked_of = weights[(best >= rate) & (best >= self.min_rates)]
        self.coverage_rows.append(CoverageRow(rate, weights, math.ceil(rule.share * int(asked_of.sum()))))

    def _add_capacity(self, rule: SimpleNamespace) -> None:
        most = min(math.floor(rule.most / self.weight_unit), self.total_weight)
        for interface in self._interfaces(rule.interfaces):
            self.capacities[interface] = min(self.capacities[interface], most)

    def _add_pin(self, rule: SimpleNamespace) -> None:
        for interface in set(range(self.interface_count)) - self._interfaces(rule.interfaces):
            self.hidden[interface] = np.append(self.hidden[interface], np.array(self._nodes(rule.nodes), np.int64))

    def _add_bar(self, rule: SimpleNamespace) -> None:
        for interface in self._interfaces(rule.interfaces):
            self.hidden[interface] = np.append(self.hidden[interface], np.array(self._nodes(rule.nodes), np.int64))

    def _add_together(self, rule: SimpleNamespace) -> None:
        parties = self.party[self._nodes(rule.nodes)]
        self.party[np.isin(self.party, parties)] = parties.min(initial=self.node_count)

    def _add_limit(self, rule: SimpleNamespace) -> None:
        steps: dict[int, list[tuple[Fraction, Fraction]]] = {}
        for interface, rate, amount in rule.use:
            steps.setdefault(interface, []).append((rate / self.rate_unit, amount))
        self._interfaces(list(steps))
        require(len({entry[:2] for entry in rule.use}) == len(rule.use), "a limit lists a rate twice")

        def amount_at(interface: int, rate: int) -> Fraction:
            return max((step for step in steps.get(interface, []) if step[0] <= rate), default=(0, Fraction(0)))[1]

        zero_matters = not self.allow_unserved and (self.min_rates == 0).any()
        for interface in steps:
            rates = sorted({0, *self.columns[interface].rates.tolist()})[0 if zero_matters else 1 :]
            amounts = [amount_at(interface, rate) for rate in rates]
            require(amounts == sorted(amounts, reverse=True), "a limit's use rises with the rate")
        amounts = [amount for _, _, amount in rule.use]  # Every sum of them is a multiple of their common divisor.
        unit = Fraction(math.gcd(*(a.numerator for a in amounts)), math.lcm(*(a.denominator for a in amounts))) or 1
        self.use_rows.append(UseRow(amount_at, Fraction(rule.most // unit * unit)))

    def _merge_parties(self) -> None:
        """Nodes that stay together hear what the slowest of them does, and ask for what the most demanding does."""
        firsts, self.party = np.unique(self.party, return_inverse=True)

        def merged(how: np.ufunc, by_node: Array) -> Array:
            by_party: Array = by_node[firsts]
            is_later = ~np.isin(np.arange(len(by_node)), firsts)
            how.at(by_party, self.party[is_later], by_node[is_later])
            return by_party

        self.node_count = len(firsts)
        self.hidden = [np.unique(self.party[nodes]) for nodes in self.hidden]
        sizes = np.bincount(self.party)
        for interface, (nodes, rates) in enumerate(self.columns):
            order = np.lexsort((rates, self.party[nodes]))
            parties, slowest, counts = np.unique(self.party[nodes][order], return_index=True, return_counts=True)
            is_kept = (counts == sizes[parties]) & ~np.isin(parties, self.hidden[interface])
            self.columns[interface] = Column(parties[is_kept], rates[order][slowest][is_kept])
        self.weights, self.min_rates = merged(np.add, self.weights), merged(np.maximum, self.min_rates)
        self.coverage_rows = [row._replace(weights=merged(np.add, row.weights)) for row in self.coverage_rows]
