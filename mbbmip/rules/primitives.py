"""What rules lower themselves to. Nodes and interfaces are positions, and numbers are in the user's units."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats, Ints

Use = Callable[[Floats], Floats]  # It says how much a group on one interface takes, at each of some rates.


class Row(NamedTuple):
    """The `costs` of the used interfaces and the `uses` of the groups add up to at most `most`.

    Both are given by interface. In a monotone row, nothing is negative and no use rises with the rate.
    """

    most: float
    costs: Mapping[int, float] = {}
    uses: Mapping[int, Use] | None = None
    is_monotone: bool = True

    @classmethod
    def of_costs(cls, costs: Mapping[int, Fraction], most: Fraction) -> "Row":
        """Scale a row of costs to whole numbers, so that it is free of rounding."""
        scale = math.lcm(*(cost.denominator for cost in costs.values()))
        whole_most = math.floor(most * scale)
        return cls(whole_most, {i: min(int(cost * scale), whole_most + 1) for i, cost in costs.items() if cost})

    @property
    def can_bind(self) -> bool:
        """Whether some plan might break it."""
        return bool(self.uses) or not self.is_monotone or sum(self.costs.values()) > self.most


class Required(NamedTuple):
    """These interfaces count as used in every plan. Each takes one of the K transmissions even if it has no group."""

    interfaces: Sequence[int]


class Served(NamedTuple):
    """Of these nodes, or of all, those that receive a positive rate of at least `rate` weigh at least `need`."""

    rate: float
    need: Fraction
    nodes: Ints | None = None


class GroupLimit(NamedTuple):
    """No group on these interfaces weighs more than `most`."""

    most: Fraction
    interfaces: Sequence[int]


class Hidden(NamedTuple):
    """These nodes are in no group on these interfaces, even at rate 0."""

    nodes: Ints
    interfaces: Sequence[int]


class Merged(NamedTuple):
    """These nodes are all in one group, or all in none."""

    nodes: Ints


Primitive = Row | Required | Served | GroupLimit | Hidden | Merged


def parties(nodes: int, merged: list[Merged]) -> Ints:
    """Number the sets of nodes that stay together, in the order of their first nodes. Overlapping sets are one."""
    first = np.arange(nodes)
    for own in merged:
        firsts = first[own.nodes]
        first[np.isin(first, firsts)] = firsts.min(initial=nodes)
    return np.unique(first, return_inverse=True)[1]
