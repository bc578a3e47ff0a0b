"""Guess a good split: on a node that is hard to serve, or else where the relaxation is most undecided.

The fractional solution sends each slot with some share, at rates around a mean. A split lowers the bound roughly in
proportion to how even it is, and to how differently its two sides serve the nodes.
"""

import math

import numpy as np

from mbbmip._util.arrays import Singles
from mbbmip.compiled.jit import subroutine
from mbbmip.compiled.lanes import LANES, as_bits, larger, load, spread, total, where
from mbbmip.search.kernels.auction import Auction
from mbbmip.search.kernels.bound import best_place
from mbbmip.search.kernels.core import Core
from mbbmip.search.kernels.ordinals import level_at_most
from mbbmip.search.kernels.state import FREE, NONE, OFF, ON, Effort, may_split
from mbbmip.search.kernels.table import Records, Table, audience_among, blocks_of, top_level

# Levels that reach more than this share of the weight are so alike that trying each in turn repeats the same work.
_NEARLY_ALL = 0.9
_LEAN_TO_ON, _VALUE_POWER = 1.2, 0.8
# A rate's spread counts as at least this share of its range, so that a slot whose rate never varied can be split.
_LEAST_SPREAD = 0.04
_TRUST_IN_MEAN = 0.9  # The cut lies this far from the middle of the range towards the mean rate.


@subroutine
def narrow_to_half(slots: Records, s: int, cut: int, sends: bool) -> None:
    """Keep either the plans in which a slot sends some level up to the cut, or all the rest."""
    slot = slots[s]
    if sends:
        slot.state, slot.hi = ON, cut
    elif cut == slot.hi:
        slot.state = OFF
    else:
        slot.lo = cut + 1


@subroutine
def for_hardest_node(table: Table, slots: Records, hardness: float, core: Core, auction: Auction) -> tuple[int, int]:
    """Return the slot that most serves the node with the lowest negative price, and that node's level there.

    The other half leaves the node one option fewer, so its price falls further and its options are tried in turn.
    """
    node = _hardest_node(table, hardness, auction)
    branch = NONE
    cut = NONE
    highest = -np.inf
    if node == NONE or not table.params.hardest_node_branching:
        return NONE, NONE
    for near in blocks_of(table, node):
        column = table.near[near].column
        for s in range(table.columns[column].first_slot, table.columns[column + 1].first_slot):
            slot = slots[s]
            top = min(top_level(table, node, near), slot.hi)
            if may_split(table, slots, s) and top >= slot.lo and (top < slot.hi or slot.state == FREE):
                score = 0.0
                for place in range(core.sent[s].start, core.sent[s].end):
                    score += core.mean_share[place] * (core.level[place] <= top)
                if score > highest:
                    branch, cut, highest = s, top, score
    if branch == NONE or table.levels[cut].weight > _NEARLY_ALL * table.total_weight:
        return NONE, NONE
    column = table.slot_column[branch]  # If the column has copies, the other half would merely use one of those.
    has_copies = table.columns[column + 1].first_slot - table.columns[column].first_slot > 1
    return (NONE, NONE) if has_copies else (branch, cut)


@subroutine
def _hardest_node(table: Table, hardness: float, auction: Auction) -> int:
    hardest = NONE
    lowest = np.float32(-hardness * table.typical_value)
    for j in range(0, len(table.weight), LANES):
        if as_bits(load(auction.mean, j) < lowest):
            for node in range(j, j + LANES):
                if auction.mean[node] < lowest and auction.least[node] < 0:
                    hardest = node
                    lowest = auction.mean[node]
    return hardest


@subroutine
def most_undecided(
    table: Table, slots: Records, effort: Effort, choices: Records, core: Core, price: Singles
) -> tuple[int, int]:
    """Return a slot and the level to cut at, which is its last to decide only whether it sends."""
    branch = NONE
    by_rate = False
    highest = -1.0
    for s in range(len(slots)):
        if may_split(table, slots, s):
            share = core.sent[s].share
            switch = -1.0
            if slots[s].state == FREE:
                gain = 0.0
                if share:
                    place = best_place(core.gain, core.sent[s].start, core.sent[s].end)
                    gain = max(core.gain[place] + choices[s].charge, 0.0)
                switch = effort.switch_weight * share * (_LEAN_TO_ON - share) * gain
            rate = _rate_score(table, slots, s, effort, core, price)
            if max(switch, rate) > highest:
                branch = s
                by_rate = rate > switch
                highest = max(switch, rate)
    if not by_rate:
        return branch, NONE if branch == NONE else slots[branch].hi
    lo, hi = slots[branch].lo, slots[branch].hi
    middle = (table.rate[lo] + table.rate[hi]) / 2
    cut_at = middle + _TRUST_IN_MEAN * (core.sent[branch].mean_rate - middle)
    return branch, level_at_most(table.rate, lo, hi - 1, cut_at)


@subroutine
def likeliest_level(slots: Records, s: int, core: Core) -> int:
    """Return the level that the fractional solution sends most on a slot."""
    sent = core.sent[s]
    return int(core.level[best_place(core.mean_share, sent.start, sent.end)] if sent.share else slots[s].lo)


@subroutine
def _rate_score(table: Table, slots: Records, s: int, effort: Effort, core: Core, price: Singles) -> float:
    slot = slots[s]
    sent = core.sent[s]
    if slot.lo == slot.hi:
        return -1.0
    if sent.share == 0:
        return 0.0
    spread = math.sqrt(max(sent.mean_square - sent.mean_rate**2, 0.0))
    slow, fast = sent.mean_rate - spread, sent.mean_rate + spread
    slow += _LEAST_SPREAD * (table.rate[slot.lo] - slow)
    fast += _LEAST_SPREAD * (table.rate[slot.hi] - fast)
    width = abs(fast - slow) / table.rate[slot.hi]
    relative_value = table.value[likeliest_level(slots, s, core)] / table.typical_value + 0.05
    score: float = sent.share * width**effort.width_power / relative_value**_VALUE_POWER
    if not table.params.rate_difference:
        return float(score * table.levels[likeliest_level(slots, s, core)].weight * width * table.value[slot.hi])
    return score * _difference(table, slot.lo, slot.hi, slow, fast, price)


@subroutine
def _difference(table: Table, lo: int, hi: int, slow: float, fast: float, price: Singles) -> float:
    """Return how much the nodes' gains differ between two rates on a column."""
    below, above = level_at_most(table.rate, lo, hi, slow), level_at_most(table.rate, lo, hi, fast)
    at_slow, at_fast = _offer_at(table, below, slow), _offer_at(table, above, fast)
    below, above = below + (table.rate[below] < slow), above + (table.rate[above] < fast)
    first, end = audience_among(table, min(below, above, hi), 0, table.sample)
    difference = spread(np.float32(0))
    slow_price = price[table.levels[min(below, hi)].band]
    fast_price = price[table.levels[min(above, hi)].band]
    for block in range(first, end):
        node = table.block_node[block]
        top = load(table.top, LANES * block)
        change = where(top >= above, larger(at_fast - load(fast_price, node), 0), 0) - where(
            top >= below, larger(at_slow - load(slow_price, node), 0), 0
        )
        difference += load(table.metric, node) * larger(change, 0 - change)
    return float(total(difference))


@subroutine
def _offer_at(table: Table, level: int, rate: float) -> np.float32:
    """Extend what a level offers to a rate a little above its own."""
    return np.float32(table.value[level] * rate / max(table.rate[level], 1e-300))
