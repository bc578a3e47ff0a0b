"""The Lagrangian bound of a subproblem at given prices, and the choices that it rules out.

Lemma 6. Give each node a price m, which is at least 0 unless the node must hear a level. A node that is offered t then
yields t <= m + max(t - m, 0), and a node that hears nothing yields 0 <= m. Adding max(t' - m, 0) for the other levels
that it hears only raises this. A plan that keeps the rules leaves each with a slack of at least 0, so adding the slacks
at prices of at least 0 raises the total again. What remains is a constant, plus one term for each slot that sends.

Prices count in 1 / FINE of a value's step. Whatever is subtracted from the bound is rounded down.
"""

from typing import Any, NamedTuple

import numpy as np

from .levels import IDLE, Levels
from .logic import possible_hosts
from .schema import Array
from .subproblem import FREE, OFF, ON, Subproblem

FINE = 2**16


class Prices(NamedTuple):
    """The multipliers of one record. A node's price is `step` times its entry in `nodes`."""

    nodes: Array
    step: int
    cost_rows: list[int]
    use_rows: list[int]
    bonuses: list[int]
    tolls: list[int]


def narrow(levels: Levels, subproblem: Subproblem, prices: Prices) -> bool:
    """Rule out each choice that would take the bound below the target. Return False if the bound is below it."""
    gain = _gains(levels, subproblem, prices)
    slot_charge, host_charge = _charges(levels, subproblem, prices)

    def terms(slot: int) -> Array:
        """Return the slot's term in the bound, for each level in its range."""
        own: Array = gain[subproblem.lowest[slot] : subproblem.highest[slot] + 1] - slot_charge[slot]
        return own

    peak = {slot: terms(slot).max() for slot in subproblem.slots_in(FREE, ON)}
    on = subproblem.slots_in(ON)
    room = subproblem.groups - len(on)
    worth_sending = sorted((slot for slot in subproblem.slots_in(FREE) if peak[slot] > 0), key=lambda s: -peak[s])
    chosen = {*on, *worth_sending[:room]}
    bound = _constant(levels, prices) + sum(peak[slot] for slot in chosen) - host_charge
    slack = bound - FINE * levels.target
    if slack < 0:
        return False

    # Lemma 7. The same sum bounds the plans that make one more choice. A chosen slot that sends another level trades
    # its peak for that level's term. Any other slot that sends displaces the last free one that was chosen, unless
    # there is room. A chosen slot that does not send makes room for the first one that was left out.
    last_chosen = peak[worth_sending[room - 1]] if 0 < room <= len(worth_sending) else 0
    first_left_out = peak[worth_sending[room]] if room < len(worth_sending) else 0
    for slot in peak:
        replaced = peak[slot] if slot in chosen else last_chosen
        possible = subproblem.lowest[slot] + np.flatnonzero(terms(slot) >= replaced - slack)
        if len(possible) == 0:  # A chosen slot always keeps the level of its peak, so this one is free.
            subproblem.state[slot] = OFF
            continue
        subproblem.lowest[slot], subproblem.highest[slot] = possible[0], possible[-1]
        if slot in chosen and peak[slot] - first_left_out > slack:
            subproblem.state[slot] = ON
    return True


def _constant(levels: Levels, prices: Prices) -> int:
    """Return the part of the bound that no choice changes. The price of a row is that of its whole limit."""
    exact = _exact_type(levels, prices)
    paid_to_nodes = int(levels.weights.astype(exact) @ prices.nodes.astype(exact)) * prices.step
    owed_for_coverage = sum(bonus * row.need for bonus, row in zip(prices.bonuses, levels.coverage_rows, strict=True))
    return paid_to_nodes + sum(prices.cost_rows) + sum(prices.use_rows) - owed_for_coverage


def _gains(levels: Levels, subproblem: Subproblem, prices: Prices) -> Array:
    """Return each level's gain from its audience, plus the refund of its toll, less the price of what it uses."""
    gain = _gains_from_nodes(levels, subproblem, prices).astype(object)
    refund = np.array(prices.tolls, object) * levels.instance.capacities.astype(object)
    gain += refund[levels.interface]
    for price, row, uses in zip(prices.use_rows, levels.instance.use_rows, levels.uses, strict=True):
        limit = row.most or 1
        above, below = price * limit.denominator, limit.numerator
        gain -= np.array([above * use.numerator // (below * use.denominator) for use in uses], object)
    return gain


def _gains_from_nodes(levels: Levels, subproblem: Subproblem, prices: Prices) -> Array:
    """For each level, add up max(weight * (value - toll - price) + bonuses, 0) over the nodes that hear it.

    The rates of the coverage rows cut the levels into bands, within which each node's bonuses are the same.
    """
    exact = _exact_type(levels, prices)
    is_live = np.zeros(levels.instance.interface_count, bool)
    is_live[levels.slot_interface[subproblem.state != OFF]] = True
    entries = np.flatnonzero(is_live[levels.interface[levels.top]])
    node = levels.node[entries]
    toll: Any = np.array(prices.tolls, exact)[levels.interface[levels.top[entries]]]
    weight: Array = levels.weights[node].astype(exact)
    without_bonuses = weight * (prices.nodes[node].astype(exact) * prices.step + toll)

    gain: Array = np.zeros(len(levels.rate), exact)
    for slowest in sorted({0, *(row.rate for row in levels.coverage_rows)}):
        deducted = without_bonuses.copy()
        for bonus, row in zip(prices.bonuses, levels.coverage_rows, strict=True):
            if row.rate <= slowest:
                deducted -= bonus * row.weights[node].astype(exact)
        from_here_on = levels.rate >= slowest  # The later bands overwrite their own part of this.
        gain[from_here_on] = _sums_of_positive_terms(levels, entries, weight, deducted)[from_here_on]
    return gain


def _sums_of_positive_terms(levels: Levels, entries: Array, weight: Array, deducted: Array) -> Array:
    """For each level, add up max(weight * FINE * value - deducted, 0) over those of the entries that hear it.

    Values rise with the levels of an interface, so each entry's term is positive on one stretch of levels. The entry
    is added to two running sums where that stretch begins, and taken off again where it ends.
    """
    offer = FINE * levels.value.astype(weight.dtype)
    break_even = deducted // weight
    begin, end = levels.bottom[entries], levels.top[entries] + 1
    places = entries.searchsorted(levels.first_entry)
    for interface in np.flatnonzero(np.diff(places)).tolist():
        own = slice(places[interface], places[interface + 1])
        first, last = levels.first_level[interface], levels.first_level[interface + 1]
        heard_offers = offer[first:last][levels.rate[first:last] != IDLE]
        begin[own] = np.maximum(begin[own], first + heard_offers.searchsorted(break_even[own], "right"))
    begin = np.minimum(begin, end)

    def sum_over_stretches(amounts: Array) -> Array:
        changes = np.zeros(len(offer) + 1, weight.dtype)
        np.add.at(changes, begin, amounts)
        np.subtract.at(changes, end, amounts)
        return changes.cumsum()[:-1]

    sums: Array = offer * sum_over_stretches(weight) - sum_over_stretches(deducted)
    return sums


def _exact_type(levels: Levels, prices: Prices) -> type:
    """Return 64-bit integers if no sum over the nodes can overflow them, and otherwise Python's, which have no limit.

    No node's term exceeds its weight times `largest`. A running sum holds the entries of at most two interfaces.
    """
    largest_price = int(np.abs(prices.nodes).max()) * prices.step
    largest = (
        prices.step + largest_price + FINE * max(levels.value, default=0) + sum(prices.bonuses) + max(prices.tolls)
    )
    return np.int64 if 8 * largest * levels.instance.total_weight < 2**63 else object


def _charges(levels: Levels, subproblem: Subproblem, prices: Prices) -> tuple[Array, int]:
    """Return what each slot is charged for its interface, and the least charge of a host if one is needed.

    No plan is charged more than the cost of an interface: either the first slot is on and pays it all, or each of the
    at most K groups that the interface can have pays an equal share.
    """
    instance = levels.instance
    cost = FINE * levels.charges
    for price, (costs, most) in zip(prices.cost_rows, levels.cost_rows, strict=True):
        cost += price * costs // max(most, 1)

    first_state = np.full(instance.interface_count, OFF)
    first_state[levels.slot_interface[levels.is_first_slot]] = subproblem.state[levels.is_first_slot]
    share = cost // max(levels.k, 1) if instance.reuse else cost
    for_one_more_group = np.select([first_state == FREE, first_state == OFF], [share, cost], 0)

    pays_it_all = levels.is_first_slot & (subproblem.state == ON)
    slot_charge = np.where(pays_it_all, cost[levels.slot_interface], for_one_more_group[levels.slot_interface])
    host_charge = for_one_more_group[possible_hosts(levels, subproblem)].min() if subproblem.needs_host else 0
    return slot_charge, host_charge
