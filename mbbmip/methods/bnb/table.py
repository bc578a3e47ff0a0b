"""The problem laid out for the search. It is built once and shared, read-only, by all threads.

A *column* is a distinct interface. A *level* is a column together with one of its rates: a candidate transmission.
An *entry* is a cell that hears some level. A *slot* is one chance to use a column; identical interfaces and reuse give
a column several slots.

The multipliers are one array: the nodes, the limits, the coverage rules, and with a capacity a toll for each column.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbbmip._util.arrays import Flags, Floats, Indices, Ints, Singles
from mbbmip.core.presolve import Presolved
from mbbmip.core.problem import EXACT_LIMIT, Problem, Transmission
from mbbmip.core.rows import SLACK

Records = NDArray[Any]
LevelIndices = NDArray[np.int32]

LANES = 16  # rows are padded to a multiple of this, so that vector loops leave no remainder
FEW_LEVELS = 6  # up to which gains are worked out level by level
_CELLS_PER_LEVEL, _MOST_CELLS = 8, 2**22
_DENSE = 0.25  # the share of cells that are entries, above which loops over whole columns are faster than gathering
_LIMIT_STEP, _BONUS_STEP = 0.3, 1.5  # how fast the rules' multipliers move, against the nodes'


def record(**fields: Any) -> np.dtype[Any]:
    """Return the type of an array of records."""
    return np.dtype((np.record, list(fields.items())), align=True)


# Each of a column's ranges ends where the next column's begins, so there is one more record at the end.
COLUMN = record(first_level=int, first_entry=int, first_slot=int, first_use=int, required=int, can_be_silent=int)
# `slowness` is 1 / rate, and 0 for the *idle* level of a required interface, which nobody hears.
LEVEL = record(column=int, audience_end=int, slowness=float)
# A column uses `cost` of a limit once, and `load` times the slowness for each of its transmissions.
USE = record(limit=int, cost=float, load=float)
# More than `most` is too much, and up to `safe` is sure to fit. `scale` turns the multiplier into a price.
LIMIT = record(most=float, safe=float, scale=float)
# `value_below` is the most that a rate is worth which does not count.
COVERAGE = record(rate=float, need=float, safe=float, value_below=float)


class Table(NamedTuple):
    columns: Records
    slot_column: Ints  # [slot]; a column's slots are consecutive
    levels: Records  # a column's levels are consecutive, slowest first
    rate: Floats  # [level]
    value: Floats  # [level]
    entry_node: Indices  # [entry]; a column's entries are consecutive, fastest first
    entry_top: LevelIndices  # [entry] the fastest level that it hears
    entry_bottom: LevelIndices  # [entry] the slowest level that it accepts
    entry_weight: Floats  # [entry] its node's weight, to save a cache miss
    top: LevelIndices  # [column, node] the same as `entry_top`, or -1. It is empty unless the table is dense
    rough_value: Singles  # [column, node] about that level's value, likewise
    guide: Indices  # [column, cell] the last level that is worth no more than the cell's least value
    guide_origin: int
    guide_shift: int
    weight: Floats  # [node], 0 in the padding
    floor: Floats  # [node] 0 if it may receive nothing, and otherwise minus infinity
    metric: Singles  # [multiplier] its weight in a subgradient step
    uses: Records
    limits: Records
    coverages: Records
    capacity: float  # infinity if there is none
    reuse_share: float  # the share of a column's cost that each of its slots pays while the first is undecided
    distinct: bool  # whether the bound may assume that no level is sent twice
    ceiling: float  # the total if every node got its best value
    typical_value: float  # the mean of those values
    penalty: float  # per unit of weight, for leaving out a node that must be served; it guides, and proves nothing


def lay_out(presolved: Presolved, check: Callable[[], None]) -> Table:
    """Build the table, calling `check` between the long steps."""
    problem, interfaces = presolved.problem, distinct_interfaces(presolved)
    rows, (n, h) = problem.rows, problem.table.shape
    required, can_be_silent = np.isin(interfaces, rows.required), rows.can_be_silent(h)[interfaces]
    # Under a capacity, groups at rate 0 are levels like any other. Otherwise one is enough, and it has its own root.
    zero_levels = can_be_silent & (
        rows.capacity is not None and not problem.needs_rate.all() and not problem.allow_unserved
    )
    nodes, tops, rates, ends = [], [], [], []
    first_entry = first_level = 0
    cells_of = _columns(problem, interfaces, zero_levels)
    for (heard, cells), idle in zip(cells_of, required.tolist(), strict=True):
        check()
        order = cells.argsort()[::-1]
        heard, falling = heard[order], cells[order]
        is_last = np.ones(len(heard), bool)
        is_last[:-1] = falling[:-1] != falling[1:]
        last = is_last.nonzero()[0][::-1]
        nodes.append(heard.astype(np.uint32))
        tops.append(is_last[::-1].cumsum(dtype=np.int32)[::-1] + np.int32(first_level - 1))
        rates.append(np.append(falling[last], 2 * falling[:1].sum() or 1.0) if idle else falling[last])
        ends.append(first_entry + (np.append(last + 1, 0) if idle else last + 1))
        first_entry, first_level = first_entry + len(heard), first_level + len(rates[-1])

    columns, entry_counts, level_counts = (
        np.zeros(len(interfaces) + 1, COLUMN),
        *(np.array(list(map(len, x)), int) for x in (nodes, rates)),
    )
    twins = problem.k if problem.reuse else np.minimum(np.bincount(presolved.first_twin)[interfaces], problem.k)
    copies = np.minimum(level_counts, twins) if rows.capacity is None else (level_counts > 0) * twins
    uses, use_column, limits = _limits(problem, interfaces)
    for name, counts in (("level", level_counts), ("entry", entry_counts), ("slot", copies)):
        columns[f"first_{name}"][1:] = counts.cumsum()
    columns["first_use"] = use_column.searchsorted(np.arange(len(columns)))
    columns["required"][:-1], columns["can_be_silent"][:-1] = required, can_be_silent

    rate, levels = np.concatenate([np.empty(0), *rates]), np.zeros(first_level, LEVEL)
    levels["column"], levels["audience_end"] = (
        np.arange(len(interfaces)).repeat(level_counts),
        np.concatenate([np.empty(0, int), *ends]),
    )
    np.divide(1, rate, out=levels["slowness"], where=rate > 0)
    levels["slowness"][columns["first_level"][1:][required] - 1] = 0

    weight, floor = np.zeros((2, _padded(n)))
    weight[:n], floor[:n] = problem.weights, np.where(problem.needs_rate, -np.inf, 0)
    entry_node, entry_top = (
        np.concatenate([*nodes, np.zeros(2 * LANES, np.uint32)]),
        np.concatenate([*tops, np.full(2 * LANES, -1, np.int32)]),
    )
    bottoms = np.append(
        columns["first_level"][:-1].astype(np.int32).repeat(entry_counts), np.zeros(2 * LANES, np.int32)
    )
    is_dense = problem.floors is None and first_entry > _DENSE * n * len(interfaces)
    top = np.full((len(interfaces), len(weight)) if is_dense else (0, 0), -1, np.int32)
    value, rough_value = problem.value(rate), np.zeros(top.shape, np.float32)
    guide, origin, shift = _guide(value, levels["column"], columns["first_level"])
    for column, start in enumerate(columns["first_entry"][:-1].tolist()):
        if is_dense:
            top[column, nodes[column]], rough_value[column, nodes[column]] = tops[column], value[tops[column]]
        elif problem.floors is not None:
            bottoms[start : start + len(nodes[column])] += rates[column].searchsorted(problem.floors[nodes[column]])
    check()

    group_weight = (
        min(float(weight.sum()) / problem.k, 3 * float(weight[entry_node].sum()) / max(1, len(interfaces))) or 1.0
    )
    bonuses = len(rows.coverages) + (rows.capacity is not None) * len(interfaces)
    metric = np.zeros(_padded(len(weight) + len(limits) + bonuses), np.float32)
    metric[: len(weight)] = weight
    metric[len(weight) :][: len(limits) + bonuses] = [_LIMIT_STEP * group_weight] * len(limits) + [
        group_weight / _BONUS_STEP
    ] * bonuses
    limits["scale"] *= _LIMIT_STEP * group_weight
    slack = 0 if problem.weight_step and weight.sum() / problem.weight_step < EXACT_LIMIT else SLACK * weight.sum()
    coverages = [
        (row.rate, float(row.need) - slack, float(row.need) + slack, value[rate < row.rate].max(initial=0))
        for row in rows.coverages
    ]
    return Table(
        columns=columns,
        slot_column=np.arange(len(interfaces)).repeat(copies),
        levels=levels,
        rate=rate,
        value=value,
        entry_node=entry_node,
        entry_top=entry_top,
        entry_bottom=bottoms,
        entry_weight=weight[entry_node],
        top=top,
        rough_value=rough_value,
        guide=guide,
        guide_origin=origin,
        guide_shift=shift,
        weight=weight,
        floor=floor,
        metric=metric,
        uses=uses,
        limits=limits,
        coverages=np.array(coverages, COVERAGE),
        capacity=math.inf if rows.capacity is None else float(rows.capacity) + float(slack),
        reuse_share=1 / problem.k if problem.reuse else 1.0,
        distinct=rows.capacity is None,
        ceiling=problem.ceiling,
        typical_value=problem.ceiling / float(weight.sum()) or 1.0,
        penalty=float(math.ceil((problem.ceiling or weight.sum()) / max(problem.weights.min(), 1e-9))),
    )


def distinct_interfaces(presolved: Presolved) -> Ints:
    """Return the interface of each column: those that equal no earlier one."""
    return np.flatnonzero(presolved.first_twin == np.arange(len(presolved.first_twin)))


def transmissions(presolved: Presolved, table: Table, levels: Iterable[int]) -> list[Transmission]:
    """Translate levels into transmissions of the original problem, giving each use of a column a twin of its own."""
    interfaces, taken, sent = distinct_interfaces(presolved), set[int](), []
    for level in sorted(levels, reverse=True):
        column, end, _ = table.levels[level].item()
        if end > table.columns["first_entry"][column]:  # it is not idle
            twins = (presolved.first_twin == interfaces[column]).nonzero()[0].tolist()
            interface = twins[0] if presolved.problem.reuse else next(twin for twin in twins if twin not in taken)
            taken.add(interface)
            sent.append(Transmission(interface, float(table.rate[level])))
    return presolved.restore(sent)


def levels_of(presolved: Presolved, table: Table, plan: Iterable[Transmission]) -> list[int]:
    """Translate a plan of the original problem, as far as its interfaces were kept."""
    interfaces, levels = presolved.interfaces.tolist(), []
    for interface, rate in plan:
        if rate > 0 and interface in interfaces:
            column = distinct_interfaces(presolved).searchsorted(presolved.first_twin[interfaces.index(interface)])
            start, end = table.columns["first_level"][column : column + 2]
            levels.append(int(start + table.rate[start:end].searchsorted(rate)))
            levels[-1:] = levels[-1:] * bool(levels[-1] < end)
    return levels


def _columns(problem: Problem, interfaces: Ints, with_zeros: Flags) -> Iterator[tuple[Ints, Floats]]:
    """Yield each column's entries: their nodes and their rates."""
    table, is_positive = problem.table, problem.table > 0
    if with_zeros.any() or np.count_nonzero(is_positive) > _DENSE * table.size:
        for interface, has_zero in zip(interfaces.tolist(), with_zeros.tolist(), strict=True):
            cells = np.ascontiguousarray(table[:, interface])
            heard = ((cells > 0) | ~problem.needs_rate if has_zero else cells > 0).nonzero()[0]
            yield heard, cells[heard]
        return
    node, column = np.divmod(np.flatnonzero(is_positive), table.shape[1])  # one pass, where columns would take many
    order = column.astype(np.min_scalar_type(table.shape[1])).argsort(kind="stable")
    node, cells = node[order], table[node, column][order]
    starts = [0, *np.bincount(column, minlength=table.shape[1]).cumsum().tolist()]
    for interface in interfaces.tolist():
        yield node[starts[interface] : starts[interface + 1]], cells[starts[interface] : starts[interface + 1]]


def _guide(value: Floats, level_column: Ints, first_level: Ints) -> tuple[Indices, int, int]:
    """Cut the range of values into cells, so that a price's level is a look-up and a step or two away.

    The bits of a positive double rise with its logarithm, which spreads skewed values well.
    """
    positive, columns = np.flatnonzero(value), len(first_level) - 1
    if not len(positive) or np.diff(first_level).max() <= FEW_LEVELS:
        return first_level[:-1, None].astype(np.uint32), 0, 63
    bits = value[positive].view(np.int64)
    origin = int(bits.min())
    span, wanted = int(bits.max()) - origin, max(1, min(_CELLS_PER_LEVEL * len(value) // columns, _MOST_CELLS))
    shift = (span // wanted).bit_length()
    guide = np.zeros((columns, (span >> shift) + 2), np.uint32)
    guide[:, 0] = first_level[:-1]
    guide[level_column[positive], ((bits - origin) >> shift) + 1] = positive  # any level of a cell will do
    return np.maximum.accumulate(guide, axis=1, out=guide), origin, shift


def _limits(problem: Problem, interfaces: Ints) -> tuple[Records, Ints, Records]:
    """Return the uses in the order of their columns, those columns, and the limits."""
    uses, limits = list[tuple[int, int, float, float]](), list[tuple[float, float, float]]()
    for costs, most in problem.rows.costs:
        size = max(costs)
        own = [(column, costs[i]) for column, i in enumerate(interfaces.tolist()) if costs[i]]
        unit, slack = (1, 0.0) if size * len(costs) < EXACT_LIMIT else (size, SLACK)
        uses += [(column, len(limits), cost / unit, 0.0) for column, cost in own]
        typical = sum(cost for _, cost in own) / len(own) / unit
        limits.append((most / unit * (1 + slack), -math.inf if slack else most, 1 / typical))
    for load, inside in problem.rows.airtimes:
        uses += [
            (column, len(limits), 0.0, float(min(load, Fraction(10**200))))
            for column in np.flatnonzero(inside[interfaces]).tolist()
        ]
        limits.append((1 + SLACK, 1 - SLACK, max(1.0, problem.k / len(problem.rows.airtimes))))
    uses.sort()
    return np.array([use[1:] for use in uses], USE), np.array([use[0] for use in uses], int), np.array(limits, LIMIT)


def _padded(size: int) -> int:
    return -(-size // LANES) * LANES
