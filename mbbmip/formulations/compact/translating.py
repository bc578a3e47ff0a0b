"""Turn the Pyomo side of the compact model into a master, whose costs say what the implicit nodes are worth."""

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mbbmip._util.decimals import as_fraction, as_integers
from mbbmip.backends import translation
from mbbmip.backends.matrix import Matrix
from mbbmip.backends.precision import MILP_LIMIT
from mbbmip.core.problem import Problem
from mbbmip.formulations import choices, limits
from mbbmip.formulations.compact.master import Choices, Master, Objective
from mbbmip.formulations.pyomo import selection
from mbbmip.formulations.rule_rows import charges


def spell_out(model: Any, problem: Problem, j: int) -> None:
    """Give a node its variables x, with the rows (3) and (4) of the threshold model."""
    if j in model.one_group:
        return
    floor = 0 if problem.floors is None else problem.users_rate(problem.floors[j])
    reach = list(map(problem.users_rate, problem.table.of_nodes(np.array([j])).dense[0].tolist()))
    hidden = set() if problem.hidden is None else set(problem.hidden.of_nodes(np.array([j])).pattern.interface.tolist())
    heard = [(i, t) for i, t in model.IT if floor <= t <= reach[i] and i not in hidden]
    for i, t in heard:
        model.JIT.add((j, i, t))
        model.receives_only_what_is_sent[j, i, t] = model.x[j, i, t] <= model.z[i, t]
    model.one_group[j] = selection.served_once(problem, selection.total(model, (model.x[j, i, t] for i, t in heard)))


def master_of(
    model: Any, problem: Problem, is_own: bool, own_parts: Collection[str], check: Callable[[], None]
) -> tuple[Master, list[Any]]:
    """Return the master and the variable of each of its columns.

    `total` and `served[j]` are *tied* to the variables x if a constraint speaks of them, or if the objective wants them
    low. Otherwise they only pass their coefficients on to the nodes, which can then stay implicit.
    """
    matrix, variables = translation.to_matrix(model, 1.0, check)
    column, in_rows = {id(v): place for place, v in enumerate(variables)}, set(matrix.index)

    def is_tied(variable: Any, most: float) -> bool:
        own = column[id(variable)]
        return own in in_rows or matrix.cost[own] < 0 or (matrix.lower[own], matrix.upper[own]) != (0, most)

    total, total_is_tied = column[id(model.total)], is_tied(model.total, math.inf)
    tied = range(len(problem.table)) if total_is_tied else [j for j, v in model.served.items() if is_tied(v, 1)]
    if lacking := [j for j in tied if j not in model.one_group]:
        if total_is_tied:
            limits.require_room(problem, "threshold")
        for j in lacking:
            check()
            spell_out(model, problem, j)
        return master_of(model, problem, is_own, own_parts, check)

    rate = {users: t for t, users in choices.in_users_units(problem)[0].items()}
    number = {level: place for place, level in enumerate(model.IT)}
    interface, rates = np.array([i for i, _ in number], int), np.array([rate[t] for _, t in number], float)
    z, y = (np.array([column[id(v)] for v in part.values()], int) for part in (model.z, model.y))
    explicit: Choices = {j: [] for j in model.one_group}
    for (j, i, t), x in model.x.items():
        explicit[j].append((number[i, t], column[id(x)]))
    constraints = model.component_data_objects(pyo.Constraint, active=True)
    users_rows = [place for place, row in enumerate(constraints) if row.parent_component().name not in own_parts]

    values = problem.value(rates)
    worth = {x: float(problem.weights[j] * values[level]) for j, own in explicit.items() for level, x in own}
    if total_is_tied:
        matrix.add_row(0, 0, [total, *worth], [-1, *(cost * float(problem.unit) for cost in worth.values())])
    else:
        matrix.upper[total] = 0
    rewards = np.zeros(len(problem.table))
    for j, variable in model.served.items():
        own = column[id(variable)]
        if j in explicit:
            positive = [x for level, x in explicit[j] if rates[level] > 0]
            matrix.add_row(0, 0, [own, *positive], [-1] + [1] * len(positive))
        else:
            rewards[j], matrix.cost[own], matrix.upper[own] = matrix.cost[own], 0.0, 0

    if is_own:  # Its costs are in the problem's units, so that they are exact.
        terms, fixed = charges(problem, model.y, {(i, rate[t]): v for (i, t), v in model.z.items()})
        matrix.cost, matrix.offset = [0.0] * len(variables), -float(fixed)
        for charge, variable in terms:
            matrix.cost[column[id(variable)]] = -float(charge)
        objective = Objective(True, 1.0, rewards)
    else:
        per_total = float(as_fraction(max(matrix.cost[total], 0)) * problem.unit)
        matrix.cost[total] = min(matrix.cost[total], 0.0)
        rest = np.setdiff1d(np.flatnonzero(matrix.cost), [*y, *z]).tolist()
        step = _step(matrix, [per_total, *rewards]) if problem.exact else None
        objective = Objective(False, per_total, rewards, matrix.most_of(rest), bool(rest), step)
    for x, cost in worth.items():
        matrix.cost[x] += objective.per_total * cost
    return Master(problem, matrix, interface, rates, z, y, explicit, objective, users_rows), variables


def _step(matrix: Matrix, factors: list[float]) -> float | None:
    """Return what the objective is always a whole multiple of, if there is such a number and it is not tiny."""
    if not all(is_whole for cost, is_whole in zip(matrix.cost, matrix.integer, strict=True) if cost):
        return None
    whole = as_integers(np.abs([*factors, *matrix.cost, matrix.offset]))
    return float(whole[1]) if whole and whole[0].max() <= math.sqrt(MILP_LIMIT) else None
