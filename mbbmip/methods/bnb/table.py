"""The problem laid out for the search. It is built once and shared, read-only, by all threads.

A *column* is a distinct interface. A *level* is a column together with one of its positive bandwidths: a candidate
transmission. A *slot* is one chance to use a column; identical interfaces and reuse give a column several slots.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats, Indices, Ints, Singles
from mbbmip.core.presolve import Presolved
from mbbmip.core.problem import Transmission

_CELLS_PER_LEVEL = 16
_MOST_CELLS = 2**22
LANES = 16  # rows of nodes are padded to a multiple of this, so that vector loops leave no remainder


class Table(NamedTuple):
    rate: Floats  # [column, node]
    rough_rate: Singles  # the same, for subgradient
    weight: Floats  # [node], 0 in the padding
    rough_weight: Singles
    first_level: Ints  # [column + 1]; a column's levels are consecutive, slowest first
    value: Floats  # [level] its rate
    level_column: Indices  # [level]
    first_entry: Ints  # [column]; a column's entries are its positive cells, fastest first
    entry_node: Indices  # [entry]
    entry_level: Indices  # [entry]
    entry_weight: Floats  # [entry] its node's weight, to save a cache miss
    audience_end: Ints  # [level] the end of the entries that hear it
    guide: Indices  # [column, cell] the last level that is no faster than the cell's slowest rate
    guide_origin: int
    guide_shift: int
    copies: Ints  # [column] how many slots it has
    slot_column: Ints  # [slot]; a column's slots are consecutive
    ceiling: float  # the total if every node got its best bandwidth
    typical_rate: float  # the mean of those bandwidths
    penalty: float  # per unit of weight, for leaving out a node that must be served; it guides, and proves nothing


def lay_out(presolved: Presolved, check: Callable[[], None]) -> Table:
    """Build the table, calling `check` between the long steps."""
    problem = presolved.problem
    columns = _columns(presolved)
    nodes = len(problem.table)
    rate = np.empty((len(columns), -(-nodes // LANES) * LANES))
    rate[:, :nodes] = problem.table.T[columns]
    rate[:, nodes:] = rate[:, :1]  # weightless copies of a real node constrain nothing
    weight = np.zeros(rate.shape[1])
    weight[:nodes] = problem.weights

    entries = []
    for bandwidths in rate[:, :nodes]:
        check()
        heard = bandwidths.nonzero()[0]
        entries.append(heard[bandwidths[heard].argsort()[::-1]].astype(np.uint32))
    sizes = [len(column) for column in entries]
    entry_node, first_entry = np.concatenate(entries), np.cumsum([0, *sizes])
    entry_rate = np.concatenate([bandwidths[order] for bandwidths, order in zip(rate, entries, strict=True)])
    check()

    # A run of equal rates is a level. Runs descend within a column and levels ascend, so each is the other mirrored.
    opens_run = np.append(True, entry_rate[1:] != entry_rate[:-1])
    opens_run[first_entry[:-1]] = True
    run_start = np.append(opens_run.nonzero()[0], len(entry_rate))
    first_level = run_start.searchsorted(first_entry)
    level_counts = first_level[1:] - first_level[:-1]
    mirror = (first_level[:-1] + first_level[1:] - 1).repeat(level_counts) - np.arange(first_level[-1])

    value = entry_rate[run_start[mirror]]
    level_column = np.arange(len(columns), dtype=np.uint32).repeat(level_counts)
    guide, origin, shift = _guide(value, level_column, first_level)
    check()

    twins = np.bincount(presolved.first_twin)[columns]
    copies = np.minimum(level_counts, problem.k if problem.reuse else np.minimum(twins, problem.k))
    return Table(
        rate=rate,
        rough_rate=rate.astype(np.float32),
        weight=weight,
        rough_weight=weight.astype(np.float32),
        first_level=first_level,
        value=value,
        level_column=level_column,
        first_entry=first_entry,
        entry_node=entry_node,
        entry_level=mirror.astype(np.uint32).repeat(run_start[1:] - run_start[:-1]),
        entry_weight=weight[entry_node],
        audience_end=run_start[mirror + 1],
        guide=guide,
        guide_origin=origin,
        guide_shift=shift,
        copies=copies,
        slot_column=np.arange(len(columns)).repeat(copies),
        ceiling=problem.ceiling,
        typical_rate=problem.ceiling / float(problem.weights.sum()),
        penalty=problem.ceiling / max(float(problem.weights.min()), 1e-9),
    )


def transmissions(presolved: Presolved, table: Table, levels: Iterable[int]) -> list[Transmission]:
    """Translate levels into transmissions of the original problem, giving each use of a column a twin of its own."""
    columns, taken, sent = _columns(presolved), set[int](), []
    for level in sorted(set(levels), reverse=True):
        twins = np.flatnonzero(presolved.first_twin == columns[table.level_column[level]]).tolist()
        interface = twins[0] if presolved.problem.reuse else next(twin for twin in twins if twin not in taken)
        taken.add(interface)
        sent.append(Transmission(interface, float(table.value[level])))
    return presolved.restore(sent)


def _guide(value: Floats, level_column: Indices, first_level: Ints) -> tuple[Indices, int, int]:
    """Cut the range of rates into cells, so that a price's level is a look-up and a step or two away.

    The bits of a positive double rise with its logarithm, which spreads skewed rates well.
    """
    bits, columns = value.view(np.int64), len(first_level) - 1
    origin = int(bits.min())
    span, wanted = int(bits.max()) - origin, min(_CELLS_PER_LEVEL * len(value) // columns, _MOST_CELLS)
    shift = (span // wanted).bit_length()
    guide = np.zeros((columns, (span >> shift) + 2), np.uint32)
    guide[:, 0] = first_level[:-1]
    guide[level_column, ((bits - origin - 1) >> shift) + 1] = np.arange(len(value))  # any level of a cell will do
    return np.maximum.accumulate(guide, axis=1, out=guide), origin, shift


def _columns(presolved: Presolved) -> Ints:
    """Return the interfaces that reach someone and equal no earlier one."""
    distinct = presolved.first_twin == np.arange(len(presolved.first_twin))
    return np.flatnonzero(distinct & presolved.problem.table.any(axis=0))
