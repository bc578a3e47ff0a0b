"""Anneal a maximal cover. A move draws one place's site anew from all sites, each with its Boltzmann weight.

What every swap would bring is kept in tables (Resende and Werneck, 2007), so a move takes about a microsecond.
"""

import math
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Indices, Ints, Singles
from mbbmip.compiled import by_reference
from mbbmip.compiled.jit import inlined, kernel_of_fixed_types, subroutine
from mbbmip.compiled.lanes import LANES, append_marked, as_bits, load
from mbbmip.search.kernels.sparse import Rows, entries
from mbbmip.search.kernels.state import NONE, variable
from mbbmip.search.kernels.table import Records, record

_WIDEST_LOSS = 6  # A swap that loses more temperatures than this is too unlikely to look at.
# `covers` counts the places that reach the node, and `their_sum` names the place if there is only one.
NODE = record(worth=np.float32, covers=np.int32, their_sum=np.int32, is_kept=np.int32)


class Bath(NamedTuple):
    """A plan, and what its swaps would bring. The sites are padded to whole lanes."""

    sites: Rows  # [node]
    audience: Rows  # [site]
    nodes: Records
    plan: Ints  # [place] Its site, or NONE.
    gain: Singles  # [site] The worth of its nodes that no place reaches.
    sole: Singles  # [place, site] The worth of its nodes that only this place reaches.
    likely: Indices  # This and the next are scratch space, for the sites that a move draws from.
    weights: Floats


@kernel_of_fixed_types
def anneal_cover(bath: Bath, start: Ints, temperatures: Floats, draws: Floats, stop: Flags) -> None:
    """Go to the plan `start`, and move each place once at each temperature. Each move uses one of the draws."""
    _anneal(by_reference(bath), start, temperatures, draws, stop)


@subroutine
def _anneal(bath: Bath, start: Ints, temperatures: Floats, draws: Floats, stop: Flags) -> None:
    for place in range(len(start)):
        _swap(bath, place, start[place])
    for sweep in range(len(temperatures)):
        for place in range(0 if stop[0] else len(start)):
            _swap(bath, place, _drawn_site(bath, place, temperatures[sweep], draws[sweep * len(start) + place]))


@subroutine
def _drawn_site(bath: Bath, place: int, temperature: float, draw: float) -> int:
    sole = bath.sole[place]
    present = sole[bath.plan[place]]
    least = present - _WIDEST_LOSS * temperature
    size = variable(0)
    for first in range(0, len(bath.gain), LANES):
        bits = as_bits(load(bath.gain, first) + load(sole, first) >= least)
        if bits:
            size = append_marked(bath.likely, size, bits, first)
    highest = present
    for rank in range(size):
        highest = max(highest, bath.gain[bath.likely[rank]] + sole[bath.likely[rank]])
    total = 0.0
    for rank in range(size):
        total += math.exp((bath.gain[bath.likely[rank]] + sole[bath.likely[rank]] - highest) / temperature)
        bath.weights[rank] = total
    for rank in range(size):
        if bath.weights[rank] > draw * total:
            return int(bath.likely[rank])
    return int(bath.plan[place])


@subroutine
def _swap(bath: Bath, place: int, site: int) -> None:
    """The nodes that both sites reach are left alone, and between neighbours those are most."""
    removed = bath.plan[place]
    if site == removed:
        return
    bath.plan[place] = site
    for entry in entries(bath.audience, site):
        bath.nodes[bath.audience.column[entry]].is_kept = -1
    if removed != NONE:
        for entry in entries(bath.audience, removed):
            number = bath.audience.column[entry]
            if bath.nodes[number].is_kept:
                bath.nodes[number].is_kept = 1
            else:
                _count(bath, number, place, variable(-1))
    for entry in entries(bath.audience, site):
        number = bath.audience.column[entry]
        if bath.nodes[number].is_kept < 0:
            _count(bath, number, place, variable(1))
        bath.nodes[number].is_kept = 0


@subroutine
def _count(bath: Bath, number: int, place: int, change: int) -> None:
    """Count one more place that reaches a node, or one fewer."""
    node = bath.nodes[number]
    others = node.covers - (change < 0)
    worth = np.float32(change) * node.worth
    if others == 0:
        _add_to_sites(bath, number, -worth, bath.gain)
        _add_to_sites(bath, number, worth, bath.sole[place])
    elif others == 1:
        _add_to_sites(bath, number, -worth, bath.sole[node.their_sum - place * (change < 0)])
    node.covers += change
    node.their_sum += change * place


@inlined
def _add_to_sites(bath: Bath, node: int, amount: np.float32, by_site: Singles) -> None:
    for entry in entries(bath.sites, node):
        by_site[bath.sites.column[entry]] += amount
