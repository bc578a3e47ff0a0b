"""How hard the search works on a subproblem. These numbers affect only speed, and `Effort` says what each means."""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from mbbmip.core.problem import Problem
from mbbmip.core.search_params import SearchParams
from mbbmip.search.frontier import Subproblem
from mbbmip.search.kernels.pricing import has_rules
from mbbmip.search.kernels.state import Effort
from mbbmip.search.kernels.table import Table, is_sampled

_FEW_GROUPS = Effort(
    rounds=2,
    steps=8,
    accuracy=1.25,
    unchecked=4.2,
    members=2.0,
    segments=3,
    least_share=0.07,
    step_size=0.06,
    recency=6.5,
    overshoot=0.0002,
    switch_weight=2.9,
    width_power=0.85,
    swap_share=0.03,
)
# With many groups the gap is a small share of the total, so the bound has to be far more accurate.
_MANY_GROUPS = Effort(
    rounds=8,
    steps=14,
    accuracy=0.75,
    unchecked=4.2,
    members=2.3,
    segments=4,
    least_share=0.04,
    step_size=0.04,
    recency=6.5,
    overshoot=0.00002,
    switch_weight=1.2,
    width_power=0.2,
    swap_share=0.13,
)
# A tight job is worth many times that work on each bound, and on the choice of each split.
_TIGHT = _MANY_GROUPS._replace(
    rounds=3,
    steps=20,
    accuracy=0.1,
    unchecked=0.1,
    members=3.5,
    breadth=0.15,
    segments=2,
    least_share=0.004,
    step_size=0.09,
    recency=6.0,
    swap_share=0.02,
    hardness=5.0,
    tries=4,
)
_TIGHT_ROOT = _TIGHT._replace(
    rounds=50,
    least_rounds=6,
    steps=100,
    accuracy=0.001,
    unchecked=0.0,
    breadth=0.3,
    step_size=0.1,
    recency=8.0,
    rough_rounds=2,
    tries=10,
)
_PLUNGE = _TIGHT._replace(
    rounds=1, steps=16, unchecked=math.inf, breadth=0.08, members=6.0, swap_share=0.0, tries=0, plunges=True
)
_FEW, _MANY = 8, 28
# The work between two visits to the frontier starts at about a millisecond, and grows with the work that has been done.
# A tight job may never end, so it keeps close to the highest bound.
_LEAST_ALLOWANCE, _MOST_ALLOWANCE, _ALLOWED_SHARE, _TIGHT_ALLOWANCE = 5 * 10**6, 5 * 10**7, 0.15, 10**7
PATIENCE = 4 * 10**9  # This is about a second of one core.
_REGION_WORK = 3 * 10**6  # This is for each pair of a region's groups.
_VAST_GROUPS, _VAST = 128, 10**8
_LARGE = 70_000  # A table is large above this many entries.


class Efforts(NamedTuple):
    """The search's effort at a root and below it, and the heuristic's at a root and below it."""

    root: Effort
    near: Effort
    thorough: Effort
    for_plans: Effort
    most_allowance: int = _MOST_ALLOWANCE

    def at(self, subproblem: Subproblem) -> Effort:
        """Return the effort for a subproblem and the dive below it."""
        return self.near if subproblem.depth else self.root

    def allowance(self, spent: int) -> int:
        """Return the work for a thread's next dive, after it has spent so much."""
        return min(max(int(_ALLOWED_SHARE * spent), _LEAST_ALLOWANCE), self.most_allowance)


def is_large(table: Table) -> bool:
    """Say whether visits take so long that a search may never end."""
    return len(table.top) > _LARGE


def is_vast(problem: Problem, table: Table) -> bool:
    """Say whether there are so many groups that one pass of swaps over all levels would take seconds."""
    return problem.k >= _VAST_GROUPS and problem.k * (len(table.top) + 50 * len(table.rate)) > _VAST


def _may_be_tight(problem: Problem, table: Table) -> bool:
    """Say whether a search that does not end soon probably lacks accurate bounds, rather than visits."""
    return table.params.restart and not is_sampled(table) and (has_rules(table) or problem.k >= (_FEW + _MANY) / 2)


def patience(problem: Problem, table: Table) -> float:
    """Return the work after which a job counts as tight. The more groups, the less likely a quick search is to end."""
    if is_vast(problem, table):
        return -1
    return PATIENCE * min(_FEW / problem.k, 1) if _may_be_tight(problem, table) else math.inf


def tight_efforts(problem: Problem, table: Table) -> Efforts:
    """Return the efforts for a job that has turned out to be tight. Among very many groups, prices differ little."""
    params = table.params
    finer = min(_MANY / problem.k, 1) if params.step_by_groups else 1
    root, near, plunge = (own._replace(step_size=finer * own.step_size) for own in (_TIGHT_ROOT, _TIGHT, _PLUNGE))
    if not params.reliability_branching:
        root = root._replace(tries=0)
        near = near._replace(tries=0)
    if not params.restart_root_profile:
        root = near
    if is_vast(problem, table):
        root = root._replace(rounds=2, least_rounds=3, steps=60, revisits=True, step_size=0.03)
        near = near._replace(step_size=root.step_size / 2)
        root, near = (own._replace(swap_share=0.0, polishes_best=False) for own in (root, near))
    return Efforts(root, near, root, plunge, _TIGHT_ALLOWANCE)


def for_region(problem: Problem, table: Table, groups: int) -> tuple[Efforts, float]:
    """Return the efforts for one of many regions, and the work that it gets."""
    tight = tight_efforts(replace(problem, k=groups), table)
    return tight._replace(root=tight.root._replace(rounds=10, steps=50)), _REGION_WORK * groups**2


def for_bounds(problem: Problem, table: Table) -> Effort:
    """Return the effort for one of many visits to a root, each of which must end with an exact bound."""
    return efforts(problem, table).root._replace(rounds=2, least_rounds=3, steps=30, rough_rounds=0)


def efforts(problem: Problem, table: Table) -> Efforts:
    """Return the efforts for a problem, between those for few groups and for many."""
    share = min(max((problem.k - _FEW) / (_MANY - _FEW) + 0.3 * bool(len(table.coverages)), 0), 1)
    params = table.params
    share = share if params.few_groups_profile and params.many_groups_profile else float(params.many_groups_profile)
    may_not_end = is_large(table) and params.large_profile
    return _efforts(params, share, has_rules(table), may_not_end, is_sampled(table))


def _between(few: float, many: float, share: float) -> float:
    if few == many:
        return few
    return round(few + share * (many - few)) if isinstance(few, int) else float(few * (many / few) ** share)


@cache
def _efforts(params: SearchParams, share: float, has_rules: bool, may_not_end: bool, has_sample: bool) -> Efforts:
    near = Effort._make(_between(few, many, share) for few, many in zip(_FEW_GROUPS, _MANY_GROUPS, strict=True))
    rounds = round(3 + 8 * share)
    if may_not_end and share < 0.5:
        # What counts then is the bound of the few subproblems that the search gets to visit.
        near = near._replace(segments=8, steps=14, step_size=0.02) if has_sample else near
        rounds += 1
    root = near._replace(
        rounds=rounds,
        least_rounds=rounds + 1,
        steps=max(near.steps, 16),
        members=4.0,
        segments=4,
        step_size=0.04 if has_sample else 0.11,
        rough_rounds=2,
        polishes_best=not has_sample,
        polished_rounds=int(params.first_round_local_search and has_rules and not has_sample),
    )
    return Efforts(
        root=root if params.root_profile else near,
        near=near,
        thorough=root._replace(rounds=2 * rounds, least_rounds=2 * rounds + 1, polished_rounds=4),
        for_plans=near._replace(rounds=1, polished_rounds=1),
    )
