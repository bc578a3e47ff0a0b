"""How a new plan differs from the one that is deployed."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from mbbmip._util.decimals import plain
from mbbmip.data.solution import Solution

Sending = Sequence[tuple[Hashable, float | None]]  # These are interfaces, each with its rate if that is known.


def changes(deployed: Sending, new: Solution) -> dict[str, list[Any]]:
    """Return the interfaces that a new plan adds, drops, or runs at another rate."""
    before, after = _rates(deployed), _rates([(group.interface, group.rate) for group in new.groups])
    return {
        "added": [{"interface": i, "rates": rates} for i, rates in after.items() if i not in before],
        "dropped": [{"interface": i, "rates": rates} for i, rates in before.items() if i not in after],
        "retuned": [
            {"interface": i, "before": before[i], "rates": rates}
            for i, rates in after.items()
            if before.get(i) not in (None, [], rates)
        ],
    }


def in_words(changed: dict[str, list[Any]]) -> Iterator[str]:
    """Yield a sentence for each change."""

    def rates(numbers: list[float]) -> str:
        return " and ".join(map(plain, numbers))

    for one in changed["added"]:
        yield f"Add {one['interface']} at {rates(one['rates'])}."
    for one in changed["dropped"]:
        yield f"Drop {one['interface']}."
    for one in changed["retuned"]:
        yield f"Change {one['interface']} from {rates(one['before'])} to {rates(one['rates'])}."


def _rates(sending: Sending) -> dict[Hashable, list[float]]:
    rates: dict[Hashable, list[float]] = {}
    for interface, rate in sending:
        if rate != 0:
            rates[interface] = sorted([*rates.get(interface, []), *([] if rate is None else [rate])])
    return rates
