"""A share of the nodes that a plan has to serve."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from mbbmip._util import validation
from mbbmip._util.arrays import Flags
from mbbmip._util.decimals import as_fraction, exact_sum, plain
from mbbmip._util.errors import InputError, brief, counted, listing
from mbbmip.rules.primitives import Served
from mbbmip.rules.rule import Measure, Rule, shown
from mbbmip.rules.site import Broadcast, Site


@dataclass(frozen=True)
class Coverage(Rule):
    """The nodes that receive a positive rate of at least `rate` have at least this share of the weight.

    Args:
        share: From 0 to 1.
        rate: The least rate that counts.
        of: "all", or "reachable" for a share of only those nodes that some interface could give such a rate.
        nodes: The labels or patterns of a zone, such as a floor. Only these nodes count; all do by default.
        per: A name among the instance's `zones`, such as "floor". The rule then holds in each of those zones.
    """

    feature = "coverage"
    share: float | Fraction
    rate: float = 0
    of: str = "all"
    nodes: Sequence[Hashable] | None = None
    per: str | None = None

    def _checked(self) -> dict[str, Any]:
        share = validation.non_negative(self.share, "A coverage share")
        if share > 1:
            raise InputError(f"A coverage share is at most 1, not {share}. For 95%, give 0.95.")
        if not isinstance(self.of, str) or self.of not in ("all", "reachable"):
            raise InputError(f"A coverage is of 'all' or of 'reachable' nodes, not of {brief(self.of)}.")
        if not isinstance(self.per, str | None):
            raise InputError(f"A coverage is per the name of a column, not per {brief(self.per)}.")
        rate = validation.non_negative(self.rate, "A coverage rate")
        return {"share": self.share if isinstance(self.share, Fraction) else share, "rate": rate}

    def _in_words(self) -> str:
        at = f" at {plain(self.rate)}" if self.rate else ""
        among = "" if self.nodes is None else f" among {listing(self.nodes, 3)}"
        each = "" if self.per is None else f" per {self.per}"
        return f"coverage of {100 * float(self.share):.6g}% of {self.of} nodes{among}{at}{each}"

    def scope(self) -> Hashable:
        return super().scope(), self.rate, self.per

    def per_zone(self, site: Site) -> Iterator[Self]:
        if self.per is None:
            yield self
            return
        if self.per not in site.zones:
            raise InputError(f"The table has no zones called {self.per!r}. Read it with zones={self.per!r}.")
        members: dict[str, list[Hashable]] = {}
        for row in np.arange(len(site.weights))[self._zone(site)].tolist():
            members.setdefault(site.zones[self.per][row], []).append(site.nodes.labels[row])
        anywhere = replace(self, per=None)
        for zone, nodes in members.items():
            yield replace(anywhere, nodes=nodes, name=f"{anywhere} on {self.per} {zone}")

    def obstacle(self, site: Site) -> str | None:
        zone = self._zone(site)
        is_deaf = ~self._is_reachable(site)[zone]
        if not is_deaf.any() or exact_sum(site.weights[zone][~is_deaf]) >= self.need(site):
            return None
        nodes = [site.nodes.labels[row] for row in np.arange(len(site.weights))[zone][is_deaf].tolist()]
        at = f" at {plain(self.rate)}" if self.rate else ""
        return (
            f"No plan meets {self}, as no interface reaches {counted(len(nodes), 'node')}{at}: {listing(nodes)}. "
            'Ask for less, or count only the others, with :reachable or of="reachable".'
        )

    def measure(self, plan: Broadcast, site: Site) -> Measure:
        is_fast = np.array([*(group.rate > 0 and group.rate >= self.rate for group in plan.groups), False])
        zone, need = self._zone(site), self.need(site)
        covered = exact_sum(site.weights[zone][is_fast[plan.group_of[zone]]])
        words = f"a weight of {shown(covered)} is covered, and {shown(need)} is needed"
        return Measure(covered, need, covered >= need, words)

    def lower(self, site: Site) -> Iterator[Served]:
        yield Served(self.rate, self.need(site), None if self.nodes is None else site.rows(self.nodes))

    def need(self, site: Site) -> Fraction:
        """Return the weight that the rule asks for."""
        zone = self._zone(site)
        weights = site.weights[zone]
        if self.of == "reachable":
            weights = weights[self._is_reachable(site)[zone]]
        return as_fraction(self.share) * exact_sum(weights)

    def as_share_of_all(self, site: Site) -> Self:
        """Return the same rule in a form that does not depend on the minimum rate."""
        return replace(self, share=self.need(site) / (exact_sum(site.weights[self._zone(site)]) or 1), of="all")

    def _is_reachable(self, site: Site) -> Flags:
        return np.asarray((site.best_rates > 0) & (site.best_rates >= np.maximum(self.rate, site.min_rate)))

    def _zone(self, site: Site) -> Any:
        return slice(None) if self.nodes is None else site.rows(self.nodes)
