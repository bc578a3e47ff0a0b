"""Split a subproblem in two: on a node that is hard to serve, or else where the relaxation is most undecided.

The subgradient method shows each slot as a mixture: on for some share of the time, at rates around a mean. Splitting
a mixture lowers the bound roughly in proportion to how even it is, and to how differently its two sides serve the
nodes.
"""

import math

import numpy as np

from mbbmip.methods.bnb.state import FREE, NONE, OFF, ON, Effort, Work, level_at_most
from mbbmip.methods.bnb.table import Records, Table, audience, audience_among
from mbbmip.methods.jit import subroutine
from mbbmip.methods.lanes import LANES, as_bits, larger, load, spread, total, where

_NEARLY_ALL = 0.9  # of the weight. Levels that reach more are so alike that trying each in turn repeats the same work
_LEAN_TO_ON = 1.22
_LEAST_SPREAD = 0.04  # of the interval, so that a slot whose rate never varied can still be split
_TRUST_IN_MEAN = 0.9  # against the middle of the interval, as the place to cut


@subroutine
def split(table: Table, first: Records, later: Records, effort: Effort, work: Work) -> int:
    """Turn two copies of a subproblem into its two halves, the likelier in `first`. Return the slot, or NONE.

    One half has the plans in which the slot sends up to some level, and the other has all the rest.
    """
    branch, cut = _for_hardest_node(table, first, work)
    is_likelier = branch != NONE
    if branch == NONE:
        branch, cut = _most_undecided(table, first, effort, work)
    if branch != NONE:
        is_likelier |= cut == first[branch].hi or work.choices[branch].pick <= cut
        sending, rest = (first[branch], later[branch]) if is_likelier else (later[branch], first[branch])
        rest.state, rest.lo = (OFF, rest.lo) if cut == rest.hi else (rest.state, cut + 1)
        sending.state, sending.hi = ON, cut
    return branch


@subroutine
def _for_hardest_node(table: Table, slots: Records, work: Work) -> tuple[int, int]:
    """Return the slot that most often served the node with the lowest negative price, and that node's level there.

    The other half leaves the node one option fewer, so its price falls further and its options are tried in turn.
    """
    node, branch, cut, highest = _hardest_node(table, work), NONE, NONE, -np.inf
    for s in range(len(slots) if node != NONE else 0):
        slot, choice = slots[s], work.choices[s]
        if _may_split(table, slots, s):
            top = min(_top_of(table, node, slot.lo), slot.hi)
            if top >= slot.lo and (top < slot.hi or slot.state == FREE):
                score = 0.0
                for place in range(choice.core_start, choice.core_end):
                    score += work.core_share[place] * (work.core[place] <= top)
                if score > highest:
                    branch, cut, highest = s, top, score
    if branch == NONE or table.levels[cut].weight > _NEARLY_ALL * table.total_weight:
        return NONE, NONE
    column = table.slot_column[branch]  # if it has copies, the other half would merely use one of those
    has_copies = table.columns[column + 1].first_slot - table.columns[column].first_slot > 1
    return (NONE, NONE) if has_copies else (branch, cut)


@subroutine
def _hardest_node(table: Table, work: Work) -> int:
    hardest, lowest = NONE, np.float32(0)
    for j in range(0, len(table.weight), LANES):
        for node in range(j, j + LANES if as_bits(load(work.mean, j) < lowest) else j):
            if work.mean[node] < lowest and work.lowest[node] < 0:
                hardest, lowest = node, work.mean[node]
    return hardest


@subroutine
def _top_of(table: Table, node: int, level: int) -> int:
    """Return the fastest level that a node hears on a level's column, or NONE if it is sure to be slower."""
    first, end = audience(table, level)
    for block in range(first, end):
        if table.block_node[block] == node - node % LANES:
            return int(table.top[LANES * block + node % LANES])
    return NONE


@subroutine
def _most_undecided(table: Table, slots: Records, effort: Effort, work: Work) -> tuple[int, int]:
    """Return a slot and the level to cut at, which is its last to decide only whether it sends."""
    branch, by_rate, highest = NONE, False, -1.0
    for s in range(len(slots)):
        if _may_split(table, slots, s):
            switch, rate = _switch_score(slots, s, effort, work), _rate_score(table, slots, s, effort, work)
            if max(switch, rate) > highest:
                branch, by_rate, highest = s, rate > switch, max(switch, rate)
    if not by_rate:
        return branch, NONE if branch == NONE else slots[branch].hi
    lo, hi = slots[branch].lo, slots[branch].hi
    middle = (table.rate[lo] + table.rate[hi]) / 2
    cut_at = middle + _TRUST_IN_MEAN * (work.choices[branch].mean_rate - middle)
    return branch, level_at_most(table.rate, lo, hi - 1, cut_at)


@subroutine
def _may_split(table: Table, slots: Records, s: int) -> bool:
    """A column's copies are decided in order."""
    waits = s > 0 and table.slot_column[s - 1] == table.slot_column[s] and slots[s - 1].state == FREE
    return bool(slots[s].state != OFF and not waits)


@subroutine
def _switch_score(slots: Records, s: int, effort: Effort, work: Work) -> float:
    choice = work.choices[s]
    score: float = (
        effort.switch_weight * choice.share * (_LEAN_TO_ON - choice.share) * max(choice.peak + choice.charge, 0.0)
    )
    return score if slots[s].state == FREE else -1.0


@subroutine
def _rate_score(table: Table, slots: Records, s: int, effort: Effort, work: Work) -> float:
    slot, choice = slots[s], work.choices[s]
    if slot.lo == slot.hi:
        return -1.0
    if choice.share == 0:
        return 0.0
    spread = math.sqrt(max(choice.mean_square - choice.mean_rate**2, 0.0))
    slow, fast = choice.mean_rate - spread, choice.mean_rate + spread
    slow += _LEAST_SPREAD * (table.rate[slot.lo] - slow)
    fast += _LEAST_SPREAD * (table.rate[slot.hi] - fast)
    width = abs(fast - slow) / table.rate[slot.hi]
    score: float = (
        choice.share * width**effort.width_power / math.sqrt(table.value[choice.pick] / table.typical_value + 0.05)
    )
    return score * _difference(table, slot.lo, slot.hi, slow, fast, work)


@subroutine
def _difference(table: Table, lo: int, hi: int, slow: float, fast: float, work: Work) -> float:
    """Return how much the nodes' gains differ between two rates on a column."""
    below, above = (
        level_at_most(table.rate, lo, hi, slow),
        level_at_most(table.rate, lo, hi, fast),
    )
    at_slow, at_fast = _offer_at(table, below, slow, work), _offer_at(table, above, fast, work)
    below, above = below + (table.rate[below] < slow), above + (table.rate[above] < fast)
    first, end = audience_among(table, min(below, above, hi), 0, table.sample)
    difference = spread(np.float32(0))
    for block in range(first, end):
        node = table.block_node[block]
        top, m = load(table.top, LANES * block), load(work.multiplier, node)
        change = where(top >= above, larger(at_fast - m, 0), 0) - where(top >= below, larger(at_slow - m, 0), 0)
        difference += load(table.metric, node) * larger(change, 0 - change)
    return float(total(difference))


@subroutine
def _offer_at(table: Table, level: int, rate: float, work: Work) -> np.float32:
    """Extend what a level offers to a rate a little above its own."""
    return np.float32(work.offered[level] + table.value[level] * (rate / max(table.rate[level], 1e-300) - 1))
