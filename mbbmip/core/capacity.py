"""The best groups for given transmissions, when a group's weight is limited.

Nodes of one weight that hear the same transmissions and count in the same zones are one *kind*, and only their number
in each group matters. A table of *counts* has a row for each kind, a column for each group, and a last one for none.
"""

import math
from contextlib import nullcontext
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip._util.decimals import as_fraction
from mbbmip._util.errors import MethodError
from mbbmip.core.problem import SLACK, Problem, Transmission
from mbbmip.core.runner import Runner, Stop
from mbbmip.data.evaluation import Assignment
from mbbmip.rules.site import UNSERVED

_BITS = 40  # Weights and totals that are not whole are rounded to this many bits.


class _Kinds(NamedTuple):
    """For each kind: which groups it hears, how many nodes it has, and the row of one of them."""

    hears: Flags
    sizes: Ints
    sample: Ints


def fills_in_order(problem: Problem) -> bool:
    """Say whether it is best to fill the groups from the fastest down. That needs equal weights, and no zones."""
    is_uniform = problem.weight_step is not None and not np.ptp(problem.weights)
    return is_uniform and all(row.zone is None for row in problem.coverages)


def assign_within_capacity(problem: Problem, transmissions: list[Transmission], runner: Runner | None) -> Assignment:
    """Return the best assignment that meets the rules on weight. If there is none, return one that does not."""
    assert problem.capacities is not None
    sent = sorted(transmissions, key=lambda own: -own.rate)
    group_of = np.full(len(problem.table), UNSERVED)
    if not sent:
        return Assignment(group_of, [])
    hears = np.array([problem.hears(*transmission) for transmission in sent])
    zones = [row.zone for row in problem.coverages if row.zone is not None]
    keys = np.vstack([np.packbits(hears, axis=0), problem.weights, *zones])
    order = np.lexsort(keys)
    starts = np.flatnonzero(np.append(True, np.diff(keys[:, order]).any(axis=0)))
    kinds = _Kinds(hears.T[order[starts]], np.diff(starts, append=len(order)), order[starts])

    capacities = [problem.capacities[interface] for interface, _ in sent]
    if fills_in_order(problem):
        weight = Fraction(problem.weights[0])
        counts = _fill_fastest_first(kinds, [len(order) if most is None else most // weight for most in capacities])
    else:
        counts = _pack(problem, np.array([rate for _, rate in sent]), capacities, kinds, runner)
    group_of[order] = np.tile([*range(len(sent)), UNSERVED], len(starts)).repeat(counts.ravel())
    return Assignment(group_of, [interface for interface, _ in sent])


def _fill_fastest_first(kinds: _Kinds, places: list[int]) -> Ints:
    """Return the best counts for equal weights, when each group has so many places.

    The places that can be filled at once form a matroid. So filling each group in turn as far as possible, by
    augmenting paths, is best for the total and for every coverage row alike.
    """
    none = len(places)
    counts = np.zeros((len(kinds.sizes), none + 1), np.int64)
    counts[:, none] = kinds.sizes
    movable = np.zeros((none, none + 1), np.int64)  # This counts the nodes that could go [to one group, from another].
    movable[:, none] = kinds.sizes @ kinds.hears
    for group, room in enumerate(places):
        while room and (path := _path_to_the_unserved(movable, group)):
            amount = min(room, *(int(movable[step]) for step in pairwise(path)))
            for to, source in pairwise(path):
                able = counts[:, source] * kinds.hears[:, to]
                moved = np.diff(np.minimum(able.cumsum(), amount), prepend=0)
                counts[:, source] -= moved
                counts[:, to] += moved
                who = np.flatnonzero(moved)
                hearing = moved[who] @ kinds.hears[who]
                movable[:, source] -= hearing
                movable[:, to] += hearing
            room -= amount
    return counts


def _path_to_the_unserved(movable: Ints, group: int) -> list[int] | None:
    """Return the shortest chain of groups from this one, in which each can take a node from the next."""
    none = len(movable)
    paths, reached = [[group]], {group}
    for path in paths:
        if movable[path[-1], none]:
            return [*path, none]
        fresh = [source for source in np.flatnonzero(movable[path[-1]]).tolist() if source not in reached]
        paths += [[*path, source] for source in fresh]
        reached.update(fresh)
    return None


def _fill_greedily(problem: Problem, capacities: list[Fraction | None], kinds: _Kinds) -> Ints:
    """Return counts within the capacities. Each group in turn takes the nodes that have the fewest other options."""
    counts = np.zeros((len(kinds.sizes), len(capacities) + 1), np.int64)
    counts[:, -1] = kinds.sizes
    weights = problem.weights[kinds.sample]
    for group, capacity in enumerate(capacities):
        able = np.flatnonzero(kinds.hears[:, group])
        able = able[kinds.hears[able, group:].sum(axis=1).argsort(kind="stable")]
        before = np.append(0, (counts[able, -1] * weights[able]).cumsum()[:-1])
        room = math.inf if capacity is None else float(capacity) * (1 if problem.weights_add_exactly else 1 - 1e-9)
        counts[able, group] = np.floor((room - before) / weights[able]).clip(0, counts[able, -1])
        counts[able, -1] -= counts[able, group]
    return counts


def _pack(
    problem: Problem, rates: Floats, capacities: list[Fraction | None], kinds: _Kinds, runner: Runner | None
) -> Ints:
    """Return the best counts in general, which is a multiple knapsack problem. If stopped, return good ones."""
    from ortools.sat.python import cp_model

    from mbbmip.core.sat_solver import exact_solver

    counts = _fill_greedily(problem, capacities, kinds)
    model = cp_model.CpModel()
    taken = _write_packing(model, problem, rates, capacities, kinds, runner)
    if taken is None:
        return counts
    solver = exact_solver()
    solver.parameters.num_workers = 1
    if runner:
        solver.parameters.max_time_in_seconds = runner.remaining
    with runner.cancelling(solver.stop_search) if runner else nullcontext():
        status = solver.solve(model)
    if status == cp_model.MODEL_INVALID:
        raise MethodError("A capacity cannot be met exactly with numbers this large. Round them to a larger unit.")
    if runner and status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
        runner.stop(Stop.TIME_LIMIT)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        counts[np.nonzero(kinds.hears)] = [solver.value(count) for count in taken]
        counts[:, -1] = kinds.sizes - counts[:, :-1].sum(axis=1)
        if not problem.weight_step:
            _require_met(problem, rates, capacities, kinds, counts)
    return counts


def _write_packing(
    model: Any, problem: Problem, rates: Floats, capacities: list[Fraction | None], kinds: _Kinds, runner: Runner | None
) -> list[Any] | None:
    """Add a count for each kind and group that it hears, and return those. Return None if the solve was stopped."""
    from ortools.sat.python.cp_model import LinearExpr

    kind, group = np.nonzero(kinds.hears)
    step = problem.weight_step or Fraction(float(problem.weights.sum())) / 2**_BITS
    allowance = 0 if problem.weight_step else 1  # Where weights are rounded, the model must be a relaxation.
    taken: list[Any] = []
    for size, options in zip(kinds.sizes.tolist(), kinds.hears.sum(axis=1).tolist(), strict=True):
        if runner and (runner.flag[0] or not runner.remaining):
            return None
        own = [model.new_int_var(0, size, "") for _ in range(options)]
        model.add_linear_constraint(LinearExpr.sum(own), 0 if problem.allow_unserved else size, size)
        taken += own

    def weighted(factors: Floats, chosen: Flags) -> Any:
        places = np.flatnonzero(chosen)
        return LinearExpr.weighted_sum([taken[p] for p in places.tolist()], list(map(int, factors[places].tolist())))

    weights = problem.weights[kinds.sample][kind]
    for number, capacity in enumerate(capacities):
        if capacity is not None:
            model.add(weighted(np.floor(weights / float(step)), group == number) <= capacity // step + allowance)
    for row in problem.coverages:
        counted = np.ceil(problem.counted_weights(row)[kinds.sample][kind] / float(step))
        model.add(weighted(counted, rates[group] >= row.rate) >= math.ceil(row.need / step) - allowance)
    limits = np.array([math.inf if capacity is None else float(capacity) for capacity in capacities])
    worth = weights * problem.value(rates)[group] * (weights <= limits[group] * (1 + SLACK))
    model.maximize(
        weighted(np.rint(worth * (1 if problem.exact else 2**_BITS / (worth.max(initial=0) or 1))), worth > 0)
    )
    return taken


def _require_met(
    problem: Problem, rates: Floats, capacities: list[Fraction | None], kinds: _Kinds, counts: Ints
) -> None:
    """With rounded weights, the solver's answer may miss a limit by a hair."""

    def loads(weights: Floats) -> Any:
        exact = [as_fraction(problem.users_weight(w)) / problem.units.weight for w in weights[kinds.sample].tolist()]
        return np.array(exact) @ counts[:, :-1].astype(object)

    pairs = zip(loads(problem.weights), capacities, strict=True)
    is_over = any(capacity is not None and load > capacity for load, capacity in pairs)
    is_short = any(loads(problem.counted_weights(row))[rates >= row.rate].sum() < row.need for row in problem.coverages)
    if is_over or is_short:
        raise MethodError("A group's weight is too close to a limit to be decided. Round the weights to 9 places.")
