"""A plan in the user's labels and units."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from mbbmip._util.decimals import plain
from mbbmip._util.errors import listing
from mbbmip._util.text import aligned, html_table, share_text

if TYPE_CHECKING:
    import pandas as pd

GROUP_COLUMNS = ("group", "interface", "rate", "size", "nodes")
NODE_COLUMNS = ("node", "group", "interface", "rate")
_MOST_RULES_SHOWN, _MOST_GROUPS_SHOWN, _MOST_RATES_SHOWN = 30, 100, 20


class RuleUse(NamedTuple):
    """How much of a rule a plan uses: in numbers, and in words."""

    rule: str
    used: float | None
    limit: float
    holds: bool
    words: str


class SurveyFigures(NamedTuple):
    """What a plan delivers in one of several surveys."""

    name: str
    objective: float
    share_served: float


@dataclass(frozen=True, repr=False, eq=False)
class Group:
    """One transmission: its interface, the rate to configure, and its members.

    The rate is that of its slowest member. Under fading or with several surveys it can be lower.
    """

    interface: Hashable
    rate: float
    _list_nodes: Callable[[], tuple[Hashable, ...]]

    @cached_property
    def nodes(self) -> tuple[Hashable, ...]:
        """The members' labels. They are listed on first use, which for millions of nodes takes a while."""
        return self._list_nodes()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Group):
            return NotImplemented
        return (self.interface, self.rate, self.nodes) == (other.interface, other.rate, other.nodes)

    def __hash__(self) -> int:
        return hash((self.interface, self.rate))

    def __repr__(self) -> str:
        nodes = listing([repr(node) for node in self.nodes])
        return f"Group(interface={self.interface!r}, rate={plain(self.rate)}, nodes=({nodes}))"


@dataclass(frozen=True, repr=False)
class Solution:
    """A checked and scored plan, fastest group first. Get one from `solve` or `evaluate`.

    Attributes:
        groups: The transmissions, with their members.
        unserved: The nodes that are in no group.
        objective: The total of weight times utility, less the charges. Without either, it equals `bandwidth`.
        bandwidth: The total of weight times rate.
        share_served: The share of all weight that receives a positive rate. Files of the first release lack it.
        rule_use: For each rule, its `used` amount, its `limit` and the same in `words`.
        surveys: For each of several surveys, its `name`, `objective` and `share_served`.
    """

    groups: tuple[Group, ...]
    unserved: tuple[Hashable, ...]
    objective: float
    _node_order: Sequence[Hashable] = field(compare=False)
    bandwidth: float = field(compare=False)
    share_served: float | None = field(default=None, compare=False)
    rule_use: tuple[RuleUse, ...] = field(default=(), compare=False)
    surveys: tuple[SurveyFigures, ...] = field(default=(), compare=False)

    @property
    def lowest_rate(self) -> float | None:
        """The rate of the slowest group that receives anything, or None if none does."""
        return min((group.rate for group in self.groups if group.rate > 0), default=None)

    def to_frame(self) -> "pd.DataFrame":
        """Return one row per node: node, group, interface and rate. An unserved node has no group or interface."""
        import pandas as pd

        frame = pd.DataFrame(node_rows(self), columns=list(NODE_COLUMNS), dtype=object)
        interfaces = frame["interface"] if self.unserved else frame["interface"].infer_objects()
        return frame.infer_objects().assign(group=frame["group"].astype("Int64"), interface=interfaces)

    def __repr__(self) -> str:
        return aligned(GROUP_COLUMNS, _group_rows(self))

    def _repr_html_(self) -> str:
        return html_table(GROUP_COLUMNS, _group_rows(self))


def plan_facts(solution: Solution) -> list[tuple[str, str]]:
    """Return what a report says about a plan, beside its total."""
    facts = []
    if solution.bandwidth != solution.objective:
        facts.append(("Rates", f"{plain(solution.bandwidth)} of plain bandwidth"))
    if solution.share_served is not None:
        lowest = "" if solution.lowest_rate is None else f", at a lowest rate of {plain(solution.lowest_rate)}"
        facts.append(("Served", f"{share_text(solution.share_served)} of the nodes' weight{lowest}"))
    facts += [
        ("Survey", f"{name}: total {total:.10g}, {share_text(share)} served") for name, total, share in solution.surveys
    ]
    facts += [("Rule", f"{use.rule}: {use.words}") for use in solution.rule_use[:_MOST_RULES_SHOWN]]
    if (more := len(solution.rule_use) - _MOST_RULES_SHOWN) > 0:
        facts.append(("Rule", f"{more:,} more, which all hold"))
    return facts


def receive_nothing(solution: Solution) -> tuple[Hashable, ...]:
    """Return the nodes that are unserved, or in a group at rate 0."""
    return (*(node for group in solution.groups if not group.rate for node in group.nodes), *solution.unserved)


def node_rows(solution: Solution) -> Iterator[tuple[Hashable, int | None, Hashable, float]]:
    """Yield the values of `NODE_COLUMNS` in the order of the instance's rows. Groups count from 1."""
    places: dict[Hashable, tuple[int | None, Hashable, float]] = {}
    for place, group in enumerate(solution.groups, 1):
        places.update(dict.fromkeys(group.nodes, (place, group.interface, group.rate)))
    for node in solution._node_order:
        number, interface, rate = places.get(node, (None, None, 0))
        yield node, number, interface, rate


def _group_rows(solution: Solution) -> list[tuple[str, ...]]:
    """List the groups. Of very many, only say how many run at each rate."""
    rows: list[tuple[str, ...]] = (
        _by_rate(solution)
        if len(solution.groups) > _MOST_GROUPS_SHOWN
        else [
            (
                str(number),
                str(group.interface) if group.rate else "(nothing)",
                plain(group.rate),
                str(len(group.nodes)),
                listing(group.nodes, 6),
            )
            for number, group in enumerate(solution.groups, 1)
        ]
    )
    if solution.unserved:
        rows.append(("-", "(unserved)", "0", str(len(solution.unserved)), listing(solution.unserved, 6)))
    return rows


def _by_rate(solution: Solution) -> list[tuple[str, ...]]:
    rates = sorted({group.rate for group in solution.groups}, reverse=True)
    band = {rate: place * _MOST_RATES_SHOWN // len(rates) for place, rate in enumerate(rates)}
    rows: list[tuple[str, ...]] = []
    for _, own in groupby(enumerate(solution.groups, 1), lambda pair: band[pair[1].rate]):
        numbers, groups = zip(*own, strict=True)
        span = " to ".join(dict.fromkeys(plain(group.rate) for group in (groups[-1], groups[0])))
        size = str(sum(len(group.nodes) for group in groups))
        rows.append(
            (f"{numbers[0]}-{numbers[-1]}", listing([g.interface for g in groups], 3), span, size, "(save with -o)")
        )
    return rows
