"""Nodes that may use only some interfaces."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from mbbmip._util.errors import listing
from mbbmip.rules.primitives import Hidden
from mbbmip.rules.rule import Measure, Rule, none_of
from mbbmip.rules.site import Broadcast, Site


@dataclass(frozen=True)
class Pin(Rule):
    """These nodes are in no group on any other interface, even at rate 0.

    Args:
        nodes: Their labels or patterns.
        interfaces: The interfaces that they may use.
    """

    feature = "pin"
    nodes: Sequence[Hashable]
    interfaces: Sequence[Hashable]

    def _in_words(self) -> str:
        return f"pinning {listing(self.nodes, 5)} to {listing(self.interfaces, 5)}"

    def measure(self, plan: Broadcast, site: Site) -> Measure:
        seats = plan.interfaces_of(self.nodes, site)
        return none_of([node for node, interface in seats.items() if interface not in self.interfaces], "elsewhere")

    def lower(self, site: Site) -> Iterator[Hidden]:
        others = set(site.interfaces.positions(None)) - set(site.interfaces.positions(self.interfaces))
        yield Hidden(site.rows(self.nodes), sorted(others))
