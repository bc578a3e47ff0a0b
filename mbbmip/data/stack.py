"""Several surveys, and draws of a survey's noise, are one thing: a *stack* of tables with one set of transmissions.

A stack is a plain instance with a copy of each node for each of its *layers*, so every method solves it. Its total is
the sum over the surveys of the mean over their draws.
"""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mbbmip._util.decimals import as_fraction
from mbbmip._util.errors import InputError
from mbbmip._util.links import Links
from mbbmip.data.instance import Instance, site_of, table_of
from mbbmip.rules.capacity import Capacity
from mbbmip.rules.coverage import Coverage
from mbbmip.rules.rule import Rule
from mbbmip.rules.together import Together
from mbbmip.tables.fading import Readings

_ROWS = 4000  # A survey is drawn until it has this many rows.
_DRAWS = (1, 2, 4, 5, 8, 10, 16, 20)  # A weight that is divided by one of these stays a decimal.


class Copy(NamedTuple):
    """A node in one layer. Its `draw` is 0 without fading."""

    node: Hashable
    survey: str
    draw: int

    def __str__(self) -> str:
        layer = filter(None, (self.survey, self.draw and f"draw {self.draw}"))
        return f"{self.node} ({', '.join(map(str, layer))})"


def is_stacked(instance: Instance) -> bool:
    """Say whether an instance is solved as a stack."""
    return bool(instance.fading or instance.surveys)


def survey_count(instance: Instance) -> int:
    """Return by how much the total of the stack has to be divided."""
    return len(instance.surveys) or 1


def refuse_stack(instance: Instance, what: str) -> None:
    """Stop at something that speaks of one table."""
    if is_stacked(instance):
        raise InputError(f"{what} is about one table, so it cannot have fading or several surveys. Leave one out.")


def spread_of(instance: Instance, readings: Readings) -> float:
    """Return by how many dB a reading varies."""
    return readings.spread if isinstance(instance.fading, bool) or not instance.fading else instance.fading


def draws_of(survey: Instance) -> int:
    """Return how many draws stand for a survey under fading."""
    return next((draws for draws in _DRAWS if draws * len(survey.nodes) >= _ROWS), _DRAWS[-1])


def stacked(instance: Instance) -> Instance:
    """Return the stack of an instance, or the instance itself if it is one table."""
    if not is_stacked(instance):
        return instance
    if "_stack" not in vars(instance):
        vars(instance)["_stack"] = _stack(instance)
    stack: Instance = vars(instance)["_stack"]
    return stack


def joined(surveys: Mapping[str, Instance]) -> dict[str, Any]:
    """Return the arguments of the instance of several surveys. Each node has the readings of the last that lists it."""
    parts = list(surveys.values())
    if len({(part.unit, part.rate_table) for part in parts}) > 1:
        raise InputError("The surveys differ in their unit or their rate table. Give them all the same.")
    interfaces = {
        label: place for place, label in enumerate(dict.fromkeys(i for part in parts for i in part.interfaces))
    }
    labels = [node for part in parts for node in part.nodes]
    last = dict(zip(labels, range(len(labels)), strict=True))
    rows = np.array(list(last.values()))

    def table(tables: list[Links]) -> Links:
        return _on_top(tables, parts, interfaces).of_nodes(rows)

    def by_node(columns: list[Any]) -> list[Any]:
        cells = [cell for column in columns for cell in column]
        return [cells[row] for row in rows.tolist()]

    least = np.concatenate([np.broadcast_to(part.min_rate, len(part.nodes)) for part in parts])
    for row in np.flatnonzero(least != least[[last[node] for node in labels]])[:1]:
        raise InputError(f"The surveys give node {labels[row]!r} different minimum rates. Give it one.")
    arguments = {
        **parts[-1]._arguments(),
        "bandwidth": table(list(map(table_of, parts))),
        "nodes": list(last),
        "interfaces": list(interfaces),
        "weights": by_node([part.weights for part in parts]),
        "min_rate": least[rows] if np.ndim(parts[-1].min_rate) else parts[-1].min_rate,
        "reuse": None,
        "positions": None,
        "zones": {
            name: by_node([p.zones[name] for p in parts])
            for name in parts[0].zones
            if all(name in p.zones for p in parts)
        },
        "readings": None,
        "surveys": surveys,
    }
    if all(part.positions for part in parts):
        arguments["positions"] = by_node([part.positions.as_rows() for part in parts if part.positions])
    if len(known := [part.readings for part in parts if part.readings]) == len(parts):
        mean = table([own.planned.with_rates(own.mean) for own in known]).rate
        spread = float(np.mean([own.spread for own in known]))
        arguments["readings"] = replace(
            known[-1], planned=table([own.planned for own in known]), mean=mean, spread=spread
        )
    return arguments


def _stack(instance: Instance) -> Instance:
    site, random = site_of(instance), np.random.default_rng(0)
    tables, sources, weights, copies = [], [], [], []
    for name, survey in (instance.surveys or {"": instance}).items():
        draws = draws_of(survey) if instance.fading else 1
        for draw in range(1, draws + 1):
            if instance.fading and survey.readings:
                tables.append(survey.readings.draw(random, spread_of(instance, survey.readings)))
            else:
                tables.append(table_of(survey))
            sources.append(survey)
            weights.append(survey.weights if draws == 1 else (survey.weights / draws).round(12))
            copies += [Copy(node, name, draw * bool(instance.fading)) for node in survey.nodes]
    rows = site.rows(copy.node for copy in copies)
    return Instance(
        _on_top(tables, sources, site.interfaces.position),
        instance.k,
        nodes=copies,
        interfaces=instance.interfaces,
        weights=np.concatenate(weights),
        min_rate=instance.min_rate[rows] if np.ndim(instance.min_rate) else instance.min_rate,
        rules=[own for rule in instance.rules for own in _for_copies(rule, copies)],
        charges={
            interface: float(as_fraction(charge) * survey_count(instance))
            for interface, charge in instance.charges.items()
        },
        **{
            name: getattr(instance, name)
            for name in ("reuse", "allow_unserved", "rates", "utility", "rate_table", "unit")
        },
    )


def _on_top(tables: list[Links], sources: list[Instance], position: Mapping[Hashable, int]) -> Links:
    """Put tables one below the other, each with the interfaces of its source."""
    firsts = np.cumsum([0, *map(len, tables)])
    columns = [np.array([position[label] for label in source.interfaces]) for source in sources]
    return Links.of_pairs(
        (int(firsts[-1]), len(position)),
        np.concatenate([table.pattern.node + first for table, first in zip(tables, firsts, strict=False)]),
        np.concatenate([own[table.pattern.interface] for table, own in zip(tables, columns, strict=True)]),
        np.concatenate([table.rate for table in tables]),
    )


def _for_copies(rule: Rule, copies: list[Copy]) -> Iterator[Rule]:
    """A coverage holds in each survey, in the mean over its draws. Any other rule holds in each layer."""
    if isinstance(rule, Capacity):
        raise InputError(
            f"With fading or several surveys, {rule} cannot be kept: it needs a fixed group for each node, while there "
            "each node takes the fastest transmission that it hears. Leave one of the two out."
        )
    nodes = getattr(rule, "nodes", None)
    if nodes is None and not isinstance(rule, Coverage):
        yield rule
        return
    chosen, parts = set(nodes or ()), dict[tuple[str, int], list[Copy]]()
    for copy in copies:
        if nodes is None or copy.node in chosen:
            parts.setdefault((copy.survey, copy.draw * isinstance(rule, Together)), []).append(copy)
    for (survey, draw), own in parts.items():
        where = ", ".join(filter(None, (survey, f"draw {draw}" * bool(draw))))
        yield replace(rule, nodes=own, name=f"{rule} in {where}" if where else str(rule))  # type: ignore[call-arg]
