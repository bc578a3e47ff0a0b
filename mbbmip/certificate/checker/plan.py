"""Check a plan against the definitions of the problem and its rules, and work out what it is worth."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .instance import Instance
from .schema import Array, require

UNSERVED = -1


class Score(NamedTuple):
    """What a valid plan achieves.

    Attributes:
        groups: How many of the K transmissions it takes. A required interface without a group takes one too.
        lowest_rate: The rate of its slowest group, or None if it has no group.
        served: The weight of the nodes that receive a positive rate.
        used: The interfaces that have a group, or are required.
    """

    total: Fraction
    groups: int
    lowest_rate: int | None
    served: int
    used: list[int]


def score(instance: Instance, group_of: Array, interfaces: list[int]) -> Score:
    """Score the plan in which node j is in group `group_of[j]`, and group g is sent on `interfaces[g]`."""
    require(len(group_of) == len(instance.party), "the plan does not place each node once")
    of_nodes, group_of = group_of, np.zeros(instance.node_count, np.int64)
    group_of[instance.party] = of_nodes
    require((group_of[instance.party] == of_nodes).all(), "the plan parts nodes that stay together")
    require(group_of.max() < len(interfaces), "a node is in a group that the plan does not have")
    require(instance.allow_unserved or group_of.min() > UNSERVED, "the plan leaves out a node")

    received = np.zeros(instance.node_count, np.int64)
    rates: list[int] = []
    total = Fraction(0)
    by_group = group_of.argsort(kind="stable")
    firsts = group_of[by_group].searchsorted(np.arange(len(interfaces) + 1))
    for group, interface in enumerate(interfaces):
        members = by_group[firsts[group] : firsts[group + 1]]
        rate = _rate_of_group(instance, interface, members, f"group {group + 1} of the plan")
        received[members] = rate
        rates.append(rate)
        total += instance.value(rate) * int(instance.weights[members].sum()) * instance.weight_unit

    idle = set(instance.required) - set(interfaces)
    used = sorted({*interfaces, *idle})
    require(len(interfaces) + len(idle) <= instance.k, "the plan has too many groups")
    require(instance.reuse or len(set(interfaces)) == len(interfaces), "the plan has two groups on one interface")
    for costs, most in instance.cost_rows:
        require(costs[used].sum() <= most, "the plan breaks a budget or an at-most rule")
    for row in instance.use_rows:
        require(sum(map(row.use, interfaces, rates)) <= row.most, "the plan breaks an airtime rule or a limit")
    for rate, weights, need in instance.coverage_rows:
        require(int(weights[received >= rate].sum()) >= need, "the plan breaks a coverage rule")
    served = int(instance.weights[received > 0].sum())
    total -= instance.charges[used].sum()
    return Score(total, len(interfaces) + len(idle), min(rates, default=None), served, used)


def _rate_of_group(instance: Instance, interface: int, members: Array, name: str) -> int:
    """A group runs at the rate of its slowest member."""
    require(interface < instance.interface_count, f"{name} is on an unknown interface")
    require(len(members) > 0, f"{name} is empty")
    require(not np.isin(members, instance.hidden[interface]).any(), f"{name} has a node that may not use its interface")
    rate = int(instance.cells(interface, members).min())
    require(rate >= instance.min_rates[members].max(), f"{name} is below a minimum rate")
    require(instance.weights[members].sum() <= instance.capacities[interface], f"{name} is above its capacity")
    return rate
