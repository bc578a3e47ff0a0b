"""Estimate the gains of the core's levels in single precision, and from those the bound."""

from mbbmip._util.arrays import Floats
from mbbmip.compiled.jit import subroutine
from mbbmip.search.kernels.auction import Auction
from mbbmip.search.kernels.bound import Relaxation, best_place, choose_slots, next_best_place, takes_next_best
from mbbmip.search.kernels.core import Core
from mbbmip.search.kernels.payments import paid_for, paid_for_four
from mbbmip.search.kernels.pricing import has_rules, level_charge, offer
from mbbmip.search.kernels.table import Records, Table, audience_among


@subroutine
def estimate_gains(
    table: Table, is_first: bool, auction: Auction, relaxed: Relaxation, offset: Floats, core: Core
) -> None:
    """Work out the core's gains at the current multipliers, less the charges of their slots.

    At the first step the exact gains are known. Whatever the estimates miss of them then is added from then on.
    """
    price = relaxed.prices.base
    places = core.sizes[1]
    if is_first or table.has_capacity:
        for place in range(places):
            core.offer[place] = offer(table, core.level[place], price)
    _set_payments(table, auction, core)
    if has_rules(table):
        for place in range(places):
            level = core.level[place]
            core.gain[place] += core.offer[place] * table.levels[level].weight - level_charge(table, level, price)
    for place in range(places):
        if is_first:
            offset[place] = relaxed.gains.of_level[core.level[place]] - core.gain[place]
        core.gain[place] += offset[place]
    if len(table.limits):
        for member in range(core.sizes[0]):
            own = core.members[member]
            for place in range(own.start, own.end):
                core.gain[place] -= relaxed.choices[own.slot].charge / (own.copies if own.is_on else 1)


@subroutine
def best_gain(table: Table, groups: int, slots: Records, core: Core, relaxed: Relaxation) -> float:
    """Return the most that any choice of levels from the core gains."""
    ranked = 0
    for is_on in range(1, -1, -1):
        for member in range(core.sizes[0]):
            own = core.members[member]
            if own.is_on == is_on:
                place = best_place(core.gain, own.start, own.end)
                for s in range(own.slot, own.slot + own.copies):
                    if takes_next_best(table, slots, s):
                        place = next_best_place(core.gain, own.start, own.end, place)
                    relaxed.choices[s].peak = core.gain[place]
                    relaxed.ranking[ranked] = s
                    ranked += 1
    relaxed.gains.spent[0] += 80 * ranked
    return choose_slots(slots, groups, ranked, relaxed.choices, relaxed.ranking)


@subroutine
def _set_payments(table: Table, auction: Auction, core: Core) -> None:
    """Set each gain to minus what the sample pays for the level."""
    level = core.level
    offered = core.offer
    p = 0
    spent = 0
    while p < core.sizes[1]:
        price = auction.by_band[table.levels[level[p]].band]
        run = core.run[p]
        blocks = audience_among(table, level[p], 0, table.sample)
        if run == 1:
            core.gain[p] = -paid_for(table, blocks, table.metric, price, level[p], offered[p])
            spent += 12 * (blocks[1] - blocks[0] + 3)
        else:
            four = level[p], level[p + 1], level[p + 2], level[p + 3]
            offers = offered[p], offered[p + 1], offered[p + 2], offered[p + 3]
            paid = paid_for_four(table, blocks, table.metric, price, four, offers)
            for later in range(run):
                core.gain[p + later] = -paid[later]
            spent += 24 * (blocks[1] - blocks[0] + 3)
        p += run
    auction.spent[0] += spent
