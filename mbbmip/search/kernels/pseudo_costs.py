"""Reliability branching (Achterberg, Koch and Martin): learn which splits lower the bound, by trying them.

In a tight job the fractional solution says little about that. A split's *effect* is the geometric mean of what its two
halves take off the bound. It is remembered for each slot and part of the slot's range, relative to a *prior*, which
grows with how even the split is and with the weight that it concerns.
"""

import math
from typing import NamedTuple

import numpy as np

from mbbmip.compiled.jit import subroutine
from mbbmip.search.kernels.core import Core
from mbbmip.search.kernels.state import FREE, NONE, may_split
from mbbmip.search.kernels.table import Records, Table, record

_PARTS = 8  # Cuts in the same one of this many parts of a column's levels count as alike.
_DECIDED = 0.03  # A share within this distance of 0 or 1 is not worth a split.
_FLOOR = 0.01  # Each half counts with at least this share of what both take off.
_PRIOR_POWER = 0.3
_TRIES_PER_USE = 0.3  # The square of a split's tries is kept at this share of its uses.
_MEMORY = 4  # About this many tries are remembered.
_HUGE = 1e4  # This is beyond the logarithm of any effect.

_SPLIT = record(
    slot=int,
    cut=int,
    kind=int,  # Its place in the experience.
    share=float,  # How much the fractional solution sends up to the cut.
    likelihood=float,  # How much of the fractional solution lies in the half that a plunge would take.
    prior=float,  # This and the effects are logarithms.
    is_tried=int,
)
_EXPERIENCE = record(effect=float, tries=int, uses=int)


class PseudoCosts(NamedTuple):
    """The splits of one subproblem, and what has been learnt in all."""

    splits: Records
    experience: Records  # [kind of split]


def new_pseudo_costs(table: Table, core: Core) -> PseudoCosts:
    """Allocate the records, with no experience."""
    return PseudoCosts(np.empty(len(core.level), _SPLIT), np.zeros((_PARTS + 1) * len(table.slot_column), _EXPERIENCE))


@subroutine
def list_splits(table: Table, slots: Records, core: Core, costs: PseudoCosts) -> int:
    """List a split at each level of the fractional solution that parts it, and return how many there are."""
    size = 0
    for member in range(core.sizes[0]):
        own = core.members[member]
        s = own.slot
        below = 0.0
        column = table.slot_column[own.slot]
        first, end = table.columns[column].first_level, table.columns[column + 1].first_level
        total = 0.0
        for place in range(own.start, own.end):
            total += core.mean_share[place]
        for place in range(own.start, own.end if may_split(table, slots, s) else own.start):
            below += core.mean_share[place]
            share = min(below, 1.0) if own.copies == 1 else below / max(total, 1.0)
            is_last = total - below < _DECIDED
            cut = slots[s].hi if is_last else core.level[place]
            is_split = slots[s].lo <= cut < slots[s].hi + (slots[s].state == FREE)
            if is_split and core.mean_share[place] > _DECIDED and share < 1 - _DECIDED:
                split = costs.splits[size]
                size = size + 1
                split.slot = s
                split.cut = cut
                split.share = share
                split.is_tried = False
                split.kind = (_PARTS + 1) * s + (_PARTS if is_last else _PARTS * (cut - first) // (end - first))
                split.likelihood = share if slots[s].state == FREE else max(share, 1 - share)
                split.prior = _PRIOR_POWER * math.log(
                    share * (1 - share) * (table.levels[core.level[place]].weight + 1e-9)
                )
    return size


@subroutine
def next_to_try(size: int, costs: PseudoCosts) -> int:
    """Return the most promising split if too little is known about it, and otherwise NONE.

    One that has never been tried is the most promising. After that, tries grow with the root of a split's uses.
    """
    best = _most_effective(size, _HUGE, costs)
    known = costs.experience[costs.splits[best].kind]
    return NONE if costs.splits[best].is_tried or known.tries**2 > _TRIES_PER_USE * known.uses else best


@subroutine
def learn(number: int, one_half: float, other_half: float, costs: PseudoCosts) -> None:
    """Take in by how much the halves of a split have lowered the bound."""
    split = costs.splits[number]
    floor = _FLOOR * (one_half + other_half)
    known = costs.experience[split.kind]
    effect = math.log((one_half + floor) * (other_half + floor)) / 2
    known.tries = known.tries + 1
    split.is_tried = True
    known.effect += (effect - split.prior - known.effect) / min(known.tries, _MEMORY)
    split.prior = effect - known.effect  # In this subproblem, just what was seen is now expected.


@subroutine
def best_split(size: int, costs: PseudoCosts) -> int:
    """Return the split of which most is expected, and count its use."""
    best = _most_effective(size, -_HUGE, costs)
    costs.experience[costs.splits[best].kind].uses += 1
    return best


@subroutine
def likeliest_split(size: int, costs: PseudoCosts) -> int:
    """Return the split that a plunge takes."""
    best = 0
    for number in range(size):
        best = number if costs.splits[number].likelihood > costs.splits[best].likelihood else best
    return best


@subroutine
def _most_effective(size: int, if_unknown: float, costs: PseudoCosts) -> int:
    best = 0
    highest = -np.inf
    for number in range(size):
        known = costs.experience[costs.splits[number].kind]
        effect = costs.splits[number].prior + (known.effect if known.tries else if_unknown)
        best = number if effect > highest else best
        highest = max(effect, highest)
    return best
