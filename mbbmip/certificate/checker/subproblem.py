"""A subproblem is a set of plans. It says of each slot whether it sends, and between which levels."""

from dataclasses import dataclass, replace

import numpy as np

from .instance import best_rates
from .levels import Levels
from .schema import Array

OFF, FREE, ON = -1, 0, 1


@dataclass(frozen=True)
class Subproblem:
    """The plans in which the slots that are on, and some of the free ones, each send a level in their range.

    Attributes:
        groups: How many slots may send.
        must_hear: Marks the nodes that have to hear one of those levels.
        needs_host: Whether there is one more group, at rate 0, which needs an interface.
        state, lowest, highest: For each slot. These arrays are narrowed in place.
    """

    groups: int
    must_hear: Array
    needs_host: bool
    state: Array
    lowest: Array
    highest: Array

    def copy(self) -> "Subproblem":
        """Return a subproblem that can be narrowed without changing this one."""
        return replace(self, state=self.state.copy(), lowest=self.lowest.copy(), highest=self.highest.copy())

    def slots_in(self, *states: int) -> list[int]:
        """List the slots that are in one of these states."""
        slots: list[int] = np.flatnonzero(np.isin(self.state, states)).tolist()
        return slots

    def is_decided(self) -> bool:
        """Say whether it is down to one set of levels."""
        is_on = self.state == ON
        return not (self.state == FREE).any() and bool((self.lowest[is_on] == self.highest[is_on]).all())


def roots(levels: Levels) -> list[Subproblem]:
    """Return subproblems that between them hold every plan that could refute the claim.

    Lemma 2. If nodes may go unserved, a group at rate 0 can be dropped. Otherwise, and without a capacity, all such
    groups can be merged into one. That group either takes one of the K and needs an interface to host it, or it is
    on a required interface that would otherwise be idle. Only nodes without a minimum rate can be in it.
    """
    instance = levels.instance
    if not _is_within_reach(levels):
        return []
    everyone = np.ones(len(levels.weights), bool)
    found = [_root(levels, levels.k, ~everyone if instance.allow_unserved else everyone)]
    has_minimum = levels.min_rates > 0
    if instance.allow_unserved or levels.has_zero_levels or has_minimum.all():
        return found

    found.append(_root(levels, levels.k - 1, has_minimum, needs_host=True))
    for interface in instance.required:
        if levels.allows_rate_zero[interface]:
            root = _root(levels, levels.k, has_minimum)
            slot = levels.first_slot[interface]
            root.lowest[slot] = root.highest[slot]  # The highest level of a required interface is the idle one.
            found.append(root)
    return found


def _root(levels: Levels, groups: int, must_hear: Array, needs_host: bool = False) -> Subproblem:
    state = np.full(len(levels.slot_interface), FREE)
    state[levels.first_slot[levels.instance.required]] = ON
    lowest = levels.first_level[levels.slot_interface]
    highest = levels.first_level[levels.slot_interface + 1] - 1
    return Subproblem(groups, must_hear, needs_host, state, lowest, highest)


def _is_within_reach(levels: Levels) -> bool:
    """No plan does better than one that would give every node its best cell."""
    best_rate = best_rates(levels.columns, len(levels.weights))
    if any(int(weights[best_rate >= rate].sum()) < need for rate, weights, need in levels.coverage_rows):
        return False
    if not _has_room(levels):
        return False
    best_value = np.zeros(len(levels.weights), object)
    is_best = levels.rate[levels.top] == best_rate[levels.node]
    best_value[levels.node[is_best]] = levels.value[levels.top[is_best]]
    return bool((best_value * levels.weights.astype(object)).sum() >= levels.target)


def _has_room(levels: Levels) -> bool:
    """Each node that is served is in one of at most K groups, and so within the K largest capacities."""
    instance = levels.instance
    capacities = sorted(instance.capacities.tolist(), reverse=True)
    room = levels.k * capacities[0] if instance.reuse else sum(capacities[: levels.k])
    if any(need > room for _, _, need in levels.coverage_rows):
        return False
    return instance.allow_unserved or (instance.total_weight <= room and int(levels.weights.max()) <= capacities[0])
