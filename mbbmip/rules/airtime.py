"""A limit on the time that a stream takes on a shared channel."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from mbbmip._util import validation
from mbbmip._util.arrays import Floats
from mbbmip._util.decimals import as_fraction, plain
from mbbmip._util.errors import InputError, listing
from mbbmip._util.text import percent
from mbbmip.rules.primitives import Row
from mbbmip.rules.rule import Measure, Rule, at_most
from mbbmip.rules.site import Broadcast, Site
from mbbmip.tables.rate_tables import time_per_bit

_TOO_LONG = 2.0  # Any share of the time above 1 rules a group out, so larger ones can be cut to this.


@dataclass(frozen=True)
class Airtime(Rule):
    """A stream fits on a shared channel: the groups on these interfaces take at most a share of the time.

    A group takes load / rate. With a built-in Wi-Fi table, that is load over what the rate carries after each frame's
    overhead. None of the groups may have rate 0.

    Args:
        load: The stream's bitrate, in the table's unit.
        interfaces: Those that share the channel; all by default.
        most: The share of the time, such as a duty cycle.
    """

    feature = "airtime"
    load: float | Fraction
    interfaces: Sequence[Hashable] | None = None
    most: float = 1

    def _checked(self) -> dict[str, Any]:
        most = validation.non_negative(self.most, "A share of the time")
        if not 0 < most <= 1:
            raise InputError(f"A share of the time is above 0 and at most 1, not {most}. For 10%, give 0.1.")
        load = validation.non_negative(self.load, "An airtime load")
        return {"load": self.load if isinstance(self.load, Fraction) else load, "most": most}

    def _in_words(self) -> str:
        where = "" if self.interfaces is None else f" on {listing(self.interfaces, 5)}"
        within = "" if self.most == 1 else f" within {percent(self.most)} of the time"
        return f"airtime for a load of {plain(float(self.load))}{where}{within}"

    def to_document(self, named: bool = True) -> dict[str, Any]:
        return {key: value for key, value in super().to_document(named).items() if (key, value) != ("most", 1)}

    def time_at(self, rate: float, site: Site) -> Fraction:
        """Return the share of the time that a group takes at a positive rate."""
        fixed, sending = time_per_bit(site.rate_table)
        return as_fraction(self.load) * (fixed + sending / as_fraction(rate))

    def measure(self, plan: Broadcast, site: Site) -> Measure:
        rates = [group.rate for group in plan.groups_on(self.interfaces)]
        most = as_fraction(self.most)
        if not all(rates):
            return Measure(None, most, holds=False, words="a group has rate 0")
        time = sum((self.time_at(rate, site) for rate in rates), Fraction(0))
        return at_most(time, most, f"the groups take {100 * float(time):.{3 if time <= most else 6}g}% of the time")

    def lower(self, site: Site) -> Iterator[Row]:
        load = as_fraction(self.load) / as_fraction(self.most)
        fixed, sending = (float(load * part) for part in time_per_bit(site.rate_table))
        yield Row(1, uses=dict.fromkeys(site.interfaces.positions(self.interfaces), partial(_share, fixed, sending)))


def _share(fixed: float, sending: float, rates: Floats) -> Floats:
    shares = np.full(len(rates), _TOO_LONG)
    np.divide(sending, rates, out=shares, where=_TOO_LONG * rates > sending)
    return np.asarray(np.minimum(fixed + shares, _TOO_LONG))
