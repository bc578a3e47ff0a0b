"""The gain of a level that offers t: the sum of w[j] * (t - m[j]) over the nodes that hear it and have m[j] < t."""

from mbbmip.methods.bnb.pricing import has_bonuses, level_charge, offered
from mbbmip.methods.bnb.state import OFF, Work
from mbbmip.methods.bnb.sweep import gains_by_sweep
from mbbmip.methods.bnb.table import Records, Table, audience_among, hears, payments, run_length
from mbbmip.methods.jit import subroutine
from mbbmip.methods.lanes import LANES, load, spread, total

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
def work_out_gains(table: Table, ranges: int, work: Work) -> None:
    """Put the gains of the wanted levels, less their own charges, in `work.gain`. Stopping leaves them unfinished."""
    for place in range(ranges):
        lo, hi = work.wanted[place].lo, work.wanted[place].hi
        for level in range(lo, hi + 1 if has_bonuses(table) else lo):
            work.offered[level] = offered(table, level, work)
        if hi - lo < FEW_LEVELS:
            for level in range(lo, hi + 1):
                work.gain[level] = work.offered[level] * table.levels[level].weight
        elif not work.stop[0]:
            gains_by_sweep(table, lo, hi, work)
        for level in range(lo, hi + 1 if len(table.limits) or has_bonuses(table) else lo):
            work.gain[level] -= level_charge(table, level, work)
    for start in range(0, len(table.weight), table.slab):
        for place in range(ranges):
            lo, hi = work.wanted[place].lo, work.wanted[place].hi
            if 0 <= hi - lo < FEW_LEVELS and not work.stop[0]:
                _deduct_payments(table, lo, hi, start, start + table.slab, work)


@subroutine
def _deduct_payments(table: Table, lo: int, hi: int, start: int, end: int, work: Work) -> None:
    """Take what some nodes pay off the gains of a column's levels."""
    gain, value, run, spent = work.gain, work.offered, run_length(table), 0
    for l0 in range(lo, hi + 1, run):
        first, last = audience_among(table, l0, start, end)
        p0, p1, p2, p3 = spread(0.0), spread(0.0), spread(0.0), spread(0.0)
        t0, is_alone = value[l0], l0 == hi or run == 1
        if is_alone:
            for block in range(first, last):
                node, hearing = table.block_node[block], hears(table, LANES * block, l0, l0)
                p0 += load(table.weight, node) * payments(hearing, load(work.price, node), t0)
        else:
            l1, l2, l3 = l0 + 1, min(l0 + 2, hi), min(l0 + 3, hi)
            t1, t2, t3 = value[l1], value[l2], value[l3]
            for block in range(first, last):
                top, node = load(table.top, LANES * block), table.block_node[block]
                w, m = load(table.weight, node), load(work.price, node)
                p0 += w * payments(top >= l0, m, t0)
                p1 += w * payments(top >= l1, m, t1)
                p2 += w * payments(top >= l2, m, t2)
                p3 += w * payments(top >= l3, m, t3)
            gain[l1], gain[l2], gain[l3] = gain[l1] - total(p1), gain[l2] - total(p2), gain[l3] - total(p3)
        gain[l0] -= total(p0)
        spent += (14 if is_alone else 28) * max(last - first + 3, 0)
    work.tally[0].spent += spent
