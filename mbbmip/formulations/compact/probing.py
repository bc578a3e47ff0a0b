"""A Lagrangian bound for the whole model, and for each level the bound if it must be sent.

Only the implicit nodes and the coverage rules are priced. What is left is the master, which is solved as an LP. So any
linear constraint of the user's counts in the bound, whatever its variables.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip.backends import milp
from mbbmip.backends.highs import RepeatedLP
from mbbmip.backends.matrix import Matrix
from mbbmip.core.context import Context
from mbbmip.core.levels import Levels
from mbbmip.core.presolve import with_merged_nodes
from mbbmip.formulations.compact.master import Case, Master

_STEPS, _PATIENCE = 600, 8
_MOMENTUM, _CAUTION, _BOLDNESS = 0.7, 0.6, 1.15
_FIRST_AIM, _LAST_AIM = 0.05, 2e-5  # as shares of the bound
_MARGIN = 1e-11  # of the terms' magnitudes, for rounding


class Probed(NamedTuple):
    """No plan is worth more than `bound`, and none that sends a level more than its entry in `if_sent`."""

    bound: float
    if_sent: Floats


def probe(
    master: Master, case: Case, context: Context, cutoff: Callable[[], float], proved: Callable[[float], None]
) -> Probed:
    """Take subgradient steps, and keep the least bound that any of them gives, overall and for each level."""
    rows = master.implicit
    problem = replace(master.problem.of_nodes(rows), must_serve=case.needs_rate[rows], rows=master.problem.rows)
    problem = with_merged_nodes(problem)[0] if len(rows) else problem
    problem = replace(problem, table=np.asfortranarray(problem.table))
    weights, coverages = problem.weights, problem.rows.coverages
    levels, dual = Levels(problem, master.problem), _DualBound(case.matrix)
    positive, lp = master.z[master.rate > 0], RepeatedLP(dual.matrix, context)
    counted = [_counted_weights(master, row.rate) for row in coverages]
    needs = np.array([float(row.need) for row in coverages])

    typical, heft = master.problem.ceiling / master.problem.weights.sum() or 1, master.problem.weights.sum() / problem.k
    prices, bonuses = 0.6 * problem.value(problem.table.max(axis=1, initial=0)), np.zeros(len(coverages))
    floor, heading, bonus_heading = np.where(problem.needs_rate, -np.inf, 0), np.zeros(len(weights)), 0 * bonuses
    best, if_sent, aim, idle = master.problem.ceiling, np.full(len(master.z), master.problem.ceiling), _FIRST_AIM, 0
    least = np.inf

    def offered(rates: Floats) -> Floats:
        return problem.value(rates) + sum(b * (rates >= row.rate) for b, row in zip(bonuses, coverages, strict=True))

    for _ in range(_STEPS):
        context.check()
        cost = np.array(case.matrix.cost) + sum(b * own for b, own in zip(bonuses, counted, strict=True))
        cost[positive] += levels.gains(prices, offered)
        if isinstance(solved := lp.solve(cost), bool):
            return Probed(best if solved else -np.inf, if_sent)
        (values, duals), paid = solved, weights @ prices - bonuses @ needs
        bound, losses = dual.at(cost, duals)
        bound += paid + _MARGIN * (weights @ np.abs(prices) + bonuses @ needs + master.problem.ceiling) * problem.k
        np.minimum(if_sent, bound - losses[master.z] - losses[master.y][master.interface], out=if_sent)
        idle += 1
        if bound < least:
            aim, least, idle = aim * (_BOLDNESS if idle == 1 else 1), bound, 0
            proved(best := min(best, bound))
        elif idle > _PATIENCE:
            aim, idle = aim * _CAUTION, 0
        if best < cutoff() or aim < _LAST_AIM or not np.isfinite(bound):
            break

        slope, covered = np.ones(len(weights)), np.array([own @ values for own in counted])
        for level in np.flatnonzero(values[positive] > 1e-9).tolist():
            rate = levels.rate[level : level + 1]
            claims = values[positive[level]] * (levels.audience(level) & (prices < offered(rate)))
            slope -= claims
            covered += [weights @ claims * (rate[0] >= row.rate) for row in coverages]
        heading = np.where((prices <= floor) & (slope + _MOMENTUM * heading > 0), 0, slope + _MOMENTUM * heading)
        bonus_heading = (covered - needs) / heft + _MOMENTUM * bonus_heading
        bonus_heading[(bonuses <= 0) & (bonus_heading > 0)] = 0
        strides = 1 - 10 * np.minimum(prices, 0) / typical  # a node that is hard to serve needs a price far below 0
        norm = weights @ (heading**2 * strides) + heft * bonus_heading @ bonus_heading
        if norm < 1e-12 * heft:
            break
        length = (min(bound - least, 3 * aim * abs(least)) + min(aim, 1) * abs(least)) / norm
        prices, bonuses = (
            np.maximum(prices - length * strides * heading, floor),
            np.maximum(bonuses - length * bonus_heading, 0),
        )
    return Probed(best, if_sent)


class _DualBound:
    """Works out an LP's bound from any duals, so that it does not rest on the solver's tolerances."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix = milp.conditioned(matrix)
        self._row = np.arange(len(matrix.row_start)).repeat(np.diff([*matrix.row_start, len(matrix.index)]))
        self._column, self._value = np.array(matrix.index, int), np.array(matrix.value, float)
        self._limits, self._ranges = (
            np.array([matrix.row_lower, matrix.row_upper]),
            np.array([matrix.lower, matrix.upper], float),
        )

    def at(self, cost: Floats, duals: Floats) -> tuple[float, Floats]:
        """Return the bound, and by how much it falls if a 0/1 variable has to be 1."""
        limits = np.where(duals > 0, self._limits[1], self._limits[0])
        duals, limits = np.where(np.isfinite(limits), [duals, limits], 0)
        reduced = cost - np.bincount(self._column, self._value * duals[self._row], len(cost))
        ends = np.where(reduced > 0, self._ranges[1], self._ranges[0])
        ends[np.isinf(ends) & (np.abs(reduced) <= _MARGIN * np.abs(cost).max())] = 0  # a basic variable without limits
        rounding = _MARGIN * (np.abs(duals) @ np.abs(limits))
        return float(duals @ limits + reduced @ ends + rounding), np.maximum(-reduced, 0) * (self._ranges[0] == 0)


def _counted_weights(master: Master, rate: float) -> Floats:
    """Return what each column adds to a coverage rule through the explicit nodes."""
    weights = np.zeros(len(master.matrix.cost))
    for j, choices in master.explicit.items():
        weights[[column for level, column in choices if master.rate[level] >= rate]] = master.problem.weights[j]
    return weights
