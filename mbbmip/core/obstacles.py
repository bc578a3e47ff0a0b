"""Reasons for there being no plan that need no search. A certificate's checker knows each of them."""

from fractions import Fraction

import numpy as np

from mbbmip._util.decimals import plain
from mbbmip._util.errors import counted, listing
from mbbmip.core.referee import Referee
from mbbmip.data.instance import Instance, site_of


def obstacle(referee: Referee) -> str | None:
    """Say what rules out every plan, if anything plainly does."""
    instance, problem = referee
    if problem.too_wide:
        return None
    of_rules = (rule.obstacle(site_of(instance)) for rule in instance.rules)
    return _below_the_minimum_rate(referee) or next(filter(None, of_rules), None) or _beyond_capacity(referee)


def minimum_rate(instance: Instance) -> str:
    """Name the minimum rate in a sentence."""
    return "their minimum rates" if np.ndim(instance.min_rate) else f"the minimum rate of {plain(instance.min_rate)}"


def _below_the_minimum_rate(referee: Referee) -> str | None:
    instance, problem = referee
    if problem.allow_unserved or not np.any(instance.min_rate):
        return None
    if problem.hidden is not None or problem.node_of is not None:  # Then rules may be to blame.
        return None
    nodes = [instance.nodes[j] for j in np.flatnonzero(problem.needs_rate & (problem.fastest == 0)).tolist()]
    if not nodes:
        return None
    return (
        f"No interface reaches {counted(len(nodes), 'node')} at {minimum_rate(instance)}: "
        f"{listing(nodes)}. Lower the minimum rate, or allow unserved nodes."
    )


def _beyond_capacity(referee: Referee) -> str | None:
    instance, problem = referee
    if problem.capacities is None:
        return None
    total = Fraction(problem.weights.sum())
    capacities = sorted((total if most is None else most for most in problem.capacities), reverse=True)
    room = problem.k * capacities[0] if problem.reuse else sum(capacities[: problem.k])
    asked = max([Fraction(0) if problem.allow_unserved else total, *(row.need for row in problem.coverages)])
    sure = 1 if problem.weights_add_exactly else 1 - Fraction(1, 10**9)

    def shown(weight: Fraction | float) -> str:
        return plain(problem.users_weight(float(weight)))

    heaviest = int(problem.weights.argmax())
    if not problem.allow_unserved and Fraction(problem.weights[heaviest]) * sure > capacities[0]:
        row = heaviest if problem.node_of is None else int(np.argmax(problem.node_of == heaviest))
        return (
            f"Node {instance.nodes[row]!r} needs room for a weight of {shown(problem.weights[heaviest])}, but the "
            f"largest capacity is {shown(capacities[0])}. Raise it, or allow unserved nodes."
        )
    if asked * sure > room:
        return (
            f"A weight of {shown(asked)} must be served, but {counted(problem.k, 'group')} can hold only "
            f"{shown(room)}. Raise K or the capacity, or serve less."
        )
    return None
