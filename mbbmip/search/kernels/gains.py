"""The gain of a level that offers t: the sum of w[j] * (t - m[j]) over the nodes that hear it and have m[j] < t."""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.compiled.jit import inlined, subroutine
from mbbmip.search.kernels.ordinals import level_at_most
from mbbmip.search.kernels.payments import paid_for, paid_for_four, run_length
from mbbmip.search.kernels.pricing import Prices, capacity_price, offer
from mbbmip.search.kernels.state import OFF
from mbbmip.search.kernels.sweep import Sweep, gains_by_sweep, new_sweep
from mbbmip.search.kernels.table import Records, Table, audience_among, record

FEW_LEVELS = 24  # Up to this many, the definition is faster than a sweep.
_LEVEL_RANGE = record(column=int, lo=int, hi=int)


class Gains(NamedTuple):
    """The gains of the levels that are `wanted`, which is a list of inclusive ranges."""

    wanted: Records
    of_level: Floats
    sweep: Sweep
    spent: Ints
    stop: Flags


def new_gains(table: Table, k: int, spent: Ints, stop: Flags) -> Gains:
    """Allocate room for the gain of every level."""
    wanted = np.empty(len(table.slot_column), _LEVEL_RANGE)
    return Gains(wanted, np.zeros(len(table.value)), new_sweep(table, k, spent), spent, stop)


@subroutine
def want_live_levels(table: Table, slots: Records, wanted: Records) -> int:
    """List the levels that may still be sent, as ranges that do not overlap. Return how many ranges there are.

    A column's copies have ranges of their own if they can, since a sweep is the more exact the narrower it is.
    """
    size = 0
    for s in range(len(slots)):
        if slots[s].state != OFF:
            column = table.slot_column[s]
            lo = slots[s].lo
            hi = slots[s].hi
            while size and wanted[size - 1].column == column and wanted[size - 1].lo <= hi:
                size -= 1
                lo, hi = min(lo, wanted[size].lo), max(hi, wanted[size].hi)
            wanted[size].column, wanted[size].lo, wanted[size].hi = column, lo, hi
            size += 1
    return size


@subroutine
def work_out_gains(table: Table, ranges: int, prices: Prices, exactly: bool, gains: Gains) -> float:
    """Work out the gains of the first wanted ranges, and return by how much at most any of them is overstated.

    Stopping leaves them unfinished.
    """
    excess = 0.0
    for start in range(0, len(table.weight), table.slab):
        for place in range(ranges):
            lo = gains.wanted[place].lo
            last = gains.wanted[place].hi
            while lo <= last and not gains.stop[0]:
                hi = _end_of_band(table, lo, last)
                price = prices.by_band[table.levels[lo].band]
                if hi - lo < FEW_LEVELS:
                    _gains_by_definition(table, lo, hi, start, price, prices.base, gains)
                elif start == 0:
                    own_price = capacity_price(
                        table, lo, prices.base
                    )  # So many levels share their column's capacity price.
                    overstated = gains_by_sweep(
                        table, lo, hi, price, own_price, exactly or not table.params.chords, gains.of_level, gains.sweep
                    )
                    excess = max(excess, overstated)
                lo = hi + 1
    return excess


@inlined
def _end_of_band(table: Table, lo: int, hi: int) -> int:
    """Return the last level of a range that is in the same band as its first."""
    band = table.levels[lo].band
    return hi if table.levels[hi].band == band else level_at_most(table.rate, lo, hi, table.bands[band].end)


@subroutine
def _gains_by_definition(table: Table, lo: int, hi: int, start: int, price: Floats, base: Floats, gains: Gains) -> None:
    """Begin with what the levels offer their whole audience, and take off what the nodes of one slab pay."""
    gain = gains.of_level
    run = run_length(table)
    spent = 0
    if start == 0:
        for level in range(lo, hi + 1):
            gain[level] = offer(table, level, base) * table.levels[level].weight
    for level in range(lo, hi + 1, run):
        blocks = audience_among(table, level, start, start + table.slab)
        if level == hi or run == 1:
            gain[level] -= paid_for(table, blocks, table.weight, price, level, offer(table, level, base))
            spent += 14 * (blocks[1] - blocks[0] + 3)
        else:
            four = level, level + 1, min(level + 2, hi), min(level + 3, hi)
            a, b, c, d = four
            offers = offer(table, a, base), offer(table, b, base), offer(table, c, base), offer(table, d, base)
            paid = paid_for_four(table, blocks, table.weight, price, four, offers)
            for place in range(min(hi + 1 - level, 4)):
                gain[level + place] -= paid[place]
            spent += 28 * (blocks[1] - blocks[0] + 3)
    gains.spent[0] += spent
