"""Shrink a problem without changing its optimum: merge equal nodes and drop dominated interfaces."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.core.problem import EXACT_LIMIT, Problem, Transmission
from mbbmip.core.rows import CostRow
from mbbmip.data.features import INTERFACE_RULES, NODE_RULES, VALUES, Feature

# A faster interface is no substitute if it costs more. Under a node's own minimum rate it still is, as a group that
# moves to it only gets faster. Equal nodes may part ways only under a capacity.
_DOMINANCE_SUPPORTS = VALUES | NODE_RULES
_MERGING_SUPPORTS = VALUES | INTERFACE_RULES | {Feature.NODE_MIN_RATE, Feature.COVERAGE}
_BLOCK = 1 << 16  # cells compared at a time
_FEW_MERGED = 0.15  # of the nodes of a large table; merging fewer costs more than it saves
_MOST_INTERFACES = 3000  # beyond this, comparing every pair costs more than it saves


class Presolved(NamedTuple):
    """A smaller problem, with each interface's original position and the first interface that equals it."""

    problem: Problem
    interfaces: Ints
    first_twin: Ints
    node_of: Ints | None = None  # each original node's position, if nodes were merged

    def restore(self, transmissions: Iterable[Transmission]) -> list[Transmission]:
        """Translate a plan of the smaller problem back."""
        return [Transmission(int(self.interfaces[interface]), rate) for interface, rate in transmissions]

    def carry_over(self, transmissions: Iterable[Transmission]) -> list[Transmission]:
        """Translate a plan of the original problem, whose interfaces were kept."""
        return [Transmission(int(self.interfaces.searchsorted(i)), rate) for i, rate in transmissions]


def presolve(
    problem: Problem, keep: Iterable[int] = (), divisible: bool = False, interfaces_too: bool = True
) -> Presolved:
    """Take each step that supports the problem, keeping the given interfaces in any case.

    A method whose bounds treat weight as `divisible` can have nodes merged under a capacity too.
    """
    interfaces = first_twin = np.arange(problem.table.shape[1])
    if interfaces_too and problem.features <= _DOMINANCE_SUPPORTS and _is_worth_comparing(problem):
        covered_by = dominance(problem.table)
        kept = _undominated(covered_by, 1 if problem.reuse else problem.k)
        kept[list(keep)] = True
        interfaces = np.flatnonzero(kept)
        first_twin = (covered_by & covered_by.T)[interfaces][:, interfaces].argmax(axis=1)
        problem = problem if kept.all() else replace(problem, table=problem.table[:, interfaces])
    if problem.features - ({Feature.CAPACITY} if divisible else set()) <= _MERGING_SUPPORTS:
        problem, node_of = with_merged_nodes(problem)
        return Presolved(problem, interfaces, first_twin, node_of)
    return Presolved(problem, interfaces, first_twin)


def with_merged_nodes(problem: Problem) -> tuple[Problem, Ints | None]:
    """Replace equal nodes by one that has their total weight. Also return where each node went, if any moved."""
    own = {name: column for name in ("floors", "must_serve") if (column := getattr(problem, name)) is not None}
    table, weights, node_of = merge_equal_rows(
        np.column_stack([problem.table, *own.values()]) if own else problem.table, problem.weights
    )
    if node_of is None:
        return problem, None
    h = problem.table.shape[1]
    merged = {name: table[:, h + place].astype(own[name].dtype) for place, name in enumerate(own)}
    return replace(problem, table=table[:, :h], weights=weights, **merged), node_of  # type: ignore[arg-type]


def with_full_coverage_as_floors(problem: Problem) -> Problem:
    """A coverage rule that needs every node which can reach its rate says that each of them must have that rate."""
    for row in problem.rows.coverages if problem.weight_step else ():
        able = problem.fastest >= row.rate
        if problem.weights[able].sum() == row.need < EXACT_LIMIT * problem.weight_step:  # type: ignore[operator]
            floors = np.maximum(0 if problem.floors is None else problem.floors, able * row.rate)
            table = np.where(problem.table >= floors[:, None], problem.table, 0)
            if floors.max() <= table.min(where=table > 0, initial=np.inf) and problem.floors is None:
                floors = None
            rows = problem.rows._replace(coverages=tuple(other for other in problem.rows.coverages if other is not row))
            problem = replace(problem, table=table, floors=floors, must_serve=problem.needs_rate | able, rows=rows)
    return problem


def without_reuse(problem: Problem) -> Problem:
    """Give each interface K copies, which may then send the same rate. The first copy pays, and is used first."""
    k, rows, size = problem.k, problem.rows, problem.k * problem.table.shape[1]
    costs = [CostRow([cost * (copy == 0) for cost in row.costs for copy in range(k)], row.most) for row in rows.costs]
    costs += [CostRow([(i == later) - (i == later - 1) for i in range(size)], 0) for later in range(size) if later % k]
    airtimes = tuple(row._replace(interfaces=row.interfaces.repeat(k)) for row in rows.airtimes)
    rows = rows._replace(costs=tuple(costs), airtimes=airtimes, required=tuple(k * i for i in rows.required))
    features = problem.features - {Feature.REUSE} | {Feature.AT_MOST}
    return replace(problem, table=problem.table.repeat(k, axis=1), reuse=False, rows=rows, features=features)


def merge_equal_rows(table: Floats, weights: Floats) -> tuple[Floats, Floats, Ints | None]:
    """Replace equal rows by one that has their total weight. Also return each row's new position, if any moved."""
    # Any projection puts equal rows side by side; one with unrelated coefficients keeps other rows from between them.
    projection = np.einsum("ji,i->j", table, np.sin(np.arange(1, table.shape[1] + 1)))
    if table.size > _BLOCK and (np.diff(np.sort(projection)) == 0).mean() < _FEW_MERGED:
        return table, weights, None
    order = np.argsort(projection)
    rising, is_first = projection[order], np.ones(len(table), bool)
    if np.not_equal(rising[1:], rising[:-1], out=is_first[1:]).all():
        return table, weights, None
    alike = np.flatnonzero(~is_first)
    is_first[alike] = (table[order[alike]] != table[order[alike - 1]]).any(axis=1)
    position, starts = np.empty_like(order), np.flatnonzero(is_first)
    position[order] = is_first.cumsum() - 1
    return table[order[starts]], np.add.reduceat(weights[order], starts), position


def _is_worth_comparing(problem: Problem) -> bool:
    """In a large and sparse table, hardly any interface has K others that dominate it."""
    (n, h), table = problem.table.shape, problem.table
    is_sparse = table.size > _BLOCK and (table[:: 1 + n // 64] > 0).mean() < 0.2
    return h <= _MOST_INTERFACES and (problem.reuse or not is_sparse)


def dominance(table: Floats) -> Flags:
    """Return a matrix whose entry [a, b] says that interface b is at least as fast as a at every node."""
    n, h = table.shape
    covered_by = np.eye(h, dtype=bool)
    some = table[:: 1 + n // 4096]
    best_nodes = some[some.argmax(axis=0)]  # an interface's own best node rules out most rivals
    may_cover = (best_nodes >= best_nodes.diagonal()[:, None]) & ~covered_by
    if h * h > _BLOCK // 64:  # and so does a node that hears only the one, which bits show for 64 nodes at once
        heard = table[:: 1 + n // 64] > 0
        bits = (heard * (np.uint64(1) << np.arange(len(heard), dtype=np.uint64))[:, None]).sum(axis=0)
        may_cover &= (bits[:, None] & ~bits) == 0
    weak, strong = np.divmod(np.flatnonzero(may_cover), h)
    start = 0
    while start < n and len(weak):
        block = table[start : start + max(1, _BLOCK // len(weak))]
        holds = (block[:, weak] <= block[:, strong]).all(axis=0)
        weak, strong, start = weak[holds], strong[holds], start + len(block)
    covered_by[weak, strong] = True
    return covered_by


def _undominated(covered_by: Flags, enough: int) -> Flags:
    """Mark the interfaces that fewer than `enough` others dominate. Of equal ones, the first dominates.

    Dominance is transitive, so `enough` of a dropped interface's dominators are kept, and a plan leaves one free.
    """
    beaten_by = covered_by & (~covered_by.T | np.tri(len(covered_by), k=-1, dtype=bool))
    kept: Flags = beaten_by.sum(axis=1) < enough
    return kept
