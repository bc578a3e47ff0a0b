"""The flags for a ladder, a utility and the rules."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any

import click

from mbbmip.io.rule_files import InterfaceTable, read_rules
from mbbmip.rules.airtime import Airtime
from mbbmip.rules.at_most import AtMost
from mbbmip.rules.bar import Bar
from mbbmip.rules.budget import Budget
from mbbmip.rules.capacity import Capacity
from mbbmip.rules.coverage import Coverage
from mbbmip.rules.pin import Pin
from mbbmip.rules.require import Require
from mbbmip.rules.rule import Rule
from mbbmip.rules.together import Together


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
    parts = [item.rpartition(":") for item in _items(text)]
    if not all(name for name, _, _ in parts):
        raise click.UsageError(f"{text!r} is not of the form {example}.")
    return [(name, number(value)) for name, _, value in parts]


def _flag(*names: str, metavar: str, purpose: str, multiple: bool = True) -> Callable[[Any], Any]:
    return click.option(*names, multiple=multiple, metavar=metavar, help=purpose)


VALUES = (
    _flag("--min-rate-column", metavar="COLUMN", purpose="The column of each node's own minimum rate.", multiple=False),
    _flag("--rates", metavar="8,16,25", purpose="A ladder: groups run only at these rates.", multiple=False),
    _flag("--utility", metavar="log|8:1,16:1.5", purpose="What a rate is worth.", multiple=False),
    _flag("--charges", metavar="A:2000,B:500", purpose="What each used interface takes off the total."),
)
RULES = (
    _flag("--rules", "rule_files", metavar="FILE", purpose="Rules in JSON or TOML."),
    _flag("--interface-table", metavar="FILE", purpose="One row per interface: cost, channel, ...", multiple=False),
    _flag("--budget", "budgets", metavar="MOST[:COLUMN]", purpose="The most that the used interfaces may cost."),
    _flag("--costs", metavar="A:3,B:2", purpose="Their costs. Default: the table's column cost."),
    _flag("--at-most", metavar="N:A,B", purpose="At most N of these interfaces are used."),
    _flag("--at-most-per", metavar="N:COLUMN", purpose="Likewise for each value in a column, as in 1:channel."),
    _flag("--require", metavar="A,B", purpose="These interfaces count as used."),
    _flag("--airtime", metavar="LOAD[:A,B]", purpose="A stream of this bitrate fits on their shared channel."),
    _flag("--airtime-per", metavar="LOAD:COLUMN", purpose="Likewise for each value in a column, as in 5:channel."),
    _flag("--airtime-share", metavar="SHARE", purpose="Their share of the time. Default: 100%.", multiple=False),
    _flag("--coverage", metavar="SHARE[:RATE][:reachable]", purpose="At least this share of the weight is served."),
    _flag("--coverage-per", metavar="COLUMN", purpose="Make that hold for each value in a column.", multiple=False),
    _flag("--capacity", metavar="MOST[:A,B]", purpose="The most weight in one group, on these interfaces or all."),
    _flag("--pin", metavar="NODES:A,B", purpose="These nodes may use only these interfaces."),
    _flag("--bar", metavar="NODES:A,B", purpose="These nodes may not use these interfaces."),
    _flag("--together", metavar="NODES", purpose="These nodes are all in one group, or all unserved."),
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
    if charges := [pair for text in given.pop("charges") for pair in _pairs(text, "A:2000,B:500")]:
        given["charges"] = charges
    rules = [rule for path in given.pop("rule_files") for rule in read_rules(path)] + _of_interfaces(given)
    rules += [Require(_items(text)) for text in given.pop("require")]
    per = given.pop("coverage_per", None)
    if per is not None and not given["coverage"]:
        raise click.UsageError("--coverage-per needs the share that each zone gets. Add --coverage.")
    rules += [_coverage(text, per) for text in given.pop("coverage")]
    for most, _, names in (text.partition(":") for text in given.pop("capacity")):
        rules.append(Capacity(number(most), _items(names) if names else None))
    rules += [Pin(*_nodes_and_interfaces(text, "--pin")) for text in given.pop("pin")]
    rules += [Bar(*_nodes_and_interfaces(text, "--bar")) for text in given.pop("bar")]
    rules += [Together(_items(text)) for text in given.pop("together")]
    if rules:
        given["more_rules"] = rules


def _coverage(text: str, per: str | None) -> Coverage:
    share, *rest = text.split(":")
    of = rest.pop() if rest and rest[-1].isalpha() else "all"
    return Coverage(number(share), number(":".join(rest) or "0"), of, per=per)


def _nodes_and_interfaces(text: str, flag: str) -> tuple[list[str], list[str]]:
    nodes, _, interfaces = text.partition(":")
    if not nodes or not interfaces:
        raise click.UsageError(f"{flag} needs nodes and then interfaces, as in 'lab*:north,east', not {text!r}.")
    return _items(nodes), _items(interfaces)


def _of_interfaces(given: dict[str, Any]) -> list[Rule]:
    """Return the rules that may draw on the table of interfaces, and put its charges among the options."""
    path, used = given.pop("interface_table", None), set[str]()

    def table(flag: str, column: str) -> InterfaceTable:
        if path is None:
            raise click.UsageError(f"{flag} needs a table of the interfaces. Give it with --interface-table.")
        used.add(column.lower())
        return InterfaceTable(path)

    def per_value(flag: str) -> Iterator[tuple[Any, list[Hashable], str]]:
        for amount, _, column in (text.partition(":") for text in given.pop(flag[2:].replace("-", "_"))):
            column = column or "channel"
            for value, members in table(flag, column).sharing(column).items():
                yield number(amount), members, f"{column} {value}"

    rules: list[Rule] = []
    costs: Any = [pair for text in given.pop("costs") for pair in _pairs(text, "A:3,B:2")]
    if costs and not given["budgets"]:
        raise click.UsageError("Costs count only against a budget. Add --budget.")
    for most, _, column in (str(text).partition(":") for text in given.pop("budgets")):
        if costs and not column:
            rules.append(Budget(costs, number(most)))
        else:
            rules.append(
                Budget(table("Without --costs, --budget", column or "cost").costs(column or "cost"), number(most))
            )
    for count, _, names in (text.partition(":") for text in given.pop("at_most")):
        if not names:
            raise click.UsageError("--at-most needs the interfaces, as in 1:ap1,ap2 or 3:'new*'.")
        rules.append(AtMost(number(count), _items(names)))  # type: ignore[arg-type]
    rules += [AtMost(n, members, name=f"at most {n} on {where}") for n, members, where in per_value("--at-most-per")]
    if "airtime_share" in given and not (given["airtime"] or given["airtime_per"]):
        raise click.UsageError("--airtime-share needs the stream's bitrate. Add --airtime.")
    share = number(given.pop("airtime_share", "1"))
    for load, _, names in (text.partition(":") for text in given.pop("airtime")):
        rules.append(Airtime(number(load), _items(names) if names else None, share))
    rules += [Airtime(load, own, share, name=f"airtime on {where}") for load, own, where in per_value("--airtime-per")]
    if path is not None:
        if "capacity" not in used and InterfaceTable(path).has("capacity"):
            rules += [Capacity(most, [i]) for i, most in table("", "capacity").amounts("capacity").items()]
        if "charge" not in used and InterfaceTable(path).has("charge"):
            given["charges"] = table("", "charge").amounts("charge") | dict(given.get("charges", ()))
        if not used:
            raise click.UsageError(
                "No rule uses the table of interfaces. Add --budget, --at-most-per or --airtime-per."
            )
    return rules
