"""What each node receives from a plan, in the figures that the page and the plots show."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.data.forecast import LIKELY, Forecast, forecast
from mbbmip.data.instance import Instance, site_of
from mbbmip.data.listening import Listeners
from mbbmip.data.solution import Solution
from mbbmip.rules.site import UNSERVED


class Band(NamedTuple):
    """The nodes at one rate. The shares are in thousandths, and those of all bands add up to 1000."""

    rate: float
    nodes: int
    share: int
    share_so_far: int


@dataclass(frozen=True)
class Reception:
    """Each node's group, which is its place in `sent` or UNSERVED."""

    instance: Instance
    sent: list[tuple[Hashable, float]]
    group_of: Ints
    forecast: Forecast | None

    @classmethod
    def of(cls, instance: Instance, solution: Solution, as_sent: bool = False) -> Self:
        """Take the solution's groups, or with `as_sent` let each node take the fastest transmission that it hears."""
        groups = [group for group in solution.groups if group.rate]
        sent, group_of = [(group.interface, group.rate) for group in groups], np.full(len(instance.nodes), UNSERVED)
        if as_sent:
            listeners = Listeners(instance, sent)
            group_of = np.array([*map(sent.index, listeners.sent), UNSERVED])[listeners.groups()]
        else:
            for number, group in enumerate(groups):
                group_of[site_of(instance).rows(group.nodes)] = number
        return cls(instance, sent, group_of, forecast(instance, solution))

    @cached_property
    def rates(self) -> Floats:
        """What each node receives."""
        return np.array([*(rate for _, rate in self.sent), 0], float)[self.group_of]

    @cached_property
    def risks(self) -> Floats | None:
        """Each node's chance to receive nothing in a later survey."""
        return None if self.forecast is None else self.forecast.node_risks

    @cached_property
    def is_at_risk(self) -> Flags:
        """Which nodes are served now, and likely to receive nothing later."""
        return (self.rates > 0) & (self.risks is not None and self.risks >= LIKELY)

    @cached_property
    def sizes(self) -> Ints:
        """Each group's number of members."""
        return np.bincount(self.group_of[self.rates > 0], minlength=len(self.sent))

    def share_served(self, rows: Ints | slice = slice(None), later: bool = False) -> float | None:
        """Return the share of some nodes' weight that is served, now or by the forecast."""
        weights = self.instance.weights[rows].astype(float)
        served = (None if self.risks is None else 1 - self.risks) if later else self.rates > 0
        return None if served is None or not weights.any() else float(np.average(served[rows], weights=weights))

    def bands(self) -> Iterator[Band]:
        """Yield the nodes at each rate, fastest first."""
        rates, band_of, counts = np.unique(-self.rates, return_inverse=True, return_counts=True)
        weight_so_far = np.bincount(band_of, self.instance.weights.astype(float)).cumsum()
        so_far = np.floor(1000 * weight_so_far / (weight_so_far[-1] or 1) + 1e-9).astype(int)
        return map(Band, np.abs(rates).tolist(), counts.tolist(), np.diff(so_far, prepend=0).tolist(), so_far.tolist())

    def centres(self, rows: Ints) -> dict[int, int]:
        """Return, for each group with members among these rows, the one that is nearest to their middle."""
        assert self.instance.positions is not None
        points, centres = self.instance.positions.x + 1j * self.instance.positions.y, {}
        for group in np.unique(self.group_of[rows[self.rates[rows] > 0]]).tolist():
            own = rows[self.group_of[rows] == group]
            centres[group] = int(own[np.abs(points[own] - points[own].mean()).argmin()])
        return centres
