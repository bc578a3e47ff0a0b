"""The rules of a deployment, as plain data. `rule_checks.py` says when each one holds.

An interface is *used* if it has a group, even one at rate 0, or is required. Rules name interfaces by their labels, or
by patterns such as "ap*".
"""

import fnmatch
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from fractions import Fraction
from typing import Any, ClassVar

from mbbmip._util import validation
from mbbmip._util.decimals import plain
from mbbmip._util.errors import InputError, brief, listing, unknown
from mbbmip.data.features import Feature


@dataclass(frozen=True)
class Budget:
    """The costs of the used interfaces add up to at most `most`. With reuse, an interface is paid for once.

    Args:
        costs: {interface: cost}, or a list of such pairs. An interface that is left out costs 0.
        most: The budget.
    """

    costs: Mapping[Any, float] = field(hash=False)
    most: float
    feature: ClassVar[Feature] = Feature.BUDGET

    def __post_init__(self) -> None:
        try:
            pairs = [(_label(name), cost) for name, cost in getattr(self.costs, "items", lambda: self.costs)()]
            costs = dict(pairs)
        except (TypeError, ValueError):
            raise InputError(f"A budget's costs are {{interface: cost}}, not {brief(self.costs)}.") from None
        if len(costs) < len(pairs):
            raise InputError("A budget lists an interface twice. Give each one cost.")
        costs = {name: validation.non_negative(cost, f"The cost of {brief(name)}") for name, cost in costs.items()}
        vars(self).update(costs=costs, most=validation.non_negative(self.most, "A budget"))

    def __str__(self) -> str:
        return f"a budget of {plain(self.most)}"


@dataclass(frozen=True)
class AtMost:
    """At most `count` of these interfaces are used: a channel conflict, a ban, or a limit on new access points.

    Args:
        count: How many may be used.
        interfaces: Their labels or patterns.
    """

    count: int
    interfaces: Sequence[Hashable]
    feature: ClassVar[Feature] = Feature.AT_MOST

    def __post_init__(self) -> None:
        count = validation.whole_number(self.count, "The count of an at-most rule", 0)
        vars(self).update(count=count, interfaces=_labels(self.interfaces))

    def __str__(self) -> str:
        return f"at most {self.count} of {listing(self.interfaces, 5)}"


@dataclass(frozen=True)
class Require:
    """Each of these interfaces counts as used, and takes one of the K transmissions even if it has no group.

    Args:
        interfaces: Their labels or patterns.
    """

    interfaces: Sequence[Hashable]
    feature: ClassVar[Feature] = Feature.REQUIRE

    def __post_init__(self) -> None:
        vars(self).update(interfaces=_labels(self.interfaces))

    def __str__(self) -> str:
        return f"requiring {listing(self.interfaces, 5)}"


@dataclass(frozen=True)
class Airtime:
    """A stream fits on a shared channel: the sum of load / rate over the groups on these interfaces is at most 1.

    Args:
        load: The stream's bitrate, in the table's unit. None of the groups may have rate 0.
        interfaces: Those that share the channel; all by default.
    """

    load: float
    interfaces: Sequence[Hashable] | None = None
    feature: ClassVar[Feature] = Feature.AIRTIME

    def __post_init__(self) -> None:
        interfaces = None if self.interfaces is None else _labels(self.interfaces)
        vars(self).update(load=validation.non_negative(self.load, "An airtime load"), interfaces=interfaces)

    def __str__(self) -> str:
        where = "" if self.interfaces is None else f" on {listing(self.interfaces, 5)}"
        return f"airtime for a load of {plain(self.load)}{where}"


@dataclass(frozen=True)
class Coverage:
    """The nodes that receive a positive rate of at least `rate` have at least this share of the weight.

    Args:
        share: From 0 to 1.
        rate: The least rate that counts.
        of: "all", or "reachable" for a share of only those nodes that some interface could give such a rate.
    """

    share: float | Fraction
    rate: float = 0
    of: str = "all"
    feature: ClassVar[Feature] = Feature.COVERAGE

    def __post_init__(self) -> None:
        share = validation.non_negative(self.share, "A coverage share")
        if share > 1:
            raise InputError(f"A coverage share is at most 1, not {share}. For 95%, give 0.95.")
        if not isinstance(self.of, str) or self.of not in ("all", "reachable"):
            raise InputError(f"A coverage is of 'all' or of 'reachable' nodes, not of {brief(self.of)}.")
        rate = validation.non_negative(self.rate, "A coverage rate")
        vars(self).update(share=self.share if isinstance(self.share, Fraction) else share, rate=rate)

    def __str__(self) -> str:
        at = f" at {plain(self.rate)}" if self.rate else ""
        return f"coverage of {100 * float(self.share):.6g}% of {self.of} nodes{at}"


@dataclass(frozen=True)
class Capacity:
    """No group's weight is above `most`. A node is never split.

    Args:
        most: The weight that one transmission can serve; without weights, the number of nodes.
    """

    most: float
    feature: ClassVar[Feature] = Feature.CAPACITY

    def __post_init__(self) -> None:
        vars(self).update(most=validation.non_negative(self.most, "A capacity"))

    def __str__(self) -> str:
        return f"a capacity of {plain(self.most)}"


Rule = Budget | AtMost | Require | Airtime | Coverage | Capacity
_KINDS = {str(kind.feature): kind for kind in (Budget, AtMost, Require, Airtime, Coverage, Capacity)}


def resolved(rules: Any, interfaces: Sequence[Hashable]) -> tuple[Rule, ...]:
    """Check a list of rules, and put the table's own labels in place of names and patterns."""
    if isinstance(rules, Rule | Mapping):
        rules = [rules]
    if isinstance(rules, str) or not isinstance(rules, Iterable | None):
        raise InputError(f"The rules must be a list such as [mbbmip.Coverage(0.95)], not {brief(rules)}.")
    done: list[Rule] = []
    known = {str(label): label for label in interfaces} | {label: label for label in interfaces} if rules else {}
    for number, given in enumerate(rules or (), 1):
        try:
            done.append(_resolved(given if isinstance(given, Rule) else from_document(given), known, interfaces))
        except InputError as error:
            raise InputError(f"Rule {number}: {error}") from None
    return tuple(done)


def to_document(rule: Rule) -> dict[str, Any]:
    """Return a rule as a file holds it."""
    document = {"rule": str(rule.feature), **{f.name: getattr(rule, f.name) for f in fields(rule)}}
    if isinstance(rule, Budget):
        in_words = all(isinstance(name, str) for name in rule.costs)
        document["costs"] = dict(rule.costs) if in_words else [list(pair) for pair in rule.costs.items()]
    return {name: list(v) if isinstance(v, tuple) else v for name, v in document.items() if v is not None}


def from_document(document: Any) -> Rule:
    """Make a rule of an entry in a file."""
    if not isinstance(document, Mapping) or not isinstance(document.get("rule"), str):
        raise InputError(f'{brief(document)} is not a rule. In a file, write {{"rule": "coverage", "share": 0.95}}.')
    if document["rule"] not in _KINDS:
        raise unknown("rule", document["rule"], _KINDS)
    kind, arguments = _KINDS[document["rule"]], {key: value for key, value in document.items() if key != "rule"}
    names = [f.name for f in fields(kind)]
    for stranger in arguments.keys() - set(names):
        raise unknown(f"field of {document['rule']}", stranger, names)
    for missing in (f.name for f in fields(kind) if f.default is MISSING and f.name not in arguments):
        raise InputError(f"The rule {document['rule']} needs the field {missing!r}.")
    rule: Rule = kind(**arguments)
    return rule


def _resolved(rule: Rule, known: Mapping[Hashable, Hashable], interfaces: Sequence[Hashable]) -> Rule:
    def matches(name: Hashable) -> list[Hashable]:
        if name in known or str(name) in known:
            return [known[name if name in known else str(name)]]
        if found := [label for label in interfaces if isinstance(name, str) and fnmatch.fnmatchcase(str(label), name)]:
            return found
        raise unknown("interface", name, interfaces)

    if isinstance(rule, Budget):  # a label's own cost goes before a pattern's
        names = sorted(rule.costs, key=lambda name: name in known)
        return replace(rule, costs={label: rule.costs[name] for name in names for label in matches(name)})
    if isinstance(rule, Coverage | Capacity) or rule.interfaces is None:
        return rule
    return replace(rule, interfaces=[label for name in rule.interfaces for label in matches(name)])


def _labels(given: Any) -> tuple[Hashable, ...]:
    try:
        return tuple(dict.fromkeys(map(_label, [given] if isinstance(given, str) else given)))
    except TypeError:
        raise InputError(f"A rule's interfaces are a list of labels or patterns, not {brief(given)}.") from None


def _label(name: Any) -> Hashable:
    """JSON has lists where Python had tuples, and NumPy has numbers of its own."""
    label: Hashable = tuple(map(_label, name)) if isinstance(name, list) else getattr(name, "item", lambda: name)()
    return label
