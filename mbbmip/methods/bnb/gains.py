"""The gain of a level that offers t: the sum of w[j] * (t - m[j]) over the nodes that hear it and have m[j] < t."""

from mbbmip.methods.bnb.payments import paid_for, paid_for_four, run_length
from mbbmip.methods.bnb.pricing import has_bonuses, level_charge, offered
from mbbmip.methods.bnb.state import OFF, Work
from mbbmip.methods.bnb.sweep import gains_by_sweep
from mbbmip.methods.bnb.table import Records, Table, audience_among
from mbbmip.methods.jit import subroutine

FEW_LEVELS = 24  # up to which the definition is faster than a sweep


@subroutine
def want_live_levels(table: Table, slots: Records, work: Work) -> int:
    """List in `work.wanted` the levels that may still be sent, as ranges that do not overlap. Return how many.

    A column's copies have ranges of their own if they can, since a sweep is the more exact the narrower it is.
    """
    wanted, size = work.wanted, 0
    for s in range(len(slots)):
        if slots[s].state != OFF:
            column, lo, hi = table.slot_column[s], slots[s].lo, slots[s].hi
            while size and wanted[size - 1].column == column and wanted[size - 1].lo <= hi:
                size -= 1
                lo, hi = min(lo, wanted[size].lo), max(hi, wanted[size].hi)
            wanted[size].column, wanted[size].lo, wanted[size].hi = column, lo, hi
            size += 1
    return size


@subroutine
def work_out_gains(table: Table, ranges: int, work: Work) -> float:
    """Put the gains of the wanted levels, less their own charges, in `work.gain`. Stopping leaves them unfinished.

    Return by how much at most any of them is overstated.
    """
    excess = 0.0
    for place in range(ranges):
        lo, hi = work.wanted[place].lo, work.wanted[place].hi
        for level in range(lo, hi + 1 if has_bonuses(table) else lo):
            work.offered[level] = offered(table, level, work)
        if hi - lo < FEW_LEVELS:
            for level in range(lo, hi + 1):
                work.gain[level] = work.offered[level] * table.levels[level].weight
        elif not work.stop[0]:
            excess = max(excess, gains_by_sweep(table, lo, hi, work))
        for level in range(lo, hi + 1 if len(table.limits) or has_bonuses(table) else lo):
            work.gain[level] -= level_charge(table, level, work)
    for start in range(0, len(table.weight), table.slab):
        for place in range(ranges):
            lo, hi = work.wanted[place].lo, work.wanted[place].hi
            if 0 <= hi - lo < FEW_LEVELS and not work.stop[0]:
                _deduct_payments(table, lo, hi, start, start + table.slab, work)
    return excess


@subroutine
def _deduct_payments(table: Table, lo: int, hi: int, start: int, end: int, work: Work) -> None:
    """Take what some nodes pay off the gains of a column's levels."""
    gain, value, run, spent = work.gain, work.offered, run_length(table), 0
    for level in range(lo, hi + 1, run):
        blocks = audience_among(table, level, start, end)
        if level == hi or run == 1:
            gain[level] -= paid_for(table, blocks, table.weight, work.price, level, value[level])
            spent += 14 * (blocks[1] - blocks[0] + 3)
        else:
            four = level, level + 1, min(level + 2, hi), min(level + 3, hi)
            offers = value[four[0]], value[four[1]], value[four[2]], value[four[3]]
            paid = paid_for_four(table, blocks, table.weight, work.price, four, offers)
            for place in range(min(hi + 1 - level, 4)):
                gain[level + place] -= paid[place]
            spent += 28 * (blocks[1] - blocks[0] + 3)
    work.tally[0].spent += spent
