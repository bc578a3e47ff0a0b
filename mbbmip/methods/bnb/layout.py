"""Build the table of the search from a problem, and translate plans between the two."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction

import numpy as np

from mbbmip._util.arrays import Ints
from mbbmip.core.presolve import Presolved
from mbbmip.core.problem import EXACT_LIMIT, Problem, Transmission
from mbbmip.core.rows import SLACK
from mbbmip.methods.bnb.blocks import arrange, cut_into_blocks, padded
from mbbmip.methods.bnb.levels import Matching, distinct_rates, match_levels, room_for_guide
from mbbmip.methods.bnb.table import COLUMN, COVERAGE, LEVEL, LIMIT, USE, Records, Table

_SLAB = 8192  # nodes
_LIMIT_STEP, _BONUS_STEP = 0.3, 1.5  # how fast the rules' multipliers move, against the nodes'


def lay_out(presolved: Presolved, check: Callable[[], None]) -> Table:
    """Build the table, calling `check` between the long steps."""
    problem, interfaces = presolved.problem, distinct_interfaces(presolved)
    rows, (n, h) = problem.rows, problem.table.shape
    columns = np.zeros(len(interfaces) + 1, COLUMN)
    columns["required"][interfaces.searchsorted(rows.required)] = True
    columns["can_be_silent"][:-1] = rows.can_be_silent(h)[interfaces]

    order, sample, sample_weight = arrange(problem)
    weight, floor, too_slow = np.zeros((3, padded(n)))
    weight[:n], floor[:n] = problem.weights[order], np.where(problem.needs_rate[order], -np.inf, 0)
    if problem.floors is not None:
        too_slow[:n] = np.nextafter(problem.floors[order], -1)
    cells, block_node, columns["first_block"] = cut_into_blocks(problem, interfaces, order, sample < len(weight))
    rate, columns["first_level"] = distinct_rates(cells, columns, check)

    value, levels, guide = problem.value(rate), np.zeros(len(rate), LEVEL), room_for_guide(columns["first_level"])
    top, rough_value = np.empty(len(cells), np.int32), np.empty(len(cells), np.float32)
    bottom = np.empty(0 if problem.floors is None else len(cells), np.int32)
    match_levels(
        Matching(cells, block_node, weight, too_slow, columns, rate, value, guide, levels, top, bottom, rough_value)
    )
    check()

    level_counts = columns["first_level"][1:] - columns["first_level"][:-1]
    twins = problem.k if problem.reuse else np.minimum(np.bincount(presolved.first_twin)[interfaces], problem.k)
    copies = np.minimum(level_counts, twins) if rows.capacity is None else (level_counts > 0) * twins
    uses, use_column, limits = _limits(problem, interfaces)
    columns["first_slot"][1:], columns["first_use"] = copies.cumsum(), use_column.searchsorted(np.arange(len(columns)))

    total_weight = float(weight.sum())
    bonuses = len(rows.coverages) + (rows.capacity is not None) * len(interfaces)
    metric = np.zeros(padded(len(weight) + len(limits) + bonuses), np.float32)
    metric[:sample] = np.maximum(weight[:sample], sample_weight)
    if len(limits) or bonuses:
        heard = float(problem.weights @ np.count_nonzero(problem.table, axis=1)) / h
        group_weight = min(total_weight / problem.k, 3 * heard) or 1.0
        limits["scale"] *= _LIMIT_STEP * group_weight
        metric[len(weight) :][: len(limits)] = _LIMIT_STEP * group_weight
        metric[len(weight) + len(limits) :][:bonuses] = group_weight / _BONUS_STEP
    slack = 0 if not bonuses or problem.weights_add_exactly else SLACK * total_weight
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
        block_node=block_node,
        top=top,
        bottom=bottom,
        rough_value=rough_value,
        order=order,
        sample=sample,
        slab=_SLAB if sample < len(weight) else len(weight),
        weight=weight,
        floor=floor,
        metric=metric,
        uses=uses,
        limits=limits,
        coverages=np.array(coverages, COVERAGE),
        capacity=math.inf if rows.capacity is None else float(rows.capacity) + float(slack),
        reuse_share=1 / problem.k if problem.reuse else 1.0,
        distinct=rows.capacity is None,
        total_weight=total_weight,
        ceiling=problem.ceiling,
        typical_value=problem.ceiling / total_weight or 1.0,
        penalty=float(math.ceil((problem.ceiling or total_weight) / max(problem.weights.min(), 1e-9))),
    )


def distinct_interfaces(presolved: Presolved) -> Ints:
    """Return the interface of each column: those that equal no earlier one."""
    return np.flatnonzero(presolved.first_twin == np.arange(len(presolved.first_twin)))


def transmissions(presolved: Presolved, table: Table, levels: Iterable[int]) -> list[Transmission]:
    """Translate levels into transmissions of the original problem, giving each use of a column a twin of its own."""
    interfaces, taken, sent = distinct_interfaces(presolved), set[int](), []
    for level in sorted(levels, reverse=True):
        column, end, *_ = table.levels[level].item()
        if end > table.columns["first_block"][column]:  # it is not idle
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
