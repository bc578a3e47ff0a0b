"""The gain of a level that offers t: the sum of w[j] * (t - m[j]) over the nodes that hear it and have m[j] < t."""

from mbbmip.methods.bnb.pricing import has_bonuses, level_charge, offered
from mbbmip.methods.bnb.state import CHUNK, Work
from mbbmip.methods.bnb.sweep import gains_by_bin, gains_by_sweep
from mbbmip.methods.bnb.table import Table, audience, hears
from mbbmip.methods.jit import subroutine
from mbbmip.methods.lanes import LANES, larger, load, spread, total, where

FEW_LEVELS = 20  # up to which the definition is faster than a sweep


@subroutine
def column_gains(table: Table, column: int, lo: int, hi: int, work: Work) -> None:
    """Put the gains of a column's levels from `lo` to `hi`, less their own charges, in `work.gain`."""
    for level in range(lo, hi + 1 if has_bonuses(table) else lo):
        work.offered[level] = offered(table, level, work)
    if hi - lo < FEW_LEVELS:
        _gains_by_level(table, lo, hi, work)
    elif hi - lo > table.most_bins and table.value[lo] > 0:
        gains_by_bin(table, column, lo, hi, work)
    else:
        gains_by_sweep(table, column, lo, hi, work)
    for level in range(lo, hi + 1 if len(table.limits) or has_bonuses(table) else lo):
        work.gain[level] -= level_charge(table, level, work)


@subroutine
def _gains_by_level(table: Table, lo: int, hi: int, work: Work) -> None:
    """Apply the definition, to a chunk of the nodes at a time."""
    first, end = audience(table, lo)
    for level in range(lo, hi + 1):
        work.gain[level] = 0.0
    for start in range(first, end, CHUNK // LANES):
        for level in range(lo, hi + 1):
            stop = min(start + CHUNK // LANES, table.levels[level].audience_end)
            value, gain = work.offered[level], spread(0.0)
            for block in range(start, stop):
                node = table.block_node[block]
                w = where(hears(table, LANES * block, level, level), load(table.weight, node), 0)
                gain += w * larger(value - load(work.price, node), 0)
            work.gain[level] += total(gain)
            work.tally[0].spent += 18 * max(stop - start, 0) + 60
