"""Shrink a problem without changing its optimum: merge equal nodes and drop dominated interfaces."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.core.problem import Problem, Transmission
from mbbmip.data.features import BASIC

_DOMINANCE_SUPPORTS = _MERGING_SUPPORTS = BASIC
_BLOCK = 1 << 16  # cells compared at a time
_MOST_INTERFACES = 3000  # beyond this, comparing every pair costs more than it saves


class Presolved(NamedTuple):
    """A smaller problem, with each interface's original position and the first interface that equals it."""

    problem: Problem
    interfaces: Ints
    first_twin: Ints

    def restore(self, transmissions: Iterable[Transmission]) -> list[Transmission]:
        """Translate a plan of the smaller problem back."""
        return [Transmission(int(self.interfaces[interface]), rate) for interface, rate in transmissions]

    def carry_over(self, transmissions: Iterable[Transmission]) -> list[Transmission]:
        """Translate a plan of the original problem, whose interfaces were kept."""
        return [Transmission(int(self.interfaces.searchsorted(i)), rate) for i, rate in transmissions]


def presolve(problem: Problem, keep: Iterable[int] = ()) -> Presolved:
    """Take each step that supports the problem, keeping the given interfaces in any case."""
    interfaces = first_twin = np.arange(problem.table.shape[1])
    if problem.features <= _DOMINANCE_SUPPORTS and len(interfaces) <= _MOST_INTERFACES:
        covered_by = dominance(problem.table)
        kept = _undominated(covered_by, 1 if problem.reuse else problem.k)
        kept[list(keep)] = True
        interfaces = np.flatnonzero(kept)
        first_twin = (covered_by & covered_by.T)[np.ix_(interfaces, interfaces)].argmax(axis=1)
        problem = problem if kept.all() else replace(problem, table=problem.table[:, interfaces])
    if problem.features <= _MERGING_SUPPORTS:
        table, weights = merge_equal_rows(problem.table, problem.weights)
        problem = replace(problem, table=table, weights=weights)
    return Presolved(problem, interfaces, first_twin)


def merge_equal_rows(table: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Replace equal rows by one that has their total weight."""
    # Any projection puts equal rows side by side; one with unrelated coefficients keeps other rows from between them.
    order = np.argsort(np.einsum("ji,i->j", table, np.sin(np.arange(1, table.shape[1] + 1))))
    rows = table[order]
    starts = np.flatnonzero(np.append(True, (rows[1:] != rows[:-1]).any(axis=1)))
    return rows if len(starts) == len(rows) else rows[starts], np.add.reduceat(weights[order], starts)


def dominance(table: Floats) -> Flags:
    """Return a matrix whose entry [a, b] says that interface b is at least as fast as a at every node."""
    n, h = table.shape
    covered_by = np.eye(h, dtype=bool)
    best_nodes = table[table.argmax(axis=0)]  # an interface's own best node rules out most rivals
    weak, strong = np.nonzero((best_nodes >= best_nodes.diagonal()[:, None]) & ~covered_by)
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
