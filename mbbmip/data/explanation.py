"""Why a plan is as it is."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple

from mbbmip._util.decimals import plain
from mbbmip._util.errors import listing
from mbbmip._util.text import aligned, html_table

BOTTLENECK_COLUMNS = ("group", "interface", "rate", "next rate", "gain", "held down by")
LOSS_COLUMNS = ("interface", "loss", "total without it", "status", "taken up instead")


Row = tuple[object, ...]


class Bottleneck(NamedTuple):
    """The nodes that hold a group's rate down, and the `gain` in the total if they all reached `next_rate`."""

    interface: Hashable
    rate: float
    nodes: tuple[Hashable, ...]
    next_rate: float | None
    gain: float | None


class Loss(NamedTuple):
    """The best plan without an interface, under the same goal and limits.

    `loss` is by how much its `objective` is lower. It is None without a plan, or if the goal's value `first` changes.
    """

    interface: Hashable
    loss: float | None
    objective: float | None
    status: str
    replacements: tuple[Hashable, ...]
    first: float | None = None

    def in_words(self, number: Callable[[float], str] = plain) -> str:
        """Give the loss, as far as it is proven."""
        at_most = "" if self.status == "optimal" else "at most "
        if self.loss is not None:
            return f"{at_most}{number(self.loss)}"
        if self.first is not None:
            return f"the goal becomes {number(self.first)}{' or better' if at_most else ''}"
        return "-" if self.status == "infeasible" else "not known"


@dataclass(frozen=True, repr=False)
class Explanation:
    """The outcome of `explain`.

    Attributes:
        bottlenecks: For each group that receives anything: its `interface`, `rate`, the `nodes` that hold it down,
            their `next_rate` and the `gain` of reaching it.
        losses: For each interface in use: the `loss` without it, and that plan's `objective`, `status` and
            `replacements`. Unless the status is optimal, the loss may be smaller.
    """

    bottlenecks: tuple[Bottleneck, ...]
    losses: tuple[Loss, ...]

    def tables(self, number: Callable[[float | None], str] = plain) -> list[tuple[str, tuple[str, ...], list[Row]]]:
        """Return each table's title, header and rows. `number` writes the figures."""
        held: list[Row] = [
            (
                group,
                one.interface,
                *map(number, (one.rate, one.next_rate, one.gain)),
                "-" if one.next_rate is None else listing(one.nodes, 6),
            )
            for group, one in enumerate(self.bottlenecks, 1)
        ]
        lost: list[Row] = [
            (one.interface, one.in_words(number), number(one.objective), one.status, listing(one.replacements) or "-")
            for one in self.losses
        ]
        return [
            ("What raising a group's slowest nodes to the next rate would gain", BOTTLENECK_COLUMNS, held),
            ("What losing an interface would cost, after planning again", LOSS_COLUMNS, lost),
        ]

    def __repr__(self) -> str:
        return "\n\n".join(f"{title}:\n{aligned(header, rows)}" for title, header, rows in self.tables())

    def _repr_html_(self) -> str:
        return "".join(f"<h3>{title}</h3>{html_table(header, rows)}" for title, header, rows in self.tables())
