"""What each node can choose from. All formulations index their variables by these."""

from collections.abc import Iterator, Mapping

import numpy as np

from mbbmip.core.assignment import transmissions_of
from mbbmip.core.problem import Problem, Transmission
from mbbmip.data.evaluation import Assignment
from mbbmip.rules.site import UNSERVED

Seats = dict[int, Transmission]


def heard(problem: Problem) -> Iterator[list[tuple[int, float]]]:
    """Yield, node by node, every (interface, rate) that the node can hear."""
    levels = problem.thresholds
    pairs = [[(i, t) for t in rates.tolist()] for i, rates in enumerate(levels)]
    counts = np.column_stack([t.searchsorted(b, "right") for t, b in zip(levels, problem.table.dense.T, strict=True)])
    if problem.hidden is not None:
        counts[problem.hidden.dense] = 0
    floors = np.zeros(len(counts)) if problem.floors is None else problem.floors
    for row, floor in zip(counts, floors.tolist(), strict=True):
        yield [pair for i, count in enumerate(row.tolist()) for pair in pairs[i][:count] if pair[1] >= floor]


def seats(problem: Problem, assignment: Assignment) -> Seats:
    """Return each served node's transmission."""
    groups = np.unique(assignment.group_of[assignment.group_of >= 0]).tolist()
    sent = dict(zip(groups, transmissions_of(problem, assignment), strict=True))
    return {j: sent[group] for j, group in enumerate(assignment.group_of.tolist()) if group in sent}


def slowest_members(problem: Problem, seats: Seats) -> Seats:
    """Keep one node of each group: one whose bandwidth is the group's rate."""
    by_group = {sent: j for j, sent in seats.items() if problem.table.at(j, sent.interface) == sent.rate}
    return {j: sent for sent, j in by_group.items()}


def grouped(problem: Problem, seats: Mapping[int, tuple[int, float]]) -> Assignment:
    """Make one group of the nodes that share a key, whose first part is the interface."""
    numbers = {key: number for number, key in enumerate(dict.fromkeys(seats.values()))}
    group_of = np.full(len(problem.table), UNSERVED)
    group_of[list(seats)] = [numbers[key] for key in seats.values()]
    return Assignment(group_of, [interface for interface, _ in numbers])


def in_users_units(problem: Problem) -> tuple[dict[float, float], list[float]]:
    """Return each of the problem's rates as the user wrote it, and likewise the weights."""
    rates = np.unique(np.append(problem.table.rate, 0)).tolist()
    return {t: problem.users_rate(t) for t in rates}, [problem.users_weight(w) for w in problem.weights.tolist()]


def users_table(problem: Problem) -> list[list[float]]:
    """Return b[j][i] as the user wrote it, with 0 for what is below the minimum rate."""
    users_rate, _ = in_users_units(problem)
    return [[users_rate[cell] for cell in row] for row in problem.table.dense.tolist()]


def users_values(problem: Problem) -> dict[float, float]:
    """Return the value of each rate, both in the user's units."""
    return {rate: problem.users_value(t) for t, rate in in_users_units(problem)[0].items()}
