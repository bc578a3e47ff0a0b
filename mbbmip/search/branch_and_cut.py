"""The visit to a subproblem of a tight maximal cover: solve its LP, fix sites, and add cuts or split."""

import math

import numpy as np

from mbbmip._util.arrays import Flags
from mbbmip.search.frontier import Expansion, Subproblem
from mbbmip.search.kernels.state import FREE, OFF, ON
from mbbmip.search.zero_half import Relaxation

_CORES, _FIRST_CORES, _STEPS = 3, 8, 200  # A visit takes so many steps on each of so many cores.
_ROOT_PROGRESS, _PROGRESS = 0.005, 0.08  # A visit is idle unless it closes this share of the gap.
_MOST_IDLE_AT_ROOT = 2
_USEFUL = 0.15  # Cuts that close less of the gap than this are not worth the slower visits.


def visit(subproblem: Subproblem, incumbent: float, cutoff: float, stop: Flags) -> Expansion:
    """Return the subproblem with more cuts for as long as they lower its bound, and then its two halves."""
    k, cuts = subproblem.case.groups, subproblem.cuts
    assert cuts is not None
    cover = cuts.cover
    state = subproblem.slots["state"][cover.levels]
    is_first = cuts.uncut == math.inf
    relaxation = Relaxation(k, state.copy(), cuts, stop)
    for _ in range(_FIRST_CORES if is_first else _CORES):
        relaxation.improve(_STEPS)
    bound, shares = relaxation.bound(), relaxation.shares()[: len(state)]
    rounded = np.lexsort((-shares, -state))[: min(k, (state != OFF).sum())]
    total = cover.total(rounded)
    plan = cover.levels[rounded].tolist() if total > incumbent else None
    found = Expansion([], 1, relaxation.work, plan, max(total, incumbent))
    if bound < cutoff or (state == ON).sum() >= k or (state != OFF).sum() <= k:
        return found

    gains = relaxation.gains()[: len(relaxation.free)]
    is_decided = bound - np.abs(gains) < cutoff
    state[relaxation.free[is_decided]] = np.where(gains > 0, ON, OFF)[is_decided]
    slots = subproblem.slots.copy()
    slots["state"][cover.levels] = state
    bound = min(bound, subproblem.bound)
    is_idle = subproblem.bound - bound <= (_PROGRESS if subproblem.depth else _ROOT_PROGRESS) * (bound - cutoff)
    idle_visits = (subproblem.idle_visits + 1) * is_idle
    cuts = relaxation.cuts()._replace(uncut=bound if is_first else cuts.uncut)
    child = subproblem._replace(bound=bound, slots=slots, idle_visits=idle_visits, cuts=cuts)
    if idle_visits <= _MOST_IDLE_AT_ROOT * (not subproblem.depth) or FREE not in state:
        return found._replace(children=[child])
    if cuts.uncut - bound < _USEFUL * (cuts.uncut - cutoff):
        return found._replace(children=[child._replace(cuts=None)])
    undecided = (shares * (1 - shares) + 1e-9) * np.sqrt(cover.worth @ cover.reach)
    level = cover.levels[np.where(state == FREE, undecided, -1).argmax()]
    halves = [child._replace(slots=slots.copy(), depth=child.depth + 1, idle_visits=0) for _ in range(2)]
    halves[0].slots["state"][level], halves[1].slots["state"][level] = OFF, ON
    return found._replace(children=halves)
