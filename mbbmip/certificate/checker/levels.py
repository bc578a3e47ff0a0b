"""The transmissions that a plan can send, and the slots that send them.

Lemma 1. A group runs at the cell of its slowest member. So every group of every plan sends a *level*, which is an
interface with one of its own cells as the rate, or else it runs at rate 0. Without a capacity, two groups that send the
same level can be merged into one, and that changes no node's rate and breaks no rule.
"""

import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np

from .claims import Claim
from .instance import Column, Instance
from .records import HUGE
from .schema import Array, require

IDLE = HUGE  # This is the rate of a required interface that has no group. Nobody hears it.


class Levels:
    """The levels and slots of one tree. Both are numbered through the interfaces, and levels by rising rate.

    An *entry* is a node on an interface on which it hears some level. It hears all from `bottom` to `top`.

    Attributes:
        target: The least total that would refute the claim, in steps of `value_unit * weight_unit`.
        has_zero_levels: Whether groups at rate 0 are levels like any other, as opposed to having roots of their own.
        rate, interface, value: For each level. Values are Python integers that count in `value_unit`.
        charges: For each interface, in the same steps as the target.
        uses: For each row of uses, what each level takes of it.
        first_level, first_entry, first_slot: For each interface, and one more that marks the end.
    """

    def __init__(self, instance: Instance, claim: Claim, head: SimpleNamespace) -> None:
        self.instance = instance
        self.cost_rows, self.coverage_rows = claim.cost_rows, claim.coverage_rows
        self.weights = instance.weights
        self.min_rates = np.maximum(instance.min_rates, claim.min_rate)
        self.columns = [Column(nodes, rates * (rates >= self.min_rates[nodes])) for nodes, rates in instance.columns]
        self.k = min(claim.k, instance.node_count + len(instance.required))
        if not instance.reuse:
            self.k = min(self.k, instance.interface_count)
        self.allows_rate_zero = np.array([instance.allows_rate_zero(i) for i in range(instance.interface_count)])
        self.has_zero_levels = instance.has_zero_levels

        self._list_levels()
        self._list_slots()
        self.value = self._values(claim, head.value_unit)
        self.uses = [self._uses(row) for row in range(len(instance.use_rows))]
        step = head.value_unit * instance.weight_unit
        require(all(charge % step == 0 for charge in claim.charges), "the charges are not multiples of the unit")
        self.charges = np.array([int(charge / step) for charge in claim.charges], object)
        least_total = -sum(sorted(self.charges, reverse=True)[: self.k])
        self.target = least_total if claim.bound is None else math.floor(claim.bound / step) + 1

    def entries_of(self, interface: int) -> slice:
        """Return where the entries of an interface are."""
        return slice(self.first_entry[interface], self.first_entry[interface + 1])

    def audience(self, level: int) -> Array:
        """Return the nodes that hear a level."""
        entries = self.entries_of(self.interface[level])
        hears = (self.bottom[entries] <= level) & (level <= self.top[entries])
        nodes: Array = self.node[entries][hears]
        return nodes

    def _list_levels(self) -> None:
        rates: list[int] = []
        nodes, bottoms, tops = [], [], []
        first_level = [0]
        for interface, (listed, cells) in enumerate(self.columns):
            hearing = listed[cells > 0]
            if self.has_zero_levels and self.allows_rate_zero[interface]:
                undemanding = np.flatnonzero(self.min_rates == 0)
                hearing = np.union1d(hearing, np.setdiff1d(undemanding, self.instance.hidden[interface]))
            heard = self.instance.cells(interface, hearing)
            own_rates = np.unique(heard)
            nodes.append(hearing)
            bottoms.append(len(rates) + own_rates.searchsorted(self.min_rates[hearing]))
            tops.append(len(rates) + own_rates.searchsorted(heard))
            rates += own_rates.tolist()
            if interface in self.instance.required:
                rates.append(IDLE)
            first_level.append(len(rates))
        self.rate = np.array(rates, np.int64)
        self.first_level = np.array(first_level)
        self.interface = np.arange(self.instance.interface_count).repeat(np.diff(first_level))
        self.first_entry = np.cumsum([0, *map(len, nodes)])
        self.node, self.bottom, self.top = np.concatenate(nodes), np.concatenate(bottoms), np.concatenate(tops)

    def _list_slots(self) -> None:
        """An interface has one slot for each group that a plan may need on it."""
        level_counts = np.diff(self.first_level)
        most_groups = max(1, self.k) if self.instance.reuse else 1
        if self.instance.has_capacity:
            slot_counts = np.where(level_counts > 0, most_groups, 0)
        else:
            slot_counts = np.minimum(level_counts, most_groups)
        self.first_slot = np.cumsum([0, *slot_counts])
        self.slot_interface = np.arange(self.instance.interface_count).repeat(slot_counts)
        self.is_first_slot = np.diff(self.slot_interface, prepend=-1) > 0

    def _values(self, claim: Claim, unit: Fraction) -> Array:
        rates, rank = np.unique(self.rate, return_inverse=True)
        values = [Fraction(0) if rate == IDLE else claim.value(rate) / unit for rate in rates.tolist()]
        require(all(value.denominator == 1 for value in values), "the values are not multiples of their unit")
        return np.array([int(value) for value in values], object)[rank]

    def _uses(self, row: int) -> list[Fraction]:
        use = self.instance.use_rows[row].use
        levels = zip(self.interface.tolist(), self.rate.tolist(), strict=True)
        return [Fraction(0) if rate == IDLE else use(interface, rate) for interface, rate in levels]
