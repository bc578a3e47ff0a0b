"""What a later survey should find of a plan, by drawing from the noise of the one that it was made on."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip.data.instance import Instance, site_of
from mbbmip.data.listening import Listeners
from mbbmip.data.solution import Solution
from mbbmip.data.stack import spread_of
from mbbmip.rules.coverage import Coverage
from mbbmip.rules.site import Broadcast, Sent

_DAY_SPREAD = 1.5  # All readings of one survey move together by this many dB.
_MOST_DRAWS, _LEAST_DRAWS, _LINKS = 40, 4, 10**6  # It draws about this many links in all.
_RANGE = (0.05, 0.95)
LIKELY = 0.25


@dataclass(frozen=True)
class Forecast:
    """What a later survey should find if the plan is sent as it is. Each range holds nine draws in ten.

    Attributes:
        share_served, share_range: The share of the weight that receives anything.
        mean_rate, rate_range: The mean rate over all the weight, with 0 for what is not served.
        rule_risks: For each coverage rule, the share of the draws in which it is broken.
        node_risks: For each node, the share of the draws in which it receives nothing. A saved result lacks them.
    """

    share_served: float
    share_range: tuple[float, float]
    mean_rate: float
    rate_range: tuple[float, float]
    rule_risks: dict[str, float]
    node_risks: Floats | None = field(default=None, compare=False, repr=False)

    def sentences(self) -> list[str]:
        """Say what is expected, and which rules are likely to break."""
        (low, high), (slow, fast) = self.share_range, self.rate_range
        served = f"{self.share_served:.0%} served ({low:.0%} to {high:.0%})"
        rate = f"a mean rate of {_rounded(self.mean_rate)} ({_rounded(slow)} to {_rounded(fast)})"
        risks = [(rule, risk) for rule, risk in self.rule_risks.items() if risk >= LIKELY]
        likely = [f"It breaks {rule} with a chance of {risk:.0%}." for rule, risk in risks]
        return [f"A later survey should find {served}, at {rate}.", *likely]


def forecast(instance: Instance, solution: Solution | None) -> Forecast | None:
    """Return None without a plan or without signal strengths. A plan under fading was made on other draws."""
    if solution is None or instance.readings is None:
        return None
    listeners = Listeners(instance, [(group.interface, group.rate) for group in solution.groups if group.rate])
    readings, random = instance.readings.expected_on(listeners.interfaces), np.random.default_rng(1)
    draws = int(np.clip(_LINKS // (readings.planned.size + len(instance.nodes)), _LEAST_DRAWS, _MOST_DRAWS))
    shifts = random.normal(0, _DAY_SPREAD, draws // 2)
    rates, sent = (
        np.array([*(rate for _, rate in listeners.sent), 0]),
        [Sent(*own, Fraction(0)) for own in listeners.sent],
    )
    coverages = [rule for rule in instance.rules if isinstance(rule, Coverage)]
    shares, means, broken, dark = [], [], Counter[str](), np.zeros(len(instance.nodes))
    for shift in (*shifts, *-shifts):
        group_of = listeners.groups(readings.draw(random, spread_of(instance, readings), shift).column)
        received, plan = rates[group_of], Broadcast(sent, group_of, frozenset())
        shares.append(np.average(received > 0, weights=instance.weights))
        means.append(np.average(received, weights=instance.weights))
        broken.update(str(rule) for rule in coverages if not rule.measure(plan, site_of(instance)).holds)
        dark += received == 0
    risks = {str(rule): broken[str(rule)] / len(shares) for rule in coverages}
    return Forecast(*_summary(shares), *_summary(means), risks, dark / len(shares))


def _summary(drawn: Sequence[float]) -> tuple[float, tuple[float, float]]:
    low, high = np.quantile(drawn, _RANGE).tolist()
    return float(np.mean(drawn)), (low, high)


def _rounded(rate: float) -> str:
    return f"{float(f'{rate:.3g}'):,g}"
