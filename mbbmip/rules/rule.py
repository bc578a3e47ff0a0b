"""What every rule offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple, Self

from mbbmip._util import validation
from mbbmip._util.decimals import as_fraction, plain
from mbbmip._util.errors import InputError, brief, listing
from mbbmip.rules.primitives import Primitive
from mbbmip.rules.site import Broadcast, Site

Relabel = Callable[[Hashable], list[Hashable]]  # It returns the labels that take the place of one.


class Measure(NamedTuple):
    """How much of a rule a plan uses. `used` is None if it is infinite."""

    used: Fraction | int | None
    limit: Fraction | int
    holds: bool
    words: str


@dataclass(frozen=True)
class Rule(ABC):
    """A rule is plain data. Its fields `interfaces` and `nodes`, if it has them, hold labels or patterns.

    Attributes:
        feature: The name of its kind, in files and in what a method supports.
    """

    feature: ClassVar[str]
    name: str | None = field(default=None, kw_only=True, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.name is not None and not (isinstance(self.name, str) and self.name.strip()):
            raise InputError(f"A rule's name is some text, not {brief(self.name)}.")
        for own in fields(self):
            given = getattr(self, own.name)
            if own.name in ("interfaces", "nodes") and not (given is None and own.default is None):
                vars(self)[own.name] = _labels(given, own.name)
        vars(self).update(self._checked())

    def __str__(self) -> str:
        return self.name or self._in_words()

    def _checked(self) -> dict[str, Any]:
        """Check the fields other than the labels, and return those that have a cleaner form."""
        return {}

    @abstractmethod
    def _in_words(self) -> str:
        """Describe the rule, so that it fits in "It breaks ..."."""

    @abstractmethod
    def measure(self, plan: Broadcast, site: Site) -> Measure:
        """Hold a plan against the rule's definition, in exact arithmetic. This is what the evaluator believes."""

    @abstractmethod
    def lower(self, site: Site) -> Iterable[Primitive]:
        """Say the same in primitives. This is what the methods solve."""

    def required(self) -> Iterable[Hashable]:
        """Return the interfaces that count as used in every plan."""
        return ()

    def obstacle(self, site: Site) -> str | None:
        """Say why no plan can meet the rule, if that is plain from the table."""
        return None

    def scope(self) -> Hashable:
        """Return what the rule is about. A new rule replaces a saved one that has the same scope."""
        labels = (getattr(self, name, None) for name in ("nodes", "interfaces"))
        return self.feature, *(None if own is None else frozenset(own) for own in labels)

    def per_zone(self, site: Site) -> Iterable[Self]:
        """Return the rules that this one stands for."""
        return (self,)

    def resolved(self, site: Site) -> Self:
        """Return the rule with a table's own labels in place of names and patterns."""
        return self.relabelled(site.interfaces.matching, site.nodes.matching)

    def relabelled(self, interfaces: Relabel, nodes: Relabel) -> Self:
        """Return the rule with other labels."""
        changes: dict[str, Any] = {}
        for name, relabel in (("interfaces", interfaces), ("nodes", nodes)):
            if (labels := getattr(self, name, None)) is not None:
                changes[name] = [new for label in labels for new in relabel(label)]
        return replace(self, **changes)

    def to_document(self, named: bool = True) -> dict[str, Any]:
        """Return the rule as a file holds it. A hash leaves out the name, which changes no answer."""
        given = {own.name: getattr(self, own.name) for own in fields(self) if own.name != "name"}
        document = {"rule": self.feature, **given, "name": self.name if named else None}
        return {key: _as_stored(value) for key, value in document.items() if value is not None}


def at_most(used: Fraction | int, limit: Fraction | int, words: str) -> Measure:
    """Return the measure of a rule that holds up to its limit."""
    return Measure(used, limit, used <= limit, words)


def none_of(nodes: list[Hashable], where: str) -> Measure:
    """Return the measure of a rule that holds if there are no such nodes."""
    return at_most(len(nodes), 0, f"{listing(nodes, 5) or 'none'} {'are' if nodes[1:] else 'is'} in a group {where}")


def shown(amount: Fraction) -> str:
    """Format an exact amount. A decimal keeps all its digits, since the last one may be what breaks a rule."""
    if as_fraction(float(amount)) == amount or 10**40 % amount.denominator:
        return plain(float(amount))
    with localcontext(prec=200):
        return f"{Decimal(amount.numerator) / amount.denominator:f}"


def checked_amounts(given: Any, what: str) -> dict[Hashable, float]:
    """Check {interface: amount}, or a list of such pairs. `what` is the word for one amount."""
    try:
        pairs = [(as_label(name), amount) for name, amount in (given.items() if hasattr(given, "items") else given)]
        amounts = dict(pairs)
    except (TypeError, ValueError):
        raise InputError(f"The {what}s are {{interface: {what}}}, not {brief(given)}.") from None
    if len(amounts) < len(pairs):
        raise InputError(f"The {what}s list an interface twice. Give each one {what}.")
    for name, amount in amounts.items():
        if type(amount) not in (int, float) or not 0 <= amount <= validation.LARGEST_FLOAT:  # Wording takes long.
            amounts[name] = validation.non_negative(amount, f"The {what} of {brief(name)}")
    return amounts


def relabelled_amounts(amounts: Mapping[Hashable, float], relabel: Relabel) -> dict[Hashable, float]:
    """Give each label its amount. One that is named outright keeps its own, whatever a pattern says."""
    matches = {name: relabel(name) for name in amounts}
    patterns_first = sorted(amounts, key=lambda name: matches[name] == [name])
    return {label: amounts[name] for name in patterns_first for label in matches[name]}


def as_label(name: Any) -> Hashable:
    """JSON has lists where Python had tuples, and NumPy has numbers of its own."""
    if isinstance(name, list):
        return tuple(map(as_label, name))
    label: Hashable = name.item() if hasattr(name, "item") else name
    return label


def stored_amounts(amounts: Mapping[Hashable, float]) -> Any:
    """Return amounts as JSON can hold them. Its keys are always text, so other labels need a list of pairs."""
    is_in_words = all(isinstance(label, str) for label in amounts)
    return dict(amounts) if is_in_words else [list(pair) for pair in amounts.items()]


def _as_stored(value: Any) -> Any:
    if isinstance(value, Mapping):
        return stored_amounts(value)
    return list(value) if isinstance(value, tuple) else value


def _labels(given: Any, kind: str) -> tuple[Hashable, ...]:
    try:
        return tuple(dict.fromkeys(map(as_label, [given] if isinstance(given, str) else given)))
    except TypeError:
        raise InputError(f"A rule's {kind} are a list of labels or patterns, not {brief(given)}.") from None
