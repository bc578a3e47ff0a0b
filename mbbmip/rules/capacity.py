"""A limit on the weight of a group."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from mbbmip._util import validation
from mbbmip._util.decimals import as_fraction, plain
from mbbmip._util.errors import listing
from mbbmip.rules.primitives import GroupLimit
from mbbmip.rules.rule import Measure, Rule, at_most, shown
from mbbmip.rules.site import Broadcast, Site


@dataclass(frozen=True)
class Capacity(Rule):
    """No group's weight is above `most`. A node is never split.

    Args:
        most: The weight that one transmission can serve; without weights, the number of nodes.
        interfaces: Those whose groups it is for; all by default.
    """

    feature = "capacity"
    most: float
    interfaces: Sequence[Hashable] | None = None

    def _checked(self) -> dict[str, Any]:
        return {"most": validation.non_negative(self.most, "A capacity")}

    def _in_words(self) -> str:
        where = "" if self.interfaces is None else f" on {listing(self.interfaces, 5)}"
        return f"a capacity of {plain(self.most)}{where}"

    def measure(self, plan: Broadcast, site: Site) -> Measure:
        largest = max((group.weight for group in plan.groups_on(self.interfaces)), default=Fraction(0))
        return at_most(largest, as_fraction(self.most), f"the largest group has a weight of {shown(largest)}")

    def lower(self, site: Site) -> Iterator[GroupLimit]:
        yield GroupLimit(as_fraction(self.most), site.interfaces.positions(self.interfaces))
