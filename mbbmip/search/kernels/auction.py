"""The dual step: the prices answer a fractional solution, in single precision.

It is an auction. Each node's price first falls by its *step size*. Then the levels bid, the highest offer first. A
level with the share y of the fractional solution raises the prices of its audience by up to y step sizes, but not
beyond its own offer. So a price stays where it is if the levels that beat it add up to 1. This is the exact proximal
step of the Lagrangian. The number of step sizes by which a level raises a price is the share of that node which the
level *wins*.
"""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats, Ints, Singles
from mbbmip.compiled.jit import subroutine
from mbbmip.compiled.lanes import LANES, larger, load, smaller, spread, store, total, where
from mbbmip.search.kernels.pricing import first_coverage_row
from mbbmip.search.kernels.propagation import Domains
from mbbmip.search.kernels.table import Table, audience_among, hears

_ZERO, _TINY = np.float32(0), 1e-20
# This share of a node's step size is in proportion to the range of its price, in typical values up to the latter.
_BY_RANGE, _WIDEST_RANGE = 0.6, 3
_GROWTH_BELOW_ZERO = 8


class Auction(NamedTuple):
    """The multipliers during a round of steps."""

    multiplier: Singles
    mean: Singles  # This is over the steps so far, with more weight on the later ones.
    least: Singles
    most: Singles
    step_size: Singles  # [node]
    tied: Singles  # [node] See `move_coverage_price`.
    lift: Singles  # [band, node] The coverage prices that the band's levels earn for the node.
    by_band: Singles  # [band, node] Its price, less that lift. The first row is `multiplier`.
    won: Singles  # [band, node] The share of it that the band's levels have won in this step.
    spent: Ints


def new_auction(table: Table, domains: Domains) -> Auction:
    """Allocate the multipliers, within the ranges that propagation finds."""
    mean, step_size, tied = np.zeros((3, len(table.metric)), np.float32)
    lift, by_band, won = np.zeros((3, len(table.bands) + 1, len(table.metric)), np.float32)
    return Auction(by_band[0], mean, domains.least, domains.most, step_size, tied, lift, by_band, won, domains.spent)


@subroutine
def begin(table: Table, start: int, end: int, price: Floats, step_size: float, auction: Auction) -> None:
    """Start some multipliers from the given prices, and set their step sizes.

    A node that is hard to serve needs a price far below 0, as it must outweigh all the others. So there, step sizes
    grow with the distance from 0.
    """
    per_value = 1 / table.typical_value
    by_range = _BY_RANGE * table.params.dual_step_by_range
    growth = _GROWTH_BELOW_ZERO * table.params.dual_step_below_zero
    for j in range(start, end, LANES):
        store(auction.multiplier, j, load(price, j))
        store(auction.mean, j, load(price, j))
        room = (load(auction.most, j) - load(auction.least, j)) * per_value
        depth = smaller(load(auction.multiplier, j), 0) * per_value
        own = (1 - by_range + by_range * smaller(room, _WIDEST_RANGE)) * (1 - growth * depth)
        store(auction.step_size, j, step_size * own)


@subroutine
def lower(start: int, end: int, auction: Auction) -> None:
    """Open the auction of some nodes."""
    for j in range(start, end, LANES):
        store(auction.multiplier, j, load(auction.multiplier, j) - load(auction.step_size, j))


@subroutine
def bid(
    table: Table, level: int, start: int, end: int, offer: np.float32, share: np.float32, auction: Auction
) -> float:
    """Let a level bid for some nodes. Under a capacity or a coverage row, note what it wins and return that weight."""
    (first, last) = audience_among(table, level, start, end)
    price = auction.multiplier
    weight = spread(_ZERO)
    if len(table.bands) or table.has_capacity:
        lift = auction.lift[table.levels[level].band]
        won = auction.won[table.levels[level].band]
        for block in range(first, last):
            node = table.block_node[block]
            m = load(price, node)
            step_size = load(auction.step_size, node)
            wins = smaller(larger((offer + load(lift, node) - m) / step_size, 0), share)
            wins = where(hears(table, LANES * block, level, level), wins, 0)
            store(price, node, m + wins * step_size)
            store(won, node, load(won, node) + wins)
            weight += wins * load(table.metric, node)
    else:
        for block in range(first, last):
            node = table.block_node[block]
            m = load(price, node)
            raised = larger(smaller(m + share * load(auction.step_size, node), offer), m)
            store(price, node, where(hears(table, LANES * block, level, level), raised, m))
    auction.spent[0] += 18 * (last - first) + 100
    return float(total(weight))


@subroutine
def settle(table: Table, start: int, end: int, blend: float, auction: Auction) -> float:
    """Bring some multipliers back into their ranges, blend them into their means, and return their weighted sum."""
    paid = spread(_ZERO)
    for j in range(start, end, LANES):
        m = larger(load(auction.multiplier, j), load(auction.least, j))
        mean = load(auction.mean, j)
        store(auction.multiplier, j, m)
        store(auction.mean, j, mean + blend * (m - mean))
        paid += load(table.metric, j) * m
    auction.spent[0] += 3 * (end - start)
    return float(total(paid))


@subroutine
def move_coverage_price(table: Table, row: int, step_size: float, auction: Auction) -> None:
    """Raise a coverage row's coverage price in proportion to the weight that the last auction has left uncovered.

    The price of a node that is covered more than once has to rise with the coverage price. If it only followed, the
    coverage price could take no more than tiny steps. So each price is *tied* to the coverage price, by the share of
    the lift that it holds already.
    """
    band = table.coverages[row].band
    own = first_coverage_row(table) + row
    price = auction.multiplier
    covered = spread(_ZERO)
    counted = table.counted[row]
    share = table.share[row]
    lift = auction.lift[band]
    lift_below = auction.lift[band - 1]
    value_below = table.bands[band - 1].top_value
    for j in range(0, len(table.weight), LANES):
        slow = fast = spread(_ZERO)
        for other in range(len(table.bands) + 1):
            won = load(auction.won[other], j)
            slow, fast = (slow + won, fast) if other < band else (slow, fast + won)
        held = (load(price, j) - value_below - load(lift_below, j)) / (load(lift, j) - load(lift_below, j) + _TINY)
        tied = smaller(larger(held, 0), table.params.tied_multipliers * 1.0)
        store(auction.tied, j, tied)
        covered += (fast + tied * (1 - slow - fast)) * load(counted, j)
    rise = max(step_size * (table.coverages[row].need - total(covered)) / table.metric[own], -price[own])
    price[own] += rise
    for j in range(0, len(table.weight), LANES):
        store(price, j, load(price, j) + rise * load(auction.tied, j) * load(share, j))
    auction.spent[0] += 6 * len(table.weight)


@subroutine
def apply_coverage_prices(table: Table, auction: Auction) -> None:
    """Work out each band's lifts and prices, and forget what it has won."""
    for band in range(len(table.bands) + 1):
        source = auction.lift[max(band - 1, 0)]
        lift = auction.lift[band]
        for r in range(len(table.coverages)):
            if table.coverages[r].band == band:
                coverage_price = auction.multiplier[first_coverage_row(table) + r]
                share = table.share[r]
                for j in range(0, len(table.weight), LANES):
                    store(lift, j, load(source, j) + coverage_price * load(share, j))
                source = lift
        price = auction.by_band[band]
        won = auction.won[band]
        for j in range(0, len(table.weight), LANES):
            store(price, j, load(auction.multiplier, j) - load(lift, j))
            store(won, j, spread(_ZERO))
    auction.spent[0] += 2 * len(table.weight) * (len(table.bands) + len(table.coverages))
