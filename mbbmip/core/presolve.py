"""Shrink a problem without changing its optimum: merge equal nodes and drop dominated interfaces."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip._util.links import Links
from mbbmip.core.problem import Problem, Transmission, at_least
from mbbmip.rules.primitives import Row

# A faster interface is no substitute if it costs more. Under a node's own minimum rate it still is, as a group that
# moves to it only gets faster. Equal nodes may part ways only under a capacity.
_DOMINANCE_SUPPORTS = {"floors", "must_serve", "coverages", "capacities"}
_MERGING_SUPPORTS = {"floors", "must_serve", "fallback", "coverages", "hidden", "rows", "required", "charge"}
_BLOCK = 1 << 16  # This many cells are compared at a time.
_FEW_MERGED = 0.15  # Merging less than this share of a large table's nodes costs more than it saves.
_MOST_INTERFACES = 3000  # With more interfaces, comparing every pair costs more than it saves.


class Presolved(NamedTuple):
    """A smaller problem, with each interface's original position and the first interface that equals it."""

    problem: Problem
    interfaces: Ints
    first_twin: Ints
    node_of: Ints | None = None  # If nodes were merged, this is each original node's position.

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
    if problem.hidden is not None and not problem.has_zero_levels:
        problem = replace(problem, hidden=None)  # It only matters for groups at rate 0.
    interfaces = first_twin = np.arange(problem.table.shape[1])
    is_uniform = len(set(problem.capacities or [None])) == 1
    if interfaces_too and problem.parts <= _DOMINANCE_SUPPORTS and is_uniform and _is_worth_comparing(problem):
        covered_by = dominance(problem.table.dense)
        kept = _undominated(covered_by, 1 if problem.reuse else problem.k)
        kept[list(keep)] = True
        interfaces = np.flatnonzero(kept)
        first_twin = (covered_by & covered_by.T)[interfaces][:, interfaces].argmax(axis=1)
        if not kept.all():
            capacities = problem.capacities and problem.capacities[: len(interfaces)]
            problem = replace(problem, table=problem.table.of_interfaces(interfaces), capacities=capacities)
    if not problem.parts - ({"capacities"} if divisible else set()) <= _MERGING_SUPPORTS:
        return Presolved(problem, interfaces, first_twin)
    problem, node_of = with_merged_nodes(problem)
    return Presolved(problem, interfaces, first_twin, node_of)


def with_merged_nodes(problem: Problem) -> tuple[Problem, Ints | None]:
    """Replace equal nodes by one that has their total weight. Also return where each node went, if any moved."""
    shares = [row.zone / problem.weights for row in problem.coverages if row.zone is not None]
    own = [column for column in (problem.floors, problem.must_serve, problem.fallback, *shares) if column is not None]
    tables = [problem.table, problem.hidden, Links.of_cells(np.column_stack(own).astype(float)) if own else None]
    found = equal_rows([table for table in tables if table is not None])
    if found is None:
        return problem, None
    firsts, node_of = found
    coverages = [
        row if row.zone is None else row._replace(zone=np.bincount(node_of, row.zone).astype(float))
        for row in problem.coverages
    ]
    merged = problem.of_nodes(firsts, np.bincount(node_of, problem.weights).astype(float, copy=False))
    return replace(merged, coverages=tuple(coverages)), node_of


def with_full_coverage_as_floors(problem: Problem) -> Problem:
    """A coverage row that needs every node which can reach its rate says that each of them must have that rate."""
    if not problem.weights_add_exactly or problem.has_zero_levels:
        return problem
    for row in problem.coverages:
        counted = problem.counted_weights(row)
        able = (problem.fastest >= row.rate) & (counted > 0)
        if not row.need or counted[able].sum() != row.need:
            continue
        floors = np.maximum(0 if problem.floors is None else problem.floors, able * row.rate)
        table = at_least(problem.table, floors)
        can_matter = problem.floors is not None or floors.max() > table.rate.min(where=table.rate > 0, initial=np.inf)
        problem = replace(
            problem,
            table=table,
            floors=floors if can_matter else None,
            must_serve=problem.needs_rate | able,
            coverages=tuple(other for other in problem.coverages if other is not row),
        )
    return problem


def without_reuse(problem: Problem) -> Problem:
    """Give each interface K copies, which may then send the same rate. The first copy pays, and is used first."""
    k, size = problem.k, problem.k * problem.table.shape[1]

    def over_copies(row: Row) -> Row:
        uses = row.uses and {k * i + copy: use for i, use in row.uses.items() for copy in range(k)}
        return row._replace(costs={k * i: cost for i, cost in row.costs.items()}, uses=uses)

    in_order = [Row(0, {later: 1, later - 1: -1}, is_monotone=False) for later in range(size) if later % k]
    return replace(
        problem,
        table=problem.table.of_interfaces(np.arange(size) // k),
        hidden=None if problem.hidden is None else problem.hidden.of_interfaces(np.arange(size) // k),
        reuse=False,
        rows=(*map(over_copies, problem.rows), *in_order),
        required=tuple(k * i for i in problem.required),
        capacities=problem.capacities and tuple(most for most in problem.capacities for _ in range(k)),
        charge=problem.charge and over_copies(problem.charge),
    )


def equal_rows(tables: list[Links]) -> tuple[Ints, Ints] | None:
    """Return one of each set of nodes that are equal in all tables, and each node's set. None if that gains little."""
    fingerprints = sum(
        (table.fingerprints() * np.sqrt(number) for number, table in enumerate(tables[1:], 2)), tables[0].fingerprints()
    )
    n, h = tables[0].shape
    if n * h > _BLOCK and (np.diff(np.sort(fingerprints)) == 0).sum() < _FEW_MERGED * (n - 1):
        return None
    order = np.argsort(fingerprints)
    rising, is_first = fingerprints[order], np.ones(n, bool)
    if np.not_equal(rising[1:], rising[:-1], out=is_first[1:]).all():
        return None
    alike = np.flatnonzero(~is_first)
    is_first[alike] = np.any([table.differ(order[alike], order[alike - 1]) for table in tables], axis=0)
    position = np.empty_like(order)
    position[order] = is_first.cumsum() - 1
    return order[is_first], position


def _is_worth_comparing(problem: Problem) -> bool:
    """In a large and sparse table, hardly any interface has K others that dominate it."""
    n, h = problem.table.shape
    is_sparse = n * h > _BLOCK and problem.table.density < 0.2
    return h <= _MOST_INTERFACES and problem.table.is_cheap_when_dense and (problem.reuse or not is_sparse)


def dominance(table: Floats) -> Flags:
    """Return a matrix whose entry [a, b] says that interface b is at least as fast as a at every node."""
    n, h = table.shape
    covered_by = np.eye(h, dtype=bool)
    some = table[:: 1 + n // 4096]
    best_nodes = some[some.argmax(axis=0)]  # An interface's own best node rules out most rivals.
    may_cover = (best_nodes >= best_nodes.diagonal()[:, None]) & ~covered_by
    # A node that hears only one of two interfaces does too, and bits show that for 64 nodes at once.
    if h * h > _BLOCK // 64:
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
