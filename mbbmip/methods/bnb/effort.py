"""How hard the search works on a subproblem. These numbers affect only speed.

They were fitted by a random search over generated tables and samples of measured ones, with and without rules.
"""

from typing import NamedTuple

from mbbmip.core.problem import Problem
from mbbmip.methods.bnb.state import Effort
from mbbmip.methods.bnb.table import Table

_FEW_GROUPS = Effort(
    rounds=5,
    steps=9,
    promising=0.8,
    checked=0.3,
    contenders=8.0,
    core_levels=4,
    step_factor=1.3,
    patience=1,
    momentum=0.55,
    modesty=0.2,
    overshoot=0.002,
    switch_weight=2.1,
    width_power=0.41,
    swap_share=0.02,
)
# With many groups the gap is a small share of the total, so the bound has to be far more accurate.
_MANY_GROUPS = Effort(
    rounds=8,
    steps=28,
    promising=4.0,
    checked=2.8,
    contenders=3.5,
    core_levels=4,
    step_factor=0.75,
    patience=6,
    momentum=0.72,
    modesty=0.09,
    overshoot=0.0002,
    switch_weight=1.4,
    width_power=0.29,
    swap_share=0.1,
)
_FEW, _MANY = 8, 28
_SWITCHES_FIRST = 7


class Efforts(NamedTuple):
    """The effort at a root and below it, and the heuristic's at a root and below it."""

    root: Effort
    below: Effort
    thorough: Effort
    for_plans: Effort


def efforts(problem: Problem, table: Table) -> Efforts:
    """Return the efforts for a problem, between those for few groups and for many."""
    share = min(max((problem.k - _FEW) / (_MANY - _FEW) + 0.3 * bool(len(table.coverages)), 0), 1)
    below = Effort._make(
        type(few)(round(few + share * (many - few))) if isinstance(few, int) else few * (many / few) ** share
        for few, many in zip(_FEW_GROUPS, _MANY_GROUPS, strict=True)
    )
    if problem.reuse:  # until each interface's number of groups is settled, its rates can hardly be bounded
        below = below._replace(switch_weight=_SWITCHES_FIRST * below.switch_weight)
    is_sampled = table.sample < len(table.weight)
    below = below._replace(polishes_best=not is_sampled)
    rounds = round(4 + 10 * share)
    root = below._replace(rounds=rounds, least_rounds=rounds, steps=16, polished_rounds=int(not is_sampled))
    return Efforts(
        root=root,
        below=below,
        thorough=root._replace(rounds=2 * rounds, least_rounds=2 * rounds, polished_rounds=4),
        for_plans=below._replace(rounds=1, polished_rounds=1),
    )
