"""The best groups for given transmissions, when a group's weight is limited.

Nodes of one weight that hear the same transmissions are one *kind*, and only their number in each group matters.
"""

import math
from contextlib import nullcontext
from fractions import Fraction
from itertools import pairwise

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip._util.decimals import as_fraction
from mbbmip._util.errors import MethodError
from mbbmip.core.problem import Problem, Transmission
from mbbmip.core.rows import SLACK
from mbbmip.core.runner import Runner, Stop
from mbbmip.data.evaluation import UNSERVED, Assignment

_BITS = 40  # to which weights and totals are rounded if they are not whole


def assign_within_capacity(problem: Problem, transmissions: list[Transmission], runner: Runner | None) -> Assignment:
    """Return the best assignment that meets the rules on weight. If there is none, return one that does not."""
    sent = sorted((t for t in transmissions if t.rate < math.inf), key=lambda t: -t.rate)
    group_of = np.full(len(problem.table), UNSERVED)
    if sent:
        hears = np.array([problem.hears(*transmission) for transmission in sent])
        order = np.lexsort((*np.packbits(hears, axis=0), problem.weights))
        hears, weights = hears.T[order], problem.weights[order]
        first = np.flatnonzero(np.append(True, (hears[1:] != hears[:-1]).any(axis=1) | (weights[1:] != weights[:-1])))
        sizes = np.diff(first, append=len(order))
        if weights[0] == weights[-1] and problem.weight_step:
            assert problem.rows.capacity is not None
            counts = _fill_fastest_first(hears[first], sizes, int(problem.rows.capacity / Fraction(weights[0])))
        else:
            counts = _pack(problem, np.array([t.rate for t in sent]), hears[first], sizes, weights[first], runner)
        group_of[order] = np.tile([*range(len(sent)), UNSERVED], len(first)).repeat(counts.ravel())
    return Assignment(group_of, [transmission.interface for transmission in sent])


def _fill_fastest_first(hears: Flags, sizes: Ints, most: int) -> Ints:
    """Return the number of each kind in each group, and last in none, for equal weights.

    The places that can be filled at once form a matroid. So filling each group in turn as far as possible, by
    augmenting paths, is best for the total and for every coverage rule alike.
    """
    groups = hears.shape[1]
    counts = np.zeros((len(sizes), groups + 1), np.int64)
    counts[:, groups] = sizes
    for group in range(groups):
        room = most
        while room:
            movable = hears.T @ counts  # [to, from]
            paths = [[group]]
            reached = {group}
            for path in paths:
                if path[-1] == groups:
                    break
                fresh = set(np.flatnonzero(movable[path[-1]]).tolist()) - reached
                paths += [[*path, source] for source in sorted(fresh, reverse=True)]
                reached |= fresh
            else:
                break
            amount = min(room, *(int(movable[step]) for step in pairwise(path)))
            for to, source in pairwise(path):
                able = counts[:, source] * hears[:, to]
                moved = np.diff(np.minimum(able.cumsum(), amount), prepend=0)
                counts[:, source] -= moved
                counts[:, to] += moved
            room -= amount
    return counts


def _pack(problem: Problem, rates: Floats, hears: Flags, sizes: Ints, weights: Floats, runner: Runner | None) -> Ints:
    """Do the same for unequal weights, which is a multiple knapsack problem, with CP-SAT."""
    from ortools.sat.python import cp_model

    rows, model, (kinds, groups) = problem.rows, cp_model.CpModel(), np.nonzero(hears)
    assert rows.capacity is not None
    step = problem.weight_step or Fraction(float(weights @ sizes)) / 2**_BITS
    low, high = (
        [rounding(Fraction(w) / step) for w in weights[kinds].tolist()] for rounding in (math.floor, math.ceil)
    )
    taken = [model.new_int_var(0, size, "") for size in sizes[kinds].tolist()]
    allowance = 0 if problem.weight_step else 1  # the model is a relaxation if the weights had to be rounded

    def total(factors: list[int], chosen: Flags) -> cp_model.LinearExpr:
        places = np.flatnonzero(chosen).tolist()
        return cp_model.LinearExpr.weighted_sum([taken[p] for p in places], [factors[p] for p in places])

    ones = [1] * len(taken)
    for kind, size in enumerate(sizes.tolist()):
        model.add_linear_constraint(total(ones, kinds == kind), 0 if problem.allow_unserved else size, size)
    for group in range(len(rates)):
        model.add(total(low, groups == group) <= math.floor(rows.capacity / step) + allowance)
    for row in rows.coverages:
        model.add(total(high, rates[groups] >= row.rate) >= math.ceil(row.need / step) - allowance)
    worth = weights[kinds] * problem.value(rates)[groups] * (weights[kinds] <= float(rows.capacity) * (1 + SLACK))
    scale = 1 if problem.exact else 2**_BITS / (worth.max(initial=0) or 1)
    model.maximize(total([round(x) for x in (worth * scale).tolist()], groups >= 0))

    solver, counts = cp_model.CpSolver(), np.zeros((len(sizes), len(rates) + 1), np.int64)
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
    solver.parameters.linearization_level, solver.parameters.absolute_gap_limit = 2, 0
    if runner:
        solver.parameters.max_time_in_seconds = runner.remaining
    with runner.cancelling(solver.stop_search) if runner else nullcontext():
        status = solver.solve(model)
    if status == cp_model.MODEL_INVALID:
        raise MethodError("A capacity cannot be met exactly with numbers this large. Round them to a larger unit.")
    if runner and status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
        runner.stop(Stop.TIME_LIMIT)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        counts[kinds, groups] = [solver.value(count) for count in taken]
        if allowance:
            _require_met(problem, rates, weights, counts)
    counts[:, -1] = sizes - counts.sum(axis=1)
    return counts


def _require_met(problem: Problem, rates: Floats, weights: Floats, counts: Ints) -> None:
    exact = [as_fraction(problem.users_weight(weight)) / problem.units.weight for weight in weights.tolist()]
    loads = np.array(exact) @ counts[:, :-1].astype(object)
    if loads.max() > problem.rows.capacity or any(
        loads[rates >= row.rate].sum() < row.need for row in problem.rows.coverages
    ):
        raise MethodError("A group's weight is too close to a limit to be decided. Round the weights to 9 places.")
