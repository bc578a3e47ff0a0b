"""Nodes that share a group."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from mbbmip._util.errors import listing
from mbbmip.rules.primitives import Merged
from mbbmip.rules.rule import Measure, Rule, at_most
from mbbmip.rules.site import UNSERVED, Broadcast, Site


@dataclass(frozen=True)
class Together(Rule):
    """These nodes are all in one group, or all unserved.

    Args:
        nodes: Their labels or patterns.
    """

    feature = "together"
    nodes: Sequence[Hashable]

    def _in_words(self) -> str:
        return f"keeping {listing(self.nodes, 5)} together"

    def measure(self, plan: Broadcast, site: Site) -> Measure:
        places = set(plan.group_of[site.rows(self.nodes)].tolist())
        if len(places) > 1:
            return at_most(len(places), 1, f"they are split {len(places)} ways")
        return at_most(len(places), 1, "they are unserved" if UNSERVED in places else "they are in one group")

    def lower(self, site: Site) -> Iterator[Merged]:
        yield Merged(site.rows(self.nodes))
