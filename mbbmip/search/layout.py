"""Build the table of the search from a problem, and translate plans between the two."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbbmip._util.arrays import Floats, Ints
from mbbmip.compiled.lanes import LANES
from mbbmip.core.presolve import Presolved
from mbbmip.core.problem import EXACT_LIMIT, SLACK, Problem, Transmission
from mbbmip.core.search_params import SearchParams
from mbbmip.rules.primitives import Row
from mbbmip.search.kernels import gains
from mbbmip.search.kernels.blocks import arrange, cut_into_blocks, padded
from mbbmip.search.kernels.levels import Matching, distinct_rates, match_levels, room_for_guide
from mbbmip.search.kernels.table import BAND, COLUMN, COVERAGE, LEVEL, LIMIT, USE, Records, Table

_SLAB = 8192  # This many nodes' numbers stay in the cache.
_LIMIT_WEIGHT = 0.25  # A limit's multiplier is the price of a typical use, for each unit of this share of a group.


def lay_out(presolved: Presolved, check: Callable[[], None], params: SearchParams, is_certified: bool = False) -> Table:
    """Build the table, calling `check` between the long steps. A certificate's checker knows fewer shortcuts."""
    problem = presolved.problem
    interfaces = distinct_interfaces(presolved)
    columns = _columns(problem, interfaces)
    order, sample, sample_weight = arrange(problem, params)
    weight = _by_node(problem.weights, order)
    too_slow = np.zeros(0) if problem.floors is None else _by_node(np.nextafter(problem.floors, -1), order)

    cells, columns["first_block"], block_node, first_near, near = cut_into_blocks(
        problem, interfaces, order, sample < len(weight)
    )
    rate, columns["first_level"] = distinct_rates(cells, columns, check)
    value = problem.value(rate)
    levels = np.zeros(len(rate), LEVEL)
    guide = room_for_guide(columns["first_level"])
    top = np.empty(len(cells), np.int32)
    rough_value = np.empty(len(cells), np.float32)
    bottom = np.empty(0 if problem.floors is None else len(cells), np.int32)
    match_levels(
        Matching(cells, block_node, weight, too_slow, columns, rate, value, guide, levels, top, bottom, rough_value)
    )
    check()

    copies = _copies(presolved, interfaces, np.diff(columns["first_level"]))
    columns["first_slot"][1:] = copies.cumsum()
    rows = [problem.rows[place] for place in priced_rows(problem)]
    limits = _limits([*rows, problem.charge] if problem.charge else rows, interfaces, columns, rate)
    coverages, bands, counted = _coverages(problem, order, rate, value, levels)
    capacity_prices = (
        0
        if problem.capacities is None
        else _number_capacity_rows(columns, levels, is_certified or not params.capacity_multiplier_per_level)
    )
    metric = _metric(problem, limits.records, len(rows), counted.sum(axis=1), capacity_prices)
    metric[:sample] = np.maximum(weight[:sample], sample_weight)
    fallback = 0 if problem.fallback is None else problem.fallback
    total_weight = float(weight.sum())
    scale = problem.ceiling - problem.least_objective
    return Table(
        params=params,
        columns=columns,
        slot_column=np.arange(len(interfaces)).repeat(copies),
        levels=levels,
        rate=rate,
        value=value,
        block_node=block_node,
        first_near=first_near,
        near=near,
        top=top,
        bottom=bottom,
        rough_value=rough_value,
        order=order,
        sample=sample,
        slab=_SLAB if sample < len(weight) else len(weight),
        weight=weight,
        floor=_by_node(np.where(problem.needs_rate, -np.inf, fallback), order),
        metric=metric,
        uses=limits.uses,
        amounts=limits.amounts,
        limits=limits.records,
        rows=len(rows),
        coverages=coverages,
        bands=bands,
        counted=counted,
        share=counted / np.where(weight > 0, weight, 1) if len(counted) else counted,
        has_capacity=problem.capacities is not None,
        reuse_share=1 / problem.k if problem.reuse else 1.0,
        distinct=params.distinct_levels and problem.capacities is None and not is_certified,
        total_weight=total_weight,
        scale=scale,
        typical_value=(problem.best_total or scale) / total_weight or 1.0,
        penalty=float(math.ceil((scale or total_weight) / max(problem.weights.min(), 1e-9))),
    )


def priced_rows(problem: Problem) -> list[int]:
    """Return the positions of the rows that have a multiplier, in the order of those: the rows of costs come first."""
    binding = [place for place, row in enumerate(problem.rows) if row.can_bind]
    return sorted(binding, key=lambda place: problem.rows[place].uses is not None)


def priced_coverages(problem: Problem) -> list[int]:
    """Return the positions of the coverage rows that have a coverage price."""
    return [place for place, row in enumerate(problem.coverages) if row.need]


def distinct_interfaces(presolved: Presolved) -> Ints:
    """Return the interface of each column: those that equal no earlier one."""
    return np.flatnonzero(presolved.first_twin == np.arange(len(presolved.first_twin)))


def transmissions(presolved: Presolved, table: Table, levels: Iterable[int]) -> list[Transmission]:
    """Translate levels into transmissions of the original problem, giving each use of a column a twin of its own."""
    sent = np.array(sorted(levels, reverse=True), np.int64)
    columns = table.levels["column"][sent]
    is_heard = table.levels["audience_end"][sent] > table.columns["first_block"][columns]  # The others are idle.
    sent, columns = sent[is_heard], columns[is_heard]
    interfaces = distinct_interfaces(presolved)[columns]
    for later in [] if presolved.problem.reuse else np.flatnonzero(columns[1:] == columns[:-1]).tolist():
        twins = np.flatnonzero(presolved.first_twin == interfaces[later + 1])
        interfaces[later + 1] = twins[twins > interfaces[later]][0]
    return list(map(Transmission, presolved.interfaces[interfaces].tolist(), table.rate[sent].tolist()))


def levels_of(presolved: Presolved, table: Table, plan: Iterable[Transmission]) -> list[int]:
    """Translate a plan of the original problem, as far as its interfaces were kept."""
    kept, distinct, levels = presolved.interfaces, distinct_interfaces(presolved), []
    for interface, rate in plan:
        place = min(int(kept.searchsorted(interface)), len(kept) - 1)
        if rate > 0 and kept[place] == interface:
            column = distinct.searchsorted(presolved.first_twin[place])
            start, end = table.columns["first_level"][column : column + 2]
            if (level := int(start + table.rate[start:end].searchsorted(rate))) < end:
                levels.append(level)
    return levels


def nodes_of(table: Table, entries: Ints) -> Ints:
    """Return the node of each of some entries."""
    return np.asarray(table.block_node[entries // LANES] + entries % LANES)


def _by_node(numbers: Floats, order: Ints) -> Floats:
    arranged = np.zeros(padded(len(order)))
    arranged[: len(order)] = numbers[order]
    return arranged


def _columns(problem: Problem, interfaces: Ints) -> Records:
    columns = np.zeros(len(interfaces) + 1, COLUMN)
    columns["required"][interfaces.searchsorted(problem.required)] = True
    columns["can_be_silent"] = True
    columns["capacity"] = math.inf
    if any(row.uses for row in problem.rows):
        columns["can_be_silent"][:-1] = list(map(problem.allows_rate_zero, interfaces.tolist()))
    if problem.capacities is not None:
        capacities = (problem.capacities[interface] for interface in interfaces.tolist())
        columns["capacity"][:-1] = [math.inf if most is None else float(most) for most in capacities]
        columns["capacity"] += _slack_of_weights(problem)
    return columns


def _slack_of_weights(problem: Problem) -> float:
    return 0.0 if problem.weights_add_exactly else SLACK * float(problem.weights.sum())


def _copies(presolved: Presolved, interfaces: Ints, level_counts: Ints) -> Ints:
    """Return each column's number of slots. Only under a capacity can it pay to send a level twice."""
    problem = presolved.problem
    most = problem.k if problem.reuse else np.minimum(np.bincount(presolved.first_twin)[interfaces], problem.k)
    return np.minimum(level_counts, most) if problem.capacities is None else (level_counts > 0) * most


class _Limits(NamedTuple):
    records: Records
    uses: Records
    amounts: Floats


def _limits(rows: list[Row], interfaces: Ints, columns: Records, rate: Floats) -> _Limits:
    """Work out what each column and level takes of each row, and note each column's first use."""
    limits = []
    uses = []
    amounts = [np.zeros(1)]
    size = 1
    column_of = {interface: column for column, interface in enumerate(interfaces.tolist())} if rows else {}
    for limit, row in enumerate(rows):
        largest = max(map(abs, row.costs.values()), default=0)
        unit = largest if isinstance(largest, int) and largest * len(row.costs) >= EXACT_LIMIT else 1
        costs = {interface: cost / unit for interface, cost in row.costs.items() if cost}
        by_level = []
        sizes = list(map(abs, costs.values()))
        for interface in costs.keys() | (row.uses or {}).keys():
            column = column_of[interface]
            first_amount = 0
            per_level = 0
            start, end = columns["first_level"][column : column + 2].tolist()
            if row.uses and interface in row.uses and start < end:
                by_level.append(row.uses[interface](rate[start:end]).astype(float))
                if columns["required"][column]:
                    by_level[-1][-1] = 0  # That is the idle level.
                first_amount = size - start
                per_level = 1
                size = size + end - start
                sizes.append(abs(by_level[-1][(end - start) // 2]))
            uses.append((column, limit, costs.get(interface, 0.0), first_amount, per_level))
        amounts += by_level
        numbers = np.concatenate([list(costs.values()), *by_level])
        is_exact = unit == 1 and not (numbers % 1).any() and np.abs(numbers).sum() < EXACT_LIMIT
        most = row.most / unit
        slack = 0.0 if is_exact else SLACK * (abs(most) if row.is_monotone else abs(most) + np.abs(numbers).sum())
        typical = float(np.mean(sizes)) if any(sizes) else 1.0
        limits.append((most + slack, most - slack, most + slack if row.is_monotone else math.inf, 1 / typical))
    uses.sort()
    columns["first_use"] = np.searchsorted([use[0] for use in uses], np.arange(len(columns))) if uses else 0
    return _Limits(np.array(limits, LIMIT), np.array([use[1:] for use in uses], USE), np.concatenate(amounts))


def _coverages(
    problem: Problem, order: Ints, rate: Floats, value: Floats, levels: Records
) -> tuple[Records, Records, Floats]:
    """Return the coverage rows, the bands and each row's weights, and note each level's band."""
    rows = [problem.coverages[place] for place in priced_coverages(problem)]
    if not rows:
        return np.zeros(0, COVERAGE), np.zeros(0, BAND), np.zeros((0, padded(len(order))))
    rates = sorted({row.rate for row in rows})
    slack = _slack_of_weights(problem)
    levels["band"] = np.searchsorted(rates, rate, "right")
    coverages = [(rates.index(row.rate) + 1, float(row.need) - slack, float(row.need) + slack) for row in rows]
    bands = [(math.nextafter(least, 0), value[rate < least].max(initial=0)) for least in rates]
    counted = np.array([_by_node(problem.counted_weights(row), order) for row in rows])
    return np.array(coverages, COVERAGE), np.array(bands, BAND), counted


def _number_capacity_rows(columns: Records, levels: Records, is_certified: bool) -> int:
    """Note each level's capacity price, and return how many capacity prices there are.

    A slow level has far more nodes to turn away than a fast one. So a level with more than it has room for gets a
    capacity price of its own, unless its column has so many levels that they are swept together.
    """
    column = levels["capacity_row"] = levels["column"]
    is_crowded = (levels["weight"] > columns["capacity"][column]) & (not is_certified)
    own = np.flatnonzero(is_crowded & (np.diff(columns["first_level"]) <= gains.FEW_LEVELS)[column])
    levels["capacity_row"][own] = len(columns) - 1 + np.arange(len(own))
    return len(columns) - 1 + len(own)


def _metric(problem: Problem, limits: Records, rows: int, zones: Floats, capacity_prices: int) -> NDArray[np.float32]:
    """Return room for all multipliers, with the weights of those of the rules. Scale the limits' prices to suit."""
    nodes = padded(len(problem.table))
    metric = np.zeros(padded(nodes + len(limits) + len(zones) + capacity_prices), np.float32)
    if len(limits) > rows:
        limits[rows] = 0, 0, math.inf, 1
    metric[nodes + len(limits) :][: len(zones)] = zones
    if rows:
        total_weight = float(problem.weights.sum())
        heard = float(problem.weights[problem.table.positive().pattern.node].sum()) / problem.table.shape[1]
        group_weight = min(total_weight / problem.k, 3 * heard) or 1.0
        limits["scale"][:rows] *= _LIMIT_WEIGHT * group_weight
        metric[nodes:][:rows] = _LIMIT_WEIGHT * group_weight
    return metric
