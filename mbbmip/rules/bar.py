"""Nodes that may not use some interfaces."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from mbbmip._util.errors import listing
from mbbmip.rules.primitives import Hidden
from mbbmip.rules.rule import Measure, Rule, none_of
from mbbmip.rules.site import Broadcast, Site


@dataclass(frozen=True)
class Bar(Rule):
    """These nodes are in no group on these interfaces, even at rate 0.

    Args:
        nodes: Their labels or patterns.
        interfaces: The interfaces that they may not use.
    """

    feature = "bar"
    nodes: Sequence[Hashable]
    interfaces: Sequence[Hashable]

    def _in_words(self) -> str:
        return f"barring {listing(self.nodes, 5)} from {listing(self.interfaces, 5)}"

    def measure(self, plan: Broadcast, site: Site) -> Measure:
        seats = plan.interfaces_of(self.nodes, site)
        return none_of([node for node, interface in seats.items() if interface in self.interfaces], "there")

    def lower(self, site: Site) -> Iterator[Hidden]:
        yield Hidden(site.rows(self.nodes), site.interfaces.positions(self.interfaces))
