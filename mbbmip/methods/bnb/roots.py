"""The kinds of plan, each of which is the root of a tree."""

import numpy as np

from mbbmip.core.problem import Problem
from mbbmip.methods.bnb.frontier import Subproblem
from mbbmip.methods.bnb.state import NONE, ON, SLOT, UNREACHED, Case
from mbbmip.methods.bnb.table import Table

_FIRST_PRICE = 0.7  # of a node's best value


def roots(problem: Problem, table: Table, is_certified: bool = False) -> list[Subproblem]:
    """Either all nodes hear a level, or some receive nothing. Unless they may go unserved, they then need a group.

    That group takes one of the K and an interface, or else sits on a required interface that is otherwise idle.
    """
    if not _can_cover(problem):
        return []
    columns, k = table.columns[:-1], problem.k
    cases = [Case(k, 0.0 if problem.allow_unserved else UNREACHED)]
    # Where every node hears everything, no group runs at rate 0. A certificate's checker does not know that.
    may_be_silent = problem.allow_zero_rate and (is_certified or not (problem.table[0].all() and problem.table.all()))
    if may_be_silent and not problem.allow_unserved and problem.rows.capacity is None:
        cases.append(Case(k - 1, 0.0, needs_host=len(table.limits) > 0))
        idle = table.columns["first_level"][1:][(columns["required"] & columns["can_be_silent"]) > 0] - 1
        cases += [Case(k, 0.0, idle=level) for level in idle.tolist()]
    multipliers = np.zeros(len(table.metric), np.float32)
    multipliers[: len(problem.table)] = _FIRST_PRICE * problem.value(problem.fastest)[table.order]
    found: list[Subproblem] = []
    for case in cases:
        slots = np.zeros(len(table.slot_column), SLOT)
        slots["lo"] = table.columns["first_level"][table.slot_column]
        slots["hi"] = table.columns["first_level"][table.slot_column + 1] - 1
        slots["state"][columns["first_slot"][columns["required"] > 0]] = ON
        if case.idle != NONE:
            slots["lo"][columns["first_slot"][table.levels["column"][case.idle]]] = case.idle
        found.append(Subproblem(table.ceiling, case, slots, multipliers, name=len(found)))
    return found


def _can_cover(problem: Problem) -> bool:
    """Say whether enough weight can reach each coverage rule's rate at all. Prices are very slow to show that."""
    if not (problem.rows.coverages and problem.weights_add_exactly):
        return True
    return all(problem.weights[problem.fastest >= row.rate].sum() >= row.need for row in problem.rows.coverages)
