"""State a master, with the user's constraints and objective, as a problem for the search. It is a relaxation.

A linear expression in y and z is a row over the levels. In a constraint it can be priced, and in the objective it is a
charge. A reward for serving a node raises the value of its rates. Whatever else the user has added is left out.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip.core.problem import Problem, Steps
from mbbmip.formulations.compact.master import Master
from mbbmip.rules.primitives import Row

Terms = Iterable[tuple[int, float]]  # Each is a column of the master, and its coefficient.


class Relaxed(NamedTuple):
    """No solution of the master is worth more than `scale` times the problem's optimum, plus `constant`.

    Attributes:
        is_harmless: Whether all that the user added is monotone rows, so that no solution gains by sending slowly.
    """

    problem: Problem
    scale: float
    constant: float
    is_harmless: bool


def relaxed(master: Master) -> Relaxed:
    """Return the relaxation."""
    reader, problem, objective = _RowReader(master), master.problem, master.objective
    users_rows = [reader.row(terms, most) for terms, most in _users_inequalities(master)]
    # The rows that put copies of an interface in order are of no use to the search.
    rows = (*(row for row in problem.rows if row.is_monotone), *filter(None, users_rows))
    is_harmless = all(row is not None and row.is_monotone for row in users_rows)
    if objective.is_own:
        return Relaxed(replace(problem, rows=rows), 1.0, 0.0, is_harmless)

    scale = objective.per_total or 1.0
    charge = reader.row(((column, -master.matrix.cost[column] / scale) for column in reader.columns), 0)
    assert charge is not None
    reward = max(float((objective.rewards / problem.weights).min()), 0.0)
    beyond_that = float((objective.rewards - reward * problem.weights).clip(min=0).sum())
    rates = np.unique(problem.table.positive().rate)
    values = np.append(0, (objective.per_total * problem.value(rates) + reward) / scale)
    changed = replace(
        problem,
        rows=rows,
        charge=charge._replace(most=0) if charge.costs or charge.uses else None,
        utility=Steps(rates, values),
        exact=False,
    )
    constant = master.matrix.offset + objective.most_of_the_rest + beyond_that + scale * charge.most
    return Relaxed(changed, scale, constant, is_harmless and charge.is_monotone and not objective.has_a_rest)


def _users_inequalities(master: Master) -> Iterator[tuple[Terms, float]]:
    """Yield each of the user's constraints, and each bound that they put on y or z, as terms and an upper limit."""
    matrix = master.matrix
    rows = [matrix.row(place) for place in master.users_rows]
    for column in (*master.y.tolist(), *master.z.tolist()):
        lower, upper = matrix.lower[column], matrix.upper[column]
        if (lower, upper) != (0, 1):
            rows.append((lower or -math.inf, upper if upper < 1 else math.inf, [(column, 1.0)]))
    for lower, upper, terms in rows:
        if upper < math.inf:
            yield terms, upper
        if lower > -math.inf:
            yield [(column, -factor) for column, factor in terms], -lower


class _RowReader:
    def __init__(self, master: Master) -> None:
        self._master = master
        self._interface_of = {column: i for i, column in enumerate(master.y.tolist())}
        self._level_of = {column: level for level, column in enumerate(master.z.tolist())}
        self.columns = self._interface_of.keys() | self._level_of.keys()

    def row(self, terms: Terms, most: float) -> Row | None:
        """Return a row that every solution of the inequality keeps, or None if it has variables other than y and z."""
        master, problem = self._master, self._master.problem
        costs, amounts = dict[int, float](), defaultdict[int, dict[int, float]](dict)
        for column, factor in terms:
            if column not in self.columns:
                return None
            if column in self._level_of and factor:
                level = self._level_of[column]
                amounts[int(master.interface[level])][level] = factor
            elif factor < 0 and problem.reuse:  # The search shares a cost out over the groups, and cannot share a gain.
                most -= factor
            elif factor < 0 or (factor > 0 and self._interface_of[column] not in problem.required):
                costs[self._interface_of[column]] = factor  # The search counts a required one even when it is idle.
        uses, is_monotone = {}, min(costs.values(), default=0) >= 0
        for interface, own in amounts.items():
            levels = range(*master.interface.searchsorted([interface, interface + 1]))
            by_rate = np.array([own.get(level, 0.0) for level in levels])
            uses[interface] = partial(_amount_at, master.rate[levels], by_rate)
            is_monotone &= bool((np.diff(by_rate, append=0) <= 0).all())
        return Row(most, costs, uses or None, is_monotone)


def _amount_at(rising: Floats, amounts: Floats, rates: Floats) -> Floats:
    return amounts[np.maximum(rising.searchsorted(rates, "right") - 1, 0)]
