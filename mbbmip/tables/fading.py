"""A survey's readings in dBm, and the noise by which the next survey will differ from them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip._util.links import Links
from mbbmip.tables.signal import look_up

if TYPE_CHECKING:
    from numpy.random import Generator

# docs/how-to/plans-that-hold.md has the evidence for these. The first two are standard deviations in dB.
USUAL_SPREAD, _DEVICE_SPREAD, _MISSED = 4.0, 3.0, 0.1
_TRUST_IN_USUAL = 30  # The usual spread counts as much as this many repeated readings.


@dataclass(frozen=True)
class Readings:
    """The links that were heard.

    Attributes:
        planned: The level that a plan counts on: with repeats combined as the user asked, and less the margin.
        mean: For the same links, the mean of what was heard.
        rates: The rate table.
        spread: By how many dB one reading varies.
    """

    planned: Links
    mean: Floats
    rates: Mapping[float, float]
    margin: float = 0
    spread: float = USUAL_SPREAD

    def expected_on(self, interfaces: list[int]) -> "Readings":
        """Return what is to be expected on some interfaces, which is the mean and has no margin."""
        mean = self.planned.with_rates(self.mean).of_interfaces(np.array(interfaces, int))
        return replace(self, planned=mean, mean=mean.rate)

    def draw(self, random: "Generator", spread: float, shift: float = 0) -> Links:
        """Return the rates that another survey might find. Each reading varies, and so does each node's device."""
        table = self.planned
        of_devices = random.normal(shift, _DEVICE_SPREAD, len(table))
        levels = table.rate + random.normal(0, spread, table.size) + of_devices[table.pattern.node]
        return table.with_rates(look_up(levels, self.rates) * (random.random(table.size) >= _MISSED))


def pooled_spread(squares: float, degrees_of_freedom: int) -> float:
    """Estimate the spread from the squared distances of repeated readings to their means."""
    return float(np.sqrt((squares + _TRUST_IN_USUAL * USUAL_SPREAD**2) / (degrees_of_freedom + _TRUST_IN_USUAL)))
