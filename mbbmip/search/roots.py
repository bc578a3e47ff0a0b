"""The kinds of plan, each of which is the root of a tree."""

import numpy as np

from mbbmip._util.arrays import Flags, Singles
from mbbmip.core.problem import TOLERANCE, Problem
from mbbmip.search.frontier import Expansion, Subproblem
from mbbmip.search.kernels.pricing import has_rules
from mbbmip.search.kernels.state import NONE, OFF, ON, SLOT, UNREACHED, Case
from mbbmip.search.kernels.table import Records, Table

# These affect only speed.
_FIRST_PRICE = 0.7  # A node's first price is this share of its best value.
_MOST_GROUPS = 8  # With more groups, a catch-all does not pay.
_SLOW = 1.3  # A catch-all is worth at most this share of a typical value, divided by K^1.5.
_WIDE = 0.7  # It reaches at least this share of the weight.
_GENEROSITY = 0.3  # What the bound allows it beyond its real worth may be this share of the rest of the gap.
_MOST_HOPE = 3  # The bound allows it at most this many times its real worth.


def roots(problem: Problem, table: Table, is_certified: bool = False) -> list[Subproblem]:
    """Either all nodes hear a level, or some receive nothing. Unless they may go unserved, they then need a group.

    That group takes one of the K and an interface, or else sits on a required interface that is otherwise idle.
    """
    if not _can_cover(problem):
        return []
    columns = table.columns[:-1]
    k = problem.k
    cases = [Case(k, 0.0 if problem.allow_unserved else UNREACHED)]
    # Where every node hears everything, no group runs at rate 0. A certificate's checker does not know that.
    may_be_silent = problem.allow_zero_rate and not problem.allow_unserved and not problem.has_zero_levels
    if may_be_silent and (is_certified or problem.table.density < 1):
        cases.append(Case(k - 1, 0.0, needs_host=len(table.limits) > 0))
        idle = table.columns["first_level"][1:][(columns["required"] & columns["can_be_silent"]) > 0] - 1
        cases += [Case(k, 0.0, idle=level) for level in idle.tolist()]
    prices = _first_prices(problem, table)
    return [Subproblem(problem.ceiling, case, open_slots(table, case), prices, name=n) for n, case in enumerate(cases)]


def catch_all_root(problem: Problem, table: Table) -> Subproblem | None:
    """Return a root whose slowest group is a catch-all, if that suits the problem.

    It stands for all plans until it has been expanded, and `parted_by_slowest_group` adds the others.
    """
    is_plain = not (problem.required or problem.has_zero_levels or has_rules(table) or problem.needs_rate.any())
    if not table.params.catch_all or not is_plain or problem.allow_unserved or problem.k > _MOST_GROUPS:
        return None
    is_slow = (table.rate <= problem.fastest.min()) & (table.value <= _SLOW / problem.k**1.5 * table.typical_value)
    case = Case(problem.k - 1, _best_worth(table, is_slow & (table.levels["weight"] >= _WIDE * table.total_weight)))
    if not case.floor:
        return None
    return Subproblem(problem.ceiling, case, open_slots(table, case), _first_prices(problem, table))


def parted_by_slowest_group(problem: Problem, table: Table, root: Subproblem, expansion: Expansion) -> list[Subproblem]:
    """Return what is left of a catch-all's root, and a root for the plans whose slowest group is worth more.

    The bound grants the catch-all's highest value to every node until it knows which are left over. If that is far more
    than plans really get, the search would have to try them one by one. So the line is then drawn lower.
    """
    children = expansion.children
    case = root.case
    (granted, found, left_over) = expansion.catch_all
    if children and left_over:
        rest_of_gap = max(children[0].bound - expansion.value - (granted - found) * left_over, 0)
        if (worth := min(found + _GENEROSITY * rest_of_gap / left_over, _MOST_HOPE * found)) < granted:
            case = case._replace(floor=_best_worth(table, table.value <= worth))
    all_served = Case(problem.k, UNREACHED)
    faster = root._replace(case=all_served, slots=open_slots(table, all_served))
    if case.floor:
        too_slow = np.bincount(table.levels["column"][table.value <= case.floor], minlength=len(table.columns))
        faster.slots["lo"] += too_slow[table.slot_column]
        faster.slots["state"][faster.slots["lo"] > faster.slots["hi"]] = OFF
    return [*(child._replace(case=case) for child in children), faster]


def _best_worth(table: Table, levels: Flags) -> float:
    """Return the highest value among some levels, or 0 if single precision could take a value below it for none."""
    worth = float(table.value.max(initial=0, where=levels))
    return worth if worth > TOLERANCE else 0.0


def open_slots(table: Table, case: Case) -> Records:
    """Return the slots of a root."""
    columns = table.columns
    slots = np.zeros(len(table.slot_column), SLOT)
    slots["lo"] = columns["first_level"][table.slot_column]
    slots["hi"] = columns["first_level"][table.slot_column + 1] - 1
    slots["state"][columns["first_slot"][columns["required"] > 0]] = ON
    if case.idle != NONE:
        slots["lo"][columns["first_slot"][table.levels["column"][case.idle]]] = case.idle
    return slots


def _first_prices(problem: Problem, table: Table) -> Singles:
    multipliers = np.zeros(len(table.metric), np.float32)
    multipliers[: len(problem.table)] = _FIRST_PRICE * problem.value(problem.fastest)[table.order]
    return multipliers


def _can_cover(problem: Problem) -> bool:
    """Say whether enough weight can reach each coverage rule's rate at all. Prices are very slow to show that."""
    if not (problem.coverages and problem.weights_add_exactly):
        return True
    return all(problem.counted_weights(row)[problem.fastest >= row.rate].sum() >= row.need for row in problem.coverages)
