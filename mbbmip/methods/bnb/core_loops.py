"""The inner loops of the subgradient method: over whole columns if the table is dense, and else over their entries."""

import numpy as np

from mbbmip.methods.bnb.state import Work
from mbbmip.methods.bnb.table import LANES, Table
from mbbmip.methods.jit import vectorised

_ZERO, _ONE = np.float32(0), np.float32(1)


@vectorised
def core_gains(table: Table, size: int, work: Work) -> None:
    """Work out the gains of the core's levels, four at a time so that they share their loads."""
    core, value, gain, levels = work.core, work.core_value, work.core_gain, table.levels
    p, gathered_column, gathered = 0, -1, 0
    while p < size:
        l0, l1, l2, l3 = np.int32(core[p]), np.int32(core[p + 1]), np.int32(core[p + 2]), np.int32(core[p + 3])
        t0, t1, t2, t3 = value[p], value[p + 1], value[p + 2], value[p + 3]
        g0 = g1 = g2 = g3 = _ZERO
        column, done = levels[l0].column, 4
        if len(table.top):
            b0, b1 = table.top[column], table.top[levels[l1].column]
            b2, b3 = table.top[levels[l2].column], table.top[levels[l3].column]
            for j in range(len(b0)):
                w, m = table.metric[j], work.multiplier[j]
                g0 += w * (max(t0 - m, _ZERO) if b0[j] >= l0 else _ZERO)
                g1 += w * (max(t1 - m, _ZERO) if b1[j] >= l1 else _ZERO)
                g2 += w * (max(t2 - m, _ZERO) if b2[j] >= l2 else _ZERO)
                g3 += w * (max(t3 - m, _ZERO) if b3[j] >= l3 else _ZERO)
            work.tally[0].spent += 2 * len(b0)
        else:
            done = 1
            while done < 4 and levels[core[p + done]].column == column and core[p + done] > l0:
                done += 1
            start = table.columns[column].first_entry
            length = (levels[l0].audience_end - start + LANES - 1) // LANES * LANES  # what is beyond hears none
            nodes, tops, bottoms = (
                table.entry_node[start : start + length],
                table.entry_top[start:],
                table.entry_bottom[start:],
            )
            if column != gathered_column or length > gathered:
                gathered_column, gathered = column, length
                for entry in range(len(nodes)):
                    work.scratch[entry] = work.multiplier[nodes[entry]]
            weights = table.entry_weight[start:]
            for entry in range(len(nodes)):
                w, m, top, bottom = np.float32(weights[entry]), work.scratch[entry], tops[entry], bottoms[entry]
                g0 += w * (max(t0 - m, _ZERO) if (top >= l0) & (bottom <= l0) else _ZERO)
                g1 += w * (max(t1 - m, _ZERO) if (top >= l1) & (bottom <= l1) else _ZERO)
                g2 += w * (max(t2 - m, _ZERO) if (top >= l2) & (bottom <= l2) else _ZERO)
                g3 += w * (max(t3 - m, _ZERO) if (top >= l3) & (bottom <= l3) else _ZERO)
            work.tally[0].spent += 7 * length
        gain[p], gain[p + 1], gain[p + 2], gain[p + 3] = g0, g1, g2, g3
        p += done


@vectorised
def claim(table: Table, level: int, value: np.float32, work: Work) -> float:
    """Let a level claim each node whose price it beats. Return the weight of those nodes."""
    column, slope, claimed = table.levels[level].column, work.slope, _ZERO
    if len(table.top):
        top, own = table.top[column], np.int32(level)
        for j in range(len(top)):
            claims = np.float32((top[j] >= own) & (value > work.multiplier[j]))
            slope[j] -= claims
            claimed += claims * table.metric[j]
        work.tally[0].spent += len(top)
        return float(claimed)
    start = table.columns[column].first_entry
    nodes, bottoms = table.entry_node[start : table.levels[level].audience_end], table.entry_bottom[start:]
    for entry in range(len(nodes)):
        j = nodes[entry]
        claims = np.float32((value > work.multiplier[j]) & (bottoms[entry] <= level))
        slope[j] -= claims
        claimed += claims * table.metric[j]
    work.tally[0].spent += 10 * len(nodes)
    return float(claimed)
