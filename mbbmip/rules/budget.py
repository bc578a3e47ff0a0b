"""A limit on the cost of the interfaces that a plan uses."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

from mbbmip._util import validation
from mbbmip._util.decimals import as_fraction
from mbbmip.rules.primitives import Row
from mbbmip.rules.rule import Measure, Relabel, Rule, at_most, checked_amounts, relabelled_amounts, shown
from mbbmip.rules.site import Broadcast, Site


@dataclass(frozen=True)
class Budget(Rule):
    """The costs of the used interfaces add up to at most `most`. With reuse, an interface is paid for once.

    Args:
        costs: {interface: cost}, or a list of such pairs. An interface that is left out costs 0.
        most: The budget.
    """

    feature = "budget"
    costs: Mapping[Any, float] = field(hash=False)
    most: float | Fraction

    def _checked(self) -> dict[str, Any]:
        most = validation.non_negative(self.most, "A budget")
        is_finer = isinstance(self.most, Fraction) and self.most != as_fraction(most)  # So is some sum of costs.
        return {"costs": checked_amounts(self.costs, "cost"), "most": self.most if is_finer else most}

    def _in_words(self) -> str:
        return f"a budget of {shown(as_fraction(self.most))}"

    def relabelled(self, interfaces: Relabel, nodes: Relabel) -> Self:
        return replace(self, costs=relabelled_amounts(self.costs, interfaces))

    def measure(self, plan: Broadcast, site: Site) -> Measure:
        cost = sum((as_fraction(self.costs.get(interface, 0)) for interface in plan.used), Fraction(0))
        return at_most(cost, as_fraction(self.most), f"the used interfaces cost {shown(cost)}")

    def lower(self, site: Site) -> Iterator[Row]:
        costs = {site.interfaces.position[interface]: as_fraction(cost) for interface, cost in self.costs.items()}
        yield Row.of_costs(costs, as_fraction(self.most))
