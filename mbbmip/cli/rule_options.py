"""The flags for a ladder, a utility and the rules."""

from collections.abc import Callable
from typing import Any

import click

from mbbmip.data.rules import Airtime, AtMost, Budget, Capacity, Coverage, Require, Rule
from mbbmip.io.rule_files import InterfaceTable, read_rules


def number(text: str) -> float:
    """Parse a number, which may be a percentage."""
    try:
        value = float(text.strip()[:-1] + "e-2") if text.strip().endswith("%") else float(text)
    except ValueError:
        raise click.UsageError(f"{text!r} is not a number.") from None
    return int(value) if value.is_integer() else value


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",")]


def _pairs(text: str, example: str) -> list[tuple[str, float]]:
    parts = [item.replace("=", ":").rpartition(":") for item in _items(text)]
    if not all(name for name, _, _ in parts):
        raise click.UsageError(f"{text!r} is not of the form {example}.")
    return [(item[: len(name)], number(value)) for item, (name, _, value) in zip(_items(text), parts, strict=True)]


def _flag(*names: str, metavar: str, purpose: str, multiple: bool = True) -> Callable[[Any], Any]:
    return click.option(*names, multiple=multiple, metavar=metavar, help=purpose)


FLAGS = (
    _flag("--min-rate-column", metavar="COLUMN", purpose="The column of each node's own minimum rate.", multiple=False),
    _flag("--rates", metavar="8,16,25", purpose="A ladder: groups run only at these rates.", multiple=False),
    _flag("--utility", metavar="log|8:1,16:1.5", purpose="What a rate is worth.", multiple=False),
    _flag("--rules", "rule_files", metavar="FILE", purpose="Rules in JSON or TOML."),
    _flag("--interface-table", metavar="FILE", purpose="One row per interface: cost, channel, ...", multiple=False),
    _flag("--budget", "budgets", metavar="MOST[:COLUMN]", purpose="The most that the used interfaces may cost."),
    _flag("--costs", "--cost", "costs", metavar="A:3,B:2", purpose="Their costs. Default: the table's column cost."),
    _flag("--at-most", metavar="N:A,B", purpose="At most N of these interfaces are used."),
    _flag("--at-most-per", metavar="N:COLUMN", purpose="Likewise for each value in a column, as in 1:channel."),
    _flag("--require", metavar="A,B", purpose="These interfaces count as used."),
    _flag("--airtime", metavar="LOAD[:A,B]", purpose="A stream of this bitrate fits on their shared channel."),
    _flag("--airtime-per", metavar="LOAD:COLUMN", purpose="Likewise for each value in a column, as in 5:channel."),
    _flag("--coverage", metavar="SHARE[:RATE][:reachable]", purpose="At least this share of the weight is served."),
    _flag("--capacity", metavar="MOST", purpose="The most weight in one group."),
)


def rule_arguments(given: dict[str, Any]) -> None:
    """Replace these flags, among the options that were given, by the arguments of `read`."""
    if "min_rate_column" in given:
        if "min_rate" in given:
            raise click.UsageError("Give either --min-rate or --min-rate-column.")
        given["min_rate"] = given.pop("min_rate_column")
    if "rates" in given:
        given["rates"] = list(map(number, _items(given["rates"])))
    if given.get("utility", "log") != "log":
        given["utility"] = [(number(rate), value) for rate, value in _pairs(given["utility"], "log, or 8:1,16:1.5")]
    rules = [rule for path in given.pop("rule_files") for rule in read_rules(path)] + _of_interfaces(given)
    rules += [Require(_items(text)) for text in given.pop("require")]
    for text in given.pop("coverage"):
        share, *rest = text.split(":")
        of = rest.pop() if rest and rest[-1].isalpha() else "all"
        rules.append(Coverage(number(share), number(":".join(rest) or "0"), of))
    rules += [Capacity(number(text)) for text in given.pop("capacity")]
    if rules:
        given["more_rules"] = rules


def _of_interfaces(given: dict[str, Any]) -> list[Rule]:
    path, used = given.pop("interface_table", None), []

    def table(flag: str) -> InterfaceTable:
        if path is None:
            raise click.UsageError(f"{flag} needs a table of the interfaces. Give it with --interface-table.")
        used.append(flag)
        return InterfaceTable(path)

    rules: list[Rule] = []
    costs: Any = [pair for text in given.pop("costs") for pair in _pairs(text, "A:3,B:2")]
    if costs and not given["budgets"]:
        raise click.UsageError("Costs count only against a budget. Add --budget.")
    for most, _, column in (str(text).partition(":") for text in given.pop("budgets")):
        own = costs if costs and not column else table("Without --costs, --budget").costs(column or "cost")
        rules.append(Budget(own, number(most)))
    for flag, kind in (("at_most", AtMost), ("airtime", Airtime)):
        sets: list[tuple[str, list[Any] | None]] = []
        for amount, _, names in (text.partition(":") for text in given.pop(flag)):
            if not names and kind is AtMost:
                raise click.UsageError("--at-most needs the interfaces, as in 1:ap1,ap2 or 3:'new*'.")
            sets.append((amount, _items(names) if names else None))
        for amount, _, column in (text.partition(":") for text in given.pop(f"{flag}_per")):
            sets += [
                (amount, members) for members in table(f"--{flag}-per".replace("_", "-")).sharing(column or "channel")
            ]
        rules += [kind(number(amount), members) for amount, members in sets]  # type: ignore[arg-type]
    if path is not None and not used:
        raise click.UsageError("No rule uses the table of interfaces. Add --budget, --at-most-per or --airtime-per.")
    return rules
