"""The Lagrangian bound of a whole problem, and for each level the bound if it must be sent. The MILP's core uses it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats, Ints
from mbbmip.core.context import Context
from mbbmip.core.presolve import presolve
from mbbmip.core.problem import Problem, Transmission
from mbbmip.core.runner import Runner, Stop
from mbbmip.search import effort
from mbbmip.search.expansion import Expander
from mbbmip.search.frontier import Subproblem
from mbbmip.search.kernels.state import BOUND, FREE, NONE, OFF, ON, UNREACHED, Effort, Task
from mbbmip.search.kernels.table import Table
from mbbmip.search.layout import lay_out, transmissions
from mbbmip.search.roots import roots
from mbbmip.search.tree import Search

# A visit to a root is idle if it closes less than a tenth of the gap. After some of those, the visits end.
_PROGRESS, _MOST_IDLE, _MOST_VISITS = 0.1, 8, 100
_PROBING_WORK = 2 * 10**9  # This is about half a second.


class LevelBounds(NamedTuple):
    """The bounds of some plans. `if_sent` is for the levels that were asked about."""

    bound: float
    if_sent: Floats


class Bounded(NamedTuple):
    """The bounds of the plans without a group at rate 0 and of those with one, and the best plan that was met."""

    without_silence: LevelBounds
    with_silence: LevelBounds
    plan: list[Transmission] | None


def bound_levels(problem: Problem, interface: Ints, rate: Floats, context: Context) -> Bounded:
    """Bound each root again and again, and keep the least bound that any prices give, overall and for each level.

    No level is ruled out by a plan that is met on the way, since the caller may have constraints that forbid that plan.
    """
    presolved = presolve(problem, divisible=True, interfaces_too=False)
    table = lay_out(presolved, context.check, context.options.search)._replace(distinct=False)
    expander = Expander(table, problem.k, context.runner.flag)
    how = effort.for_bounds(problem, table)
    task = Task(BOUND, cutoff=problem.least_objective)
    value = -math.inf
    plan = None
    asked = _levels_at(table, interface, rate)
    found = [LevelBounds(-math.inf, np.full(len(rate), -math.inf))] * 2
    for root in roots(presolved.problem, table):
        if_sent = np.full(len(table.rate), problem.ceiling)
        visited = root
        idle = 0
        for _ in range(_MOST_VISITS):
            before = visited.bound
            expansion = expander.run(visited, value, how, task, ())
            context.check()
            value = expansion.value
            plan = expansion.plan or plan or expansion.candidate
            (visited,) = expansion.children
            if visited.bound == -math.inf:
                break
            np.minimum(if_sent, _bounds_if_sent(table, visited, expander), out=if_sent)
            idle += not before - visited.bound > _PROGRESS * abs(visited.bound - value)
            if idle == _MOST_IDLE:
                break
        if visited.bound > value > -math.inf:
            _probe(table, visited, value, expander, how._replace(least_rounds=1, looks_for_plans=False), if_sent)
            context.check()
        own = np.minimum(np.where(asked == NONE, math.inf, np.append(if_sent, 0)[asked]), visited.bound)
        has_silence = root.case.floor != UNREACHED
        for kind in (0, 1) if problem.allow_unserved or problem.has_zero_levels else (has_silence,):
            found[kind] = LevelBounds(max(found[kind].bound, visited.bound), np.maximum(found[kind].if_sent, own))
    return Bounded(found[0], found[1], None if plan is None else transmissions(presolved, table, plan))


def search_relaxation(
    problem: Problem, seed: list[Transmission] | None, seconds: float, context: Context
) -> tuple[float, list[Transmission] | None]:
    """Search a problem without a capacity for a while. Return its bound, and the best plan."""
    clock = Runner(seconds)
    aside = replace(context.aside(), runner=clock)
    with context.runner.cancelling(lambda: clock.stop(Stop.INTERRUPT)):
        clock.run(lambda: Search(problem, aside, seed).run())
    found = aside.incumbent
    return -math.inf if found.infeasible else float(found.bound), found.plan if isinstance(found.plan, list) else seed


def _probe(table: Table, root: Subproblem, value: float, expander: Expander, how: Effort, if_sent: Floats) -> None:
    """Bound again each level that might be in a plan worth `value`, at prices that are found for it being sent.

    That is left out on a column with several slots, since any of those might send the level.
    """
    first_slot = table.columns["first_slot"]
    column = table.levels["column"]
    spent = 0
    doubtful = np.flatnonzero((if_sent >= value) & (np.diff(first_slot) == 1)[column])
    for level in doubtful[if_sent[doubtful].argsort()].tolist():
        slots = root.slots.copy()
        slots[first_slot[column[level]]] = ON, level, level
        expansion = expander.run(root._replace(slots=slots), value, how, Task(BOUND, cutoff=value), ())
        if_sent[level] = min(if_sent[level], expansion.children[0].bound)
        spent = spent + expansion.work
        if spent > _PROBING_WORK:
            break


def _levels_at(table: Table, interface: Ints, rate: Floats) -> Ints:
    """Return the search's number for each positive level, and NONE for one at rate 0."""
    keys = table.levels["column"] + 1j * table.rate  # Complex numbers are ordered by their real parts first.
    return np.where(rate > 0, keys.searchsorted(interface + 1j * rate), NONE)


def _bounds_if_sent(table: Table, subproblem: Subproblem, expander: Expander) -> Floats:
    """A level that is sent takes the place of its own slot's peak, or else that of the last free slot to be chosen."""
    relaxed = expander.work.relaxed
    slots = subproblem.slots
    choices = relaxed.choices
    is_chosen = choices["chosen"] > 0
    is_full = is_chosen.sum() >= subproblem.case.groups
    last_in = choices["peak"].min(where=is_chosen & (slots["state"] == FREE), initial=math.inf) if is_full else 0.0
    without_slot = relaxed.figures["bound"] - np.where(is_chosen, choices["peak"], last_in) - choices["charge"]
    bounds = np.full(len(table.rate), -math.inf)
    for (state, lo, hi), rest in zip(slots.tolist(), without_slot.tolist(), strict=True):
        if state != OFF:
            np.maximum(bounds[lo : hi + 1], rest + relaxed.gains.of_level[lo : hi + 1], out=bounds[lo : hi + 1])
    return bounds
