"""The problem as the user states it."""

import json
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbbmip._util import validation
from mbbmip._util.arrays import Numbers
from mbbmip._util.errors import InputError, brief, counted, listing, unknown
from mbbmip._util.links import Links
from mbbmip._util.validation import Labels
from mbbmip.data.features import Feature, Features
from mbbmip.data.positions import Positions, checked_positions
from mbbmip.data.valuation import Ladder, Utility, checked_ladder, checked_utility, on_ladder
from mbbmip.rules.catalogue import checked_rules, resolved
from mbbmip.rules.limit import Limit
from mbbmip.rules.rule import Rule, checked_amounts, relabelled_amounts
from mbbmip.rules.site import Axis, Site
from mbbmip.tables import frames
from mbbmip.tables.fading import Readings
from mbbmip.tables.rate_tables import RATE_TABLES, unit_of
from mbbmip.tables.source import require_links

Weights = ArrayLike | Mapping[Any, float]


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Instance:
    """A table of bandwidths and the rules of the broadcast. It is immutable and owns its arrays.

    Args:
        bandwidth: One row per node and one column per interface, with 0 for unreachable: nested lists, an array
            (one dimension means one interface), a `scipy.sparse` array, or a DataFrame, whose labels are kept. A frame
            that has a column of labels, or is long, is taken as `read` takes it.
        k: The most transmissions, and so groups, that the source may send.
        nodes: The labels of the rows; 0, 1, 2, ... by default.
        interfaces: The labels of the columns; 0, 1, 2, ... by default.
        weights: How many receivers each node stands for, in row order or by label.
        reuse: Whether several groups may share an interface. By default only a one-column table allows it.
        allow_unserved: Whether a node may stay outside every group.
        min_rate: No group may run below this rate. With one for each node, in row order or by label, a node may only
            be in a group that is at least that fast; a label that is left out has 0.
        rates: A ladder. A group's rate is the highest rung that its slowest member reaches, or 0.
        utility: What a rate is worth, if not itself: "log" for ln(1 + rate), or {rate: value} for the value of the
            highest listed rate that a node receives.
        rules: Any number of rules, such as a `Budget` or a `Coverage`.
        charges: {interface: charge}. The charge of each used interface comes off the objective, in its units.
        positions: For a map, one row (x, y) or (x, y, floor) per node.
        zones: {name: each node's zone}, such as {"floor": [1, 1, 2]}, for a `Coverage` per zone.
        rate_table: The built-in table that the rates come from. With one of Wi-Fi, `Airtime` counts frames' overhead.
        unit: That of the rates, for reports. By default it is the rate table's.
        fading: Whether to plan for the noise in a survey in dBm, or by how many dB each of its readings varies.
        readings, surveys: The signal strengths behind the rates, and each of several surveys. `read` gives both.
        origin: Notes on where the table came from, which are saved with it. `generate` notes its family and seed.
    """

    k: int
    nodes: Labels
    interfaces: Labels
    weights: Numbers
    reuse: bool
    allow_unserved: bool
    min_rate: Any  # It is a number, or an array with one for each node.
    rates: Ladder
    utility: Utility
    rules: tuple[Rule, ...]
    charges: Mapping[Hashable, float]
    positions: Positions | None
    zones: Mapping[str, tuple[str, ...]]
    rate_table: str | None
    unit: str | None
    fading: bool | float
    readings: Readings | None
    surveys: Mapping[str, "Instance"]
    origin: Mapping[str, Any]

    def __init__(
        self,
        bandwidth: Any,
        k: int,
        *,
        nodes: Iterable[Hashable] | None = None,
        interfaces: Iterable[Hashable] | None = None,
        weights: Weights | None = None,
        reuse: bool | None = None,
        allow_unserved: bool = False,
        min_rate: float | Weights = 0,
        rates: Iterable[float] | None = None,
        utility: Utility = None,
        rules: Iterable[Rule] | None = None,
        charges: Mapping[Any, float] | None = None,
        positions: Any = None,
        zones: Mapping[str, Iterable[object]] | None = None,
        rate_table: str | None = None,
        unit: str | None = None,
        fading: bool | float = False,
        readings: Readings | None = None,
        surveys: Mapping[str, "Instance"] | None = None,
        origin: Mapping[str, Any] | None = None,
    ) -> None:
        if frames.is_frame(bandwidth) and nodes is None and interfaces is None and (read := frames.reshaped(bandwidth)):
            bandwidth, nodes, interfaces = read["bandwidth"], read["nodes"], read["interfaces"]
        elif frames.is_frame(bandwidth):
            frame: Any = bandwidth
            nodes = frame.index if nodes is None else nodes
            interfaces = getattr(frame, "columns", None) if interfaces is None else interfaces
        cells = _cells(bandwidth)
        rows = validation.labels(nodes, cells.shape[0], "node", "row")
        columns = validation.labels(interfaces, cells.shape[1], "interface", "column")
        table = _checked_table(cells, rows, columns)
        if readings is not None and getattr(getattr(readings, "planned", None), "shape", None) != table.shape:
            raise InputError("The readings are not those of this table. Leave them out, or read the survey again.")
        vars(self).update(
            k=validation.whole_number(k, "K"),
            nodes=rows,
            interfaces=columns,
            weights=_weights(weights, rows),
            reuse=len(columns) == 1 if reuse is None else validation.switch(reuse, "reuse"),
            allow_unserved=validation.switch(allow_unserved, "allow_unserved"),
            min_rate=_min_rate(min_rate, rows),
            rates=checked_ladder(rates),
            utility=checked_utility(utility),
            positions=checked_positions(positions, len(rows)),
            zones=_zones(zones, len(rows)),
            rate_table=rate_table,
            unit=_unit(unit, rate_table),
            fading=_fading(fading, readings),
            readings=readings,
            surveys=dict(surveys or {}),
            origin=_origin(origin),
        )
        site = Site(
            nodes=Axis(rows, "node"),
            interfaces=Axis(columns, "interface"),
            table=table,
            weights=self.weights,
            min_rate=self.min_rate,
            allow_unserved=self.allow_unserved,
            rates_of=partial(on_ladder, ladder=self.rates),
            rate_table=rate_table,
            zones=self.zones,
        )
        given = checked_rules(rules)
        on_labels = resolved(given, site)
        vars(self).update(
            _site=site,
            # A limit's function cannot be saved, but its table can.
            _stated=tuple(
                done if isinstance(rule, Limit) else rule for rule, done in zip(given, on_labels, strict=True)
            ),
            rules=tuple(part for rule in on_labels for part in rule.per_zone(site)),
            charges=_charges(charges, site),
        )

    @property
    def bandwidth(self) -> Numbers:
        """The table as a dense array. It is made on first use, and refused if it would not fit in memory."""
        cells = table_of(self).dense.view()
        cells.flags.writeable = False
        return cells

    @property
    def links(self) -> Any:
        """A copy of the table as a `scipy.sparse.csr_array`."""
        from scipy.sparse import csr_array

        table = table_of(self).positive()
        return csr_array((table.rate, table.pattern.interface, table.pattern.start), table.shape)

    @cached_property
    def _has_whole_totals(self) -> bool:
        values = self.utility.values() if isinstance(self.utility, Mapping) else self.rates
        whole = table_of(self).rate.dtype.kind == "i" if values is None else all(isinstance(v, int) for v in values)
        has_whole_charges = all(charge == int(charge) for charge in self.charges.values()) and not group_charge(self)
        return whole and has_whole_charges and self.utility != "log" and self.weights.dtype.kind == "i"

    def replace(self, **changes: Any) -> "Instance":
        """Return a copy with some arguments changed, as in `instance.replace(k=4)`."""
        if self.surveys and (own := changes.keys() & {"bandwidth", "nodes", "interfaces", "weights"}):
            raise InputError(f"Each of several surveys has its own {listing(sorted(own))}. Change them in the files.")
        changes = {"origin": None, "readings": None, **changes} if "bandwidth" in changes else changes
        return Instance(**self._arguments() | changes)

    def _arguments(self) -> dict[str, Any]:
        own = {"bandwidth": table_of(self), "rules": stated_rules(self)}
        return {field.name: getattr(self, field.name) for field in fields(self)} | own

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Instance, **self._arguments()), ()  # Going through the constructor keeps the arrays read-only.

    def __repr__(self) -> str:
        shown = {
            name: vars(self)[name]
            for name in ("k", "reuse", "allow_unserved", "min_rate", "rates", "utility", "fading")
        }
        shown["min_rate"] = "per node" if np.ndim(self.min_rate) else self.min_rate
        options = [f"{name}={value}" for name, value in shown.items() if value]
        options += [counted(len(self.rules), "rule")] if self.rules else []
        options += [counted(len(self.charges), "charge")] if self.charges else []
        size = f"{counted(len(self.nodes), 'node')}, {counted(len(self.interfaces), 'interface')}"
        return f"<Instance: {size}, {', '.join(options)}>"


def site_of(instance: Instance) -> Site:
    """Return what the rules are told about an instance."""
    site: Site = vars(instance)["_site"]
    return site


def table_of(instance: Instance) -> Links:
    """Return an instance's links."""
    return site_of(instance).table


def has_whole_totals(instance: Instance) -> bool:
    """Say whether every plan's total is a whole number."""
    return instance._has_whole_totals


def charged_by_rate(instance: Instance, charge: Callable[[float], Fraction]) -> Instance:
    """Return a copy, for a goal, in which each group is charged for its rate. `replace` does not keep that charge."""
    copy = instance.replace()
    vars(copy)["_group_charge"] = charge
    return copy


def group_charge(instance: Instance) -> Callable[[float], Fraction] | None:
    """Return what `charged_by_rate` was given."""
    return vars(instance).get("_group_charge")


def stated_rules(instance: Instance) -> tuple[Rule, ...]:
    """Return the rules as they were given, with their patterns and zones, so that they also suit another survey."""
    stated: tuple[Rule, ...] = vars(instance)["_stated"]
    return stated


def required(instance: Instance) -> list[Hashable]:
    """Return the interfaces that count as used in any plan."""
    return list(dict.fromkeys(interface for rule in instance.rules for interface in rule.required()))


def features_of(instance: Instance) -> Features:
    """Return what the instance asks for."""
    asked: dict[str, Any] = {
        Feature.WEIGHTS: instance.weights.strides != (0,) and bool((instance.weights != 1).any()),
        Feature.REUSE: instance.reuse,
        Feature.UNSERVED: instance.allow_unserved,
        Feature.NODE_MIN_RATE if np.ndim(instance.min_rate) else Feature.MIN_RATE: np.any(instance.min_rate),
        Feature.LADDER: instance.rates is not None,
        Feature.UTILITY: instance.utility is not None,
        Feature.CHARGES: any(instance.charges.values()) or group_charge(instance),
        **{rule.feature: True for rule in instance.rules},
    }
    return frozenset(feature for feature, present in asked.items() if present)


def require_instance(instance: object) -> None:
    """Reject a table or a path where an instance is due."""
    if not isinstance(instance, Instance):
        raise InputError(
            f"Expected an Instance, not {type(instance).__name__}. "
            "Make one with mbbmip.Instance(table, k) or mbbmip.read(path, k=...)."
        )


def _cells(given: Any) -> Links:
    """Return the table with its numbers still unchecked."""
    if isinstance(given, Links):
        return given
    if not hasattr(given, "tocsr"):
        return Links.of_cells(validation.table(given))
    if given.ndim != 2 or not all(given.shape):
        raise InputError(f"A sparse table needs a row per node and a column per interface; its shape is {given.shape}.")
    require_links(given.nnz, *given.shape)
    listed = given.tocoo()
    table = Links.of_pairs(listed.shape, listed.row, listed.col, validation.raw_array(listed.data))
    for link in np.flatnonzero(np.diff(table.keys()) == 0)[:1]:
        raise InputError(
            f"The sparse table has two entries for row {table.pattern.node[link] + 1}, column "
            f"{table.pattern.interface[link] + 1}. Keep one, or add them up with sum_duplicates()."
        )
    return table


def _checked_table(cells: Links, nodes: Labels, interfaces: Labels) -> Links:
    if vars(cells).get("is_checked"):
        return cells

    def place(index: tuple[int, ...]) -> str:
        j, i = int(cells.pattern.node[index]), int(cells.pattern.interface[index])
        return f"The bandwidth in row {j + 1} (node {nodes[j]!r}), column {i + 1} (interface {interfaces[i]!r})"

    advice = "Give a finite number of at least 0, with 0 for unreachable."
    table = cells.with_rates(validation.amounts(cells.rate, place, positive=False, advice=advice)).thinned()
    vars(table)["is_checked"] = True  # `replace` can then share it.
    return table


def _fading(given: object, readings: Readings | None) -> bool | float:
    fading = bool(given) if isinstance(given, bool | np.bool_) else validation.non_negative(given, "The fading")
    if fading and readings is None:
        raise InputError("Fading needs the signal strengths in dBm. Read a survey with --rssi, or leave it out.")
    return fading


def _origin(given: Any) -> dict[str, Any]:
    try:
        if given is None or isinstance(given, Mapping):
            return dict(json.loads(json.dumps(given, allow_nan=False))) if given else {}
    except (TypeError, ValueError, RecursionError):
        pass
    raise InputError("The origin must be a dictionary of text, numbers and lists.")


def _zones(given: Any, nodes: int) -> dict[str, tuple[str, ...]]:
    try:
        zones = {str(name): tuple(map(str, own)) for name, own in (given or {}).items()}
        if all(len(own) == nodes for own in zones.values()):
            return zones
    except (AttributeError, TypeError, ValueError):
        pass
    raise InputError('The zones are {name: a list with one zone per node}, such as {"floor": [1, 1, 2]}.')


def _unit(given: object, rate_table: object) -> str | None:
    if rate_table is not None and not (isinstance(rate_table, str) and rate_table in RATE_TABLES):
        raise unknown("built-in rate table", rate_table, RATE_TABLES)
    if not isinstance(given, str | None):
        raise InputError(f'The unit is some text, such as "Mbit/s", not {brief(given)}.')
    return unit_of(rate_table) if given is None and isinstance(rate_table, str) else given


def _charges(given: Any, site: Site) -> dict[Hashable, float]:
    return {} if given is None else relabelled_amounts(checked_amounts(given, "charge"), site.interfaces.matching)


def _weights(given: Any, nodes: Labels) -> Numbers:
    if given is None:
        return np.broadcast_to(np.int64(1), len(nodes))
    return _per_node(given, nodes, "weight", default=None)


def _min_rate(given: Any, nodes: Labels) -> Any:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        return validation.non_negative(given[()] if isinstance(given, np.ndarray) else given, "min_rate")
    return _per_node(given, nodes, "minimum rate", default=0)


def _per_node(given: Any, nodes: Labels, what: str, default: int | None) -> Numbers:
    """Take one number for each node, in order or by label. Without a default, none may be left out or be 0."""
    if hasattr(given, "iloc") and given.ndim == 1:  # A Series counts by its labels, unless it has only row numbers.
        positional = list(given.index) == list(range(len(given))) and set(given.index) != set(nodes)
        given = given.to_numpy() if positional else dict(zip(given.index, given.to_numpy(), strict=True))
    if isinstance(given, Mapping):
        if strangers := given.keys() - set(nodes):
            raise unknown("node", next(iter(strangers)), nodes)
        if default is None and (missing := [node for node in nodes if node not in given]):
            raise InputError(f"The {what}s leave out {listing(missing)}; give one per node.")
        given = [given.get(node, default) for node in nodes]
    try:
        values = validation.raw_array(given)
    except ValueError:
        raise InputError(f"The {what}s must be a flat list, with one number per node.") from None
    if values.shape != (len(nodes),):
        raise InputError(f"Got {what}s of shape {values.shape} for {counted(len(nodes), 'node')}; give one per node.")
    return validation.amounts(
        values,
        lambda index: f"The {what} in row {index[0] + 1} (node {nodes[index[0]]!r})",
        positive=default is None,
        advice=f"Give a finite number {'above' if default is None else 'of at least'} 0.",
    )
