"""A tabu search for odd sets of nodes whose zero-half cut a fractional solution breaks; see `zero_half.py`.

A set's *cost* is the slack of its nodes, plus the shares of the sites that reach an odd number of them. The cut is
broken if that is less than 1. A move puts one node in, or takes one out.
"""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.compiled import by_reference
from mbbmip.compiled.jit import kernel_of_fixed_types, subroutine
from mbbmip.search.kernels.sparse import Rows, entries
from mbbmip.search.kernels.state import NONE
from mbbmip.search.kernels.table import Records, record

LARGEST, MOVES = 9, 30  # A set has at most so many nodes, and the search from one node makes so many moves.
_LEAST_REST, _MOST_REST = 2, 6  # A node that has moved stays where it is for so many moves.
_PER_NODE = 0.01  # A smaller set gives a sparser cut, so each node counts for this much more.
# `change` is what moving the node would add to the cost. `met_by` counts the search that has last come near it.
NODE = record(slack=float, change=float, is_in=int, rests_until=int, met_by=int)


class OddSets(NamedTuple):
    """The state of the searches, and what each has found."""

    sites: Rows  # [node] The sites that reach it and have a share.
    audience: Rows  # [site] Its nodes, as far as they have little slack.
    share: Floats  # [site] It is negative while the site reaches an odd number of the set.
    nodes: Records
    near: Ints  # The nodes that this search has met,
    sizes: Ints  # and two numbers: how many those are, and how many are in the set.
    draws: Floats  # Random numbers from 0 to 1, one for each search and `MOVES` more.
    found: Ints  # [search, LARGEST] The cheapest odd set, padded with NONE,
    cost: Floats  # [search] if it costs less than this did at first.


@kernel_of_fixed_types
def find_odd_sets(sets: OddSets, stop: Flags) -> None:
    """Search from each of the nodes in the first column of `found`."""
    _find(by_reference(sets), stop)


@subroutine
def _find(sets: OddSets, stop: Flags) -> None:
    for search in range(len(sets.cost)):
        node = sets.found[search][0]
        cost = 0.0
        sets.sizes[0] = 0
        for move in range(MOVES):
            if node == NONE or stop[0]:
                break
            draw = sets.draws[search + move]
            cost += _move(sets, node, search + 1)
            sets.nodes[node].rests_until = move + _LEAST_REST + int(draw * (_MOST_REST - _LEAST_REST))
            if sets.sizes[1] % 2 and sets.sizes[1] > 1 and cost < sets.cost[search]:
                sets.cost[search] = cost
                _list_members(sets, sets.found[search])
            node = _next_node(sets, move, 0.6 * (1 + draw) - cost)
        for place in range(sets.sizes[0]):
            sets.nodes[sets.near[place]].rests_until = 0
            if sets.nodes[sets.near[place]].is_in:
                _move(sets, sets.near[place], search + 1)


@subroutine
def _move(sets: OddSets, number: int, search: int) -> float:
    """Put a node in or take it out, and return what that adds to the cost."""
    node = sets.nodes[number]
    added: float = node.change
    sign = 1 - 2 * node.is_in
    node.is_in += sign
    node.change -= 2 * sign * node.slack
    sets.sizes[1] += sign
    for link in entries(sets.sites, number):
        site = sets.sites.column[link]
        sets.share[site] = share = -sets.share[site]
        for entry in entries(sets.audience, site):
            other = sets.nodes[sets.audience.column[entry]]
            other.change += 2 * share
            if other.met_by != search:
                other.met_by = search
                sets.near[sets.sizes[0]] = sets.audience.column[entry]
                sets.sizes[0] += 1
    return added


@subroutine
def _next_node(sets: OddSets, move: int, first_change: float) -> int:
    """Return the cheapest move. The cheapest second node is much like the first, so that one goes by a drawn change."""
    size = sets.sizes[1]
    best = NONE
    lowest = np.inf
    for place in range(sets.sizes[0]):
        node = sets.nodes[sets.near[place]]
        score = node.change - _PER_NODE * node.is_in if size > 1 else abs(node.change - first_change) + 2 * node.slack
        if score < lowest and node.rests_until <= move and (size > 2 if node.is_in else size < LARGEST):
            best, lowest = sets.near[place], score
    return best


@subroutine
def _list_members(sets: OddSets, members: Ints) -> None:
    size = 0
    for place in range(sets.sizes[0]):
        if sets.nodes[sets.near[place]].is_in:
            members[size] = sets.near[place]
            size += 1
    for place in range(size, LARGEST):
        members[place] = NONE
