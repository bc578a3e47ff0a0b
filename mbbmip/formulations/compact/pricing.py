"""Bound each level of the master with the search's Lagrangian relaxation, so that most can stay outside the core."""

import math
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip.compiled import warm_up
from mbbmip.core.context import Context
from mbbmip.core.problem import Problem, Transmission
from mbbmip.formulations.compact.master import Master
from mbbmip.formulations.compact.relaxation import relaxed

_SHARE_OF_TIME, _MOST_SECONDS = 1 / 3, 20  # This much may go into searching the relaxation of a changed model.
SMALL_MODEL = 2000  # Up to this many nodes times levels, the whole model is solved at once.


class Priced(NamedTuple):
    """No plan of a case is worth more than `bound`, and none that sends a level more than its entry in `if_sent`."""

    bound: float
    if_sent: Floats


def is_worth_pricing(problem: Problem) -> bool:
    """Say whether the model is large enough for a core to pay."""
    nodes = len(problem.table)
    if nodes * nodes * problem.table.shape[1] <= SMALL_MODEL:
        return False
    return (
        nodes > SMALL_MODEL
        or nodes * sum(len(problem.table.rates_on(i)) for i in range(problem.table.shape[1])) > SMALL_MODEL
    )


def unpriced(master: Master) -> list[Priced]:
    """Return bounds that rule nothing out, for each of the master's cases."""
    return [Priced(math.inf, np.full(len(master.z), math.inf))] * len(master.cases())


def price_levels(
    master: Master, context: Context, searches: bool = False
) -> tuple[list[Priced], list[Transmission] | None]:
    """Return the bounds for each of the master's cases, and a good plan that may break the user's constraints.

    If it `searches`, the branch and bound goes on from those bounds for a while. A solve with a time limit does not
    wait for the compiler, and goes without the bounds.
    """
    if not warm_up.is_ready(warm_up.SEARCH) and context.runner.remaining < math.inf:
        context.journal.say("The search is not compiled yet, so the model has all its levels. Run: mbbmip compile")
        return unpriced(master), None
    from mbbmip.search.level_bounds import LevelBounds, bound_levels, search_relaxation

    with context.runner.paused():
        warm_up.compile_now(warm_up.SEARCH)
    problem, scale, constant, _ = relaxed(master)
    if constant == math.inf:
        return unpriced(master), None
    without, with_silence, plan = bound_levels(problem, master.interface, master.rate, context)
    bound = math.inf
    if searches and problem.capacities is None:
        seconds = min(_SHARE_OF_TIME * context.runner.remaining, _MOST_SECONDS)
        bound, plan = search_relaxation(problem, plan, seconds, context)
    cases = [with_silence, without]
    if len(master.cases()) == 1:
        cases = [LevelBounds(max(without.bound, with_silence.bound), np.maximum(without.if_sent, with_silence.if_sent))]
    return [Priced(scale * min(case.bound, bound) + constant, scale * case.if_sent + constant) for case in cases], plan
