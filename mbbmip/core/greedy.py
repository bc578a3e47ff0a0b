"""Quick plans that need no compiler and no solver: add the best transmission, then swap one at a time."""

from collections.abc import Iterator

import numpy as np

from mbbmip._util.arrays import Flags, Floats
from mbbmip.core.levels import Levels
from mbbmip.core.problem import Problem, Transmission

_CELLS = 200_000  # positive ones, beyond which it looks at a sample of the nodes
_WORK = 4_000_000  # cells that are read in all, which takes a fraction of a second
_PASSES = 4


def greedy_plans(problem: Problem) -> Iterator[list[Transmission]]:
    """Yield a few plans, which the caller must check: one may leave out a node that has to be served."""
    cells = max(1, int(np.count_nonzero(problem.table)))
    sample = sampled(problem, _CELLS * len(problem.table) // cells)
    levels, sweeps = Levels(sample), _WORK // min(cells, _CELLS)
    if problem.allow_unserved or problem.allow_zero_rate:
        yield _greedy(sample, levels, problem.k - (not problem.allow_unserved), 0.0, sweeps)
    if not problem.allow_unserved:
        if sample is problem:
            yield _greedy(problem, levels, problem.k, -problem.ceiling / max(problem.weights.min(), 1e-9), sweeps)
        slowest = problem.table.min(axis=0)
        yield [Transmission(int(slowest.argmax()), float(slowest.max()))]


def sampled(problem: Problem, nodes: int) -> Problem:
    """Return the problem on a seeded random choice of about this many nodes, and the few that are hardest to serve."""
    if len(problem.table) <= nodes:
        return problem
    rows = np.random.default_rng(0).integers(0, len(problem.table), max(1, nodes))
    if not problem.allow_unserved:
        slow = np.argpartition(problem.fastest, nodes // 4)[: nodes // 4 + 1]
        hardest = slow[problem.fastest[slow].argsort()[: 1 + nodes // 500]], slow[problem.table[slow].argmin(axis=0)]
        rows = np.concatenate([rows, *hardest])
    return problem.of_nodes(np.unique(rows))


def _greedy(problem: Problem, levels: Levels, groups: int, unserved: float, sweeps: int) -> list[Transmission]:
    """Fill the places in turn, and go round again until no place changes. A node left out is worth `unserved`."""
    plan: dict[int, int] = {}
    offers: dict[int, Floats] = {}
    unchanged = 0
    for step in range(min(sweeps, _PASSES * groups) if len(levels) else 0):
        place = step % groups
        before, _ = plan.pop(place, None), offers.pop(place, None)
        gains = levels.gains(np.max([np.full(len(problem.table), unserved), *offers.values()], axis=0))
        gains[~_addable(problem, levels, list(plan.values()), groups)] = -np.inf
        best = int(gains.argmax())
        if gains[best] > 0:
            plan[place], offers[place] = best, np.where(levels.audience(best), levels.value[best], unserved)
        unchanged = unchanged + 1 if plan.get(place) == before else 0
        if unchanged >= groups:
            break
    return list(map(levels.transmission, plan.values()))


def _addable(problem: Problem, levels: Levels, plan: list[int], groups: int) -> Flags:
    rows, used, interfaces = problem.rows, set(levels.interface[plan].tolist()), problem.table.shape[1]
    allowed = rows.affordable(used, interfaces)
    if not problem.reuse:
        allowed[list(used)] = False
    if len(plan) + len(idle := [i for i in rows.required if i not in used]) >= groups:
        allowed &= np.isin(np.arange(interfaces), idle)
    in_time = rows.have_airtime(list(map(levels.transmission, plan)), levels.interface, levels.rate)
    return allowed[levels.interface] & in_time
