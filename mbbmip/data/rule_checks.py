"""When each rule holds, from its definition and in exact arithmetic."""

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Numbers
from mbbmip._util.decimals import as_fraction, as_integers, plain
from mbbmip._util.errors import listing
from mbbmip.data.instance import Instance
from mbbmip.data.rules import Airtime, AtMost, Budget, Capacity, Coverage, Require, Rule
from mbbmip.data.solution import RuleUse
from mbbmip.data.valuation import on_ladder


class Sent(NamedTuple):
    """A group, as the rules see it."""

    interface: Hashable
    rate: float
    weight: Fraction


def required(instance: Instance) -> list[Hashable]:
    """Return the interfaces that count as used in any plan."""
    return list(dict.fromkeys(i for rule in instance.rules if isinstance(rule, Require) for i in rule.interfaces))


def use_of(rule: Rule, instance: Instance, groups: Sequence[Sent]) -> RuleUse:
    """Measure a plan against a rule."""
    active = {group.interface for group in groups}
    used = active.union(required(instance))
    amount: Fraction | float
    match rule:
        case Budget():
            amount, limit = sum((as_fraction(rule.costs.get(i, 0)) for i in used), Fraction(0)), as_fraction(rule.most)
            words = f"the used interfaces cost {_shown(amount)}"
        case AtMost():
            among = [i for i in rule.interfaces if i in used]
            amount, limit = len(among), Fraction(rule.count)
            words = f"{amount} used" + (f" ({listing(among, 5)})" if among else "")
        case Require():
            amount, limit = len(active.intersection(rule.interfaces)), Fraction(len(rule.interfaces))
            words = f"{amount} of {limit} with a group"
        case Airtime():
            rates = [g.rate for g in groups if rule.interfaces is None or g.interface in rule.interfaces]
            limit = Fraction(1)
            amount = sum(as_fraction(rule.load) / as_fraction(rate) for rate in rates) if all(rates) else np.inf
            words = f"the groups take {100 * float(amount):.6g}% of the time" if all(rates) else "a group has rate 0"
        case Coverage():
            amount = sum((g.weight for g in groups if g.rate > 0 and g.rate >= rule.rate), Fraction(0))
            limit = needed_weight(rule, instance)
            words = f"a weight of {_shown(amount)} is covered, and {_shown(limit)} is needed"
        case Capacity():
            amount, limit = max((group.weight for group in groups), default=0), as_fraction(rule.most)
            words = f"the largest group has a weight of {_shown(amount)}"
    holds = amount >= limit if isinstance(rule, Coverage) else amount <= limit
    return RuleUse(str(rule), None if amount == np.inf else float(amount), float(limit), holds, words)


def needed_weight(rule: Coverage, instance: Instance) -> Fraction:
    """Return the weight that a coverage rule asks for."""
    weights = instance.weights
    if rule.of == "reachable":
        best = on_ladder(instance.bandwidth.max(axis=1), instance.rates)
        weights = weights[(best > 0) & (best >= rule.rate) & (best >= instance.min_rate)]
    return as_fraction(rule.share) * total_weight(weights)


def total_weight(weights: Numbers, exactly: bool = True) -> Fraction:
    """Add up weights as the decimals that they stand for. Otherwise, other floats may be added as floats."""
    if not len(weights):
        return Fraction(0)
    if weights.strides == (0,):
        return len(weights) * as_fraction(weights[0].item())
    if scaled := (weights, Fraction(1)) if weights.dtype.kind == "i" else as_integers(weights):
        whole, unit = scaled
        return unit * (int(whole.sum()) if int(whole.max()) * len(whole) < 2**63 else sum(whole.tolist()))
    return sum(map(as_fraction, weights.tolist()), Fraction(0)) if exactly else Fraction(math.fsum(weights.tolist()))


def _shown(amount: Fraction | float) -> str:
    return plain(float(amount))
