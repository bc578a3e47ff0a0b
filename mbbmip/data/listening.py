"""Who receives what from fixed transmissions. Each node takes the fastest that it hears, as in a deployed network."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from mbbmip._util.arrays import Ints, Numbers
from mbbmip.data.instance import Instance, site_of
from mbbmip.rules.primitives import Hidden, Merged, parties
from mbbmip.rules.site import UNSERVED

Column = Callable[[int], tuple[Numbers, Numbers]]


class Listeners:
    """The nodes of an instance, with the rules on where each may listen.

    Attributes:
        sent: The transmissions on interfaces that the instance has, slowest first.
        interfaces: Their positions.
    """

    def __init__(self, instance: Instance, sending: Sequence[tuple[Hashable, float]]) -> None:
        site = site_of(instance)
        self.sent = sorted((own for own in sending if own[0] in site.interfaces.position), key=lambda own: own[1])
        self.interfaces = site.interfaces.positions(interface for interface, _ in self.sent)
        primitives = [own for rule in instance.rules if getattr(rule, "nodes", None) for own in rule.lower(site)]
        self._party = parties(len(site.weights), [own for own in primitives if isinstance(own, Merged)])
        self._sizes = np.bincount(self._party)
        hidden = [(own.nodes, set(own.interfaces)) for own in primitives if isinstance(own, Hidden)]
        self._barred = [[j for nodes, own in hidden if i in own for j in nodes] for i in self.interfaces]
        self._least = np.broadcast_to(instance.min_rate, len(site.weights))
        self._table = site.table

    def groups(self, column: Column | None = None) -> Ints:
        """Return each node's place in `sent`, or UNSERVED. `column` gives each one's links, if not the instance's."""
        of_party = np.full(len(self._sizes), UNSERVED)
        for group, (_, rate) in enumerate(self.sent):
            nodes, rates = column(group) if column else self._table.column(self.interfaces[group])
            nodes = nodes[rates >= rate] if rate else np.arange(len(self._party))
            nodes = np.setdiff1d(nodes[self._least[nodes] <= rate], self._barred[group])
            party, hearing = np.unique(self._party[nodes], return_counts=True)
            of_party[party[hearing == self._sizes[party]]] = group
        return of_party[self._party]
