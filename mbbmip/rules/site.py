"""What a rule is told about an instance, and about a plan."""

import fnmatch
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mbbmip._util.arrays import Ints, Numbers
from mbbmip._util.errors import unknown
from mbbmip._util.links import Links
from mbbmip._util.validation import Labels

UNSERVED = -1


class Axis:
    """The labels of the nodes, or those of the interfaces."""

    def __init__(self, labels: Labels, kind: str) -> None:
        self.labels, self._kind = labels, kind

    @cached_property
    def position(self) -> dict[Hashable, int]:
        """The position of each label."""
        return dict(zip(self.labels, range(len(self.labels)), strict=True))

    def positions(self, labels: Iterable[Hashable] | None) -> list[int]:
        """Return the positions of some labels, or of all for None."""
        return list(range(len(self.labels))) if labels is None else [self.position[label] for label in labels]

    def find(self, label: Hashable) -> int:
        """Return the position of a label that the user gave."""
        try:
            return self.position[label]
        except (KeyError, TypeError):
            raise unknown(self._kind, label, self.labels) from None

    def matching(self, name: Hashable) -> list[Hashable]:
        """Return the labels that a name stands for: itself, a label that is spelled like it, or those of a pattern."""
        if name in self.position:
            return [self.labels[self.position[name]]]
        if str(name) in self._by_text:
            return [self._by_text[str(name)]]
        if isinstance(name, str) and (found := [x for x in self.labels if fnmatch.fnmatchcase(str(x), name)]):
            return found
        raise unknown(self._kind, name, self.labels)

    @cached_property
    def _by_text(self) -> dict[str, Hashable]:
        return {str(label): label for label in self.labels}


@dataclass(frozen=True)
class Site:
    """An instance without its rules. `rates_of` turns bandwidths into the rates that a group can have."""

    nodes: Axis
    interfaces: Axis
    table: Links
    weights: Numbers
    min_rate: Any
    allow_unserved: bool
    rates_of: Callable[[Numbers], Numbers]
    rate_table: str | None
    zones: Mapping[str, Sequence[str]]

    @cached_property
    def best_rates(self) -> Numbers:
        """The highest rate that each node could receive."""
        return self.rates_of(self.table.fastest())

    def rows(self, nodes: Iterable[Hashable]) -> Ints:
        """Return the rows of some nodes."""
        return np.array(self.nodes.positions(nodes), np.int64)


class Sent(NamedTuple):
    """A group, as the rules see it."""

    interface: Hashable
    rate: float
    weight: Fraction


class Broadcast(NamedTuple):
    """A plan, as the rules see it.

    Attributes:
        group_of: For each node, its place in `groups`, or `UNSERVED`.
        used: The interfaces that have a group, even one at rate 0, or that are required.
    """

    groups: Sequence[Sent]
    group_of: Ints
    used: frozenset[Hashable]

    def groups_on(self, interfaces: Sequence[Hashable] | None) -> Sequence[Sent]:
        """Return the groups on some interfaces, or all for None."""
        chosen = set(interfaces or ())
        return self.groups if interfaces is None else [group for group in self.groups if group.interface in chosen]

    def interfaces_of(self, nodes: Sequence[Hashable], site: Site) -> dict[Hashable, Hashable]:
        """Return the interface of each of these nodes that is in a group."""
        groups = zip(nodes, self.group_of[site.rows(nodes)].tolist(), strict=True)
        return {node: self.groups[group].interface for node, group in groups if group != UNSERVED}
