"""How hard the search works on a subproblem. These numbers affect only speed.

They were fitted by a random search over generated tables and samples of measured ones, with and without rules.
"""

from typing import NamedTuple

from mbbmip.core.problem import Problem
from mbbmip.methods.bnb.state import Effort
from mbbmip.methods.bnb.table import Table

_FEW_GROUPS = Effort(
    rounds=7, steps=14, promising=0.8, patience=3, overshoot=0.001, switch_weight=1.55, width_power=0.45
)
# With many groups the gap is a small share of the total, so the bound has to be far more accurate.
_MANY_GROUPS = Effort(
    rounds=6, steps=27, promising=3.0, patience=5, overshoot=0.00015, switch_weight=0.95, width_power=0.2
)
_FEW, _MANY = 8, 28
_SWITCHES_FIRST, _SWITCHES_SOONER = 10, 1.8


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
        round(few + share * (many - few)) if isinstance(few, int) else few * (many / few) ** share
        for few, many in zip(_FEW_GROUPS, _MANY_GROUPS, strict=True)
    )
    if problem.reuse:  # until each interface's number of groups is settled, its rates can hardly be bounded
        below = below._replace(switch_weight=_SWITCHES_FIRST * below.switch_weight)
    elif problem.table.all():  # any interface can stand in for any other, so the choice among them matters more
        below = below._replace(switch_weight=_SWITCHES_SOONER * below.switch_weight)
    rounds = round(5 + 9 * share)
    root = below._replace(rounds=rounds, least_rounds=rounds, steps=20, polished_rounds=1)
    return Efforts(
        root=root,
        below=below,
        thorough=root._replace(rounds=2 * rounds, least_rounds=2 * rounds, polished_rounds=4),
        for_plans=below._replace(rounds=1, polished_rounds=1),
    )
