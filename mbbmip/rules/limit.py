"""A limit on anything that a group uses up, as a function of its interface and its rate."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import pairwise
from typing import Any, Self

import numpy as np

from mbbmip._util import validation
from mbbmip._util.arrays import Floats
from mbbmip._util.decimals import as_fraction, common_step, plain
from mbbmip._util.errors import InputError, brief
from mbbmip.rules.primitives import Row
from mbbmip.rules.rule import Measure, Relabel, Rule, as_label, at_most, shown
from mbbmip.rules.site import Broadcast, Site

Steps = Sequence[tuple[Hashable, float, float]]
_MOST_UNITS = 2**40  # Up to this many, a limit is counted in whole units.


@dataclass(frozen=True)
class Limit(Rule):
    """The sum of `use(interface, rate)` over the groups is at most `most`: resource blocks, energy, or slow groups.

    Args:
        use: A function of an interface's label and a rate. An instance calls it once for each rate that a group can
            have, including 0, and keeps the table. Or that table: a list of (interface, rate, amount), in which a
            group takes the amount of the highest listed rate that it reaches, or 0. An amount is at least 0, and may
            not rise with the rate.
        most: The limit.
    """

    feature = "limit"
    use: Callable[[Any, Any], float] | Steps = field(repr=False)
    most: float

    def _checked(self) -> dict[str, Any]:
        most = validation.non_negative(self.most, "A limit")
        return {"most": most} if callable(self.use) else {"most": most, "use": _checked_steps(self.use)}

    def _in_words(self) -> str:
        return f"a limit of {plain(self.most)}"

    def scope(self) -> Hashable:
        return self.feature, self.name

    def resolved(self, site: Site) -> Self:
        function = cache(self.use) if callable(self.use) else vars(self).get("_function")
        if function is None:
            rule = super().resolved(site)
        else:  # The function is kept, since an instance with another table or ladder has other rates to ask about.
            rule = replace(self, use=list(_tabulated(function, site)))
            vars(rule)["_function"] = function
        # Groups at rate 0 are of no use if nodes may go unserved, so a table need not list them then.
        needs_zero = function is not None or not (site.allow_unserved or np.all(site.min_rate))
        for interface, steps in rule._steps.items():
            _require_falling(interface, steps, _rates_on(site, interface)[0 if needs_zero else 1 :])
        return rule

    def relabelled(self, interfaces: Relabel, nodes: Relabel) -> Self:
        """An interface that is named outright keeps its own steps, whatever a pattern says."""
        matches = {name: interfaces(name) for name in self._steps}
        patterns_first = sorted(matches, key=lambda name: matches[name] == [name])
        steps = {label: self._steps[name] for name in patterns_first for label in matches[name]}
        return replace(self, use=[(label, *step) for label, own in steps.items() for step in own])

    def measure(self, plan: Broadcast, site: Site) -> Measure:
        amounts = (_amount(self._steps.get(group.interface, []), group.rate) for group in plan.groups)
        used = sum(map(as_fraction, amounts), Fraction(0))
        return at_most(used, as_fraction(self.most), f"the groups use {shown(used)}")

    def lower(self, site: Site) -> Iterator[Row]:
        most = as_fraction(self.most)
        unit = common_step(as_fraction(amount) for steps in self._steps.values() for _, amount in steps) or Fraction(1)
        is_whole, uses = most <= _MOST_UNITS * unit, {}
        unit = unit if is_whole else most
        for interface, steps in self._steps.items():
            amounts = [float(min(as_fraction(amount), 2 * most + unit) / unit) for _, amount in steps]
            uses[site.interfaces.position[interface]] = partial(_look_up, [rate for rate, _ in steps], [0, *amounts])
        yield Row(math.floor(most / unit), uses=uses)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_function"}  # It may be a lambda.

    @cached_property
    def _steps(self) -> dict[Hashable, list[tuple[float, float]]]:
        assert not callable(self.use)
        steps = defaultdict(list)
        for interface, rate, amount in self.use:
            steps[interface].append((rate, amount))
        return {interface: sorted(own) for interface, own in steps.items()}


def _checked_steps(given: Any) -> Steps:
    try:
        steps = [(as_label(interface), rate, amount) for interface, rate, amount in given]
        is_repeated = len({step[:2] for step in steps}) < len(steps)
    except (TypeError, ValueError):
        raise InputError(
            f"A limit's use is a function of an interface and a rate, or a list of [interface, rate, amount], "
            f"not {brief(given)}."
        ) from None
    if is_repeated:
        raise InputError("A limit's use lists one rate of an interface twice. Give each one amount.")
    return tuple(
        (i, validation.non_negative(rate, "A limit's rate"), _checked_amount(i, rate, a)) for i, rate, a in steps
    )


def _checked_amount(interface: Hashable, rate: float, amount: Any) -> float:
    amount = int(amount) if isinstance(amount, bool | np.bool_) else amount  # That makes a count of slow groups easy.
    return validation.non_negative(amount, f"The use of {brief(interface)} at rate {plain(rate)}")


def _rates_on(site: Site, interface: Hashable) -> list[float]:
    rates = site.rates_of(site.table.rates_on(site.interfaces.position[interface]))
    return list(np.unique(np.append(rates, 0)).tolist())


def _tabulated(use: Callable[[Any, Any], float], site: Site) -> Iterator[tuple[Hashable, float, float]]:
    """Yield the rates at which the amount changes."""
    for interface in site.interfaces.labels:
        before = 0.0
        for rate in _rates_on(site, interface):
            try:
                given = use(interface, rate)
            except Exception as error:  # The function is the user's, and can raise anything.
                raise InputError(
                    f"The limit's use raised {error!r} for interface {brief(interface)} at rate {plain(rate)}. It has "
                    "to give an amount at every rate, including 0. An amount above the limit rules that rate out."
                ) from error
            if (amount := _checked_amount(interface, rate, given)) != before:
                yield interface, rate, (before := amount)


def _require_falling(interface: Hashable, steps: list[tuple[float, float]], rates: list[float]) -> None:
    amounts = _look_up([rate for rate, _ in steps], [0, *(amount for _, amount in steps)], np.array(rates)).tolist()
    for (slower, before), (rate, amount) in pairwise(zip(rates, amounts, strict=True)):
        if amount > before:
            raise InputError(
                f"The use of {brief(interface)} rises, from {plain(before)} at rate {plain(slower)} to {plain(amount)} "
                f"at {plain(rate)}. A group always runs as fast as its slowest member allows, so a limit cannot slow "
                "it down. For such a rule, add your own constraint to a model from mbbmip.build."
            )


def _amount(steps: list[tuple[float, float]], rate: float) -> float:
    return next((amount for least, amount in reversed(steps) if least <= rate), 0)


def _look_up(rising: list[float], amounts: list[float], rates: Floats) -> Floats:
    return np.array(amounts, float)[np.searchsorted(rising, rates, "right")]
