"""The records of a proof: a line of JSON and then its arrays, compressed."""

import gzip
import json
from collections.abc import Iterable, Mapping
from dataclasses import fields
from fractions import Fraction
from typing import Any

import numpy as np

from mbbmip._util.arrays import Ints, Numbers
from mbbmip._util.decimals import as_fraction, as_integers
from mbbmip._util.errors import MethodError
from mbbmip.data.instance import Instance, site_of
from mbbmip.rules.airtime import Airtime
from mbbmip.rules.rule import Rule
from mbbmip.rules.site import Site
from mbbmip.tables.rate_tables import is_wifi

COMPRESSION = 1  # Higher levels take longer than the search.


def encoded(record: dict[str, Any]) -> bytes:
    """Return a record. Arrays follow its line, each in the narrowest width that holds it."""
    arrays = {name: _narrow(value) for name, value in record.items() if isinstance(value, np.ndarray)}
    line = {name: value for name, value in record.items() if name not in arrays}
    line |= {"arrays": [[name, array.itemsize, array.size] for name, array in arrays.items()]} if arrays else {}
    return b"".join([json.dumps(line, separators=(",", ":")).encode(), b"\n", *(a.tobytes() for a in arrays.values())])


def member(*records: dict[str, Any]) -> bytes:
    """Return records as a gzip member. Members can simply follow one another."""
    return gzip.compress(b"".join(map(encoded, records)), COMPRESSION, mtime=0)


def instance_record(instance: Instance, goal: str | None) -> dict[str, Any]:
    """Describe an instance in whole numbers and ratios, with positions in place of labels."""
    table = site_of(instance).table.positive()
    places = table.keys()
    rungs = list(instance.rates or ())
    cells = table.rate
    rates, rate_unit = _whole(np.append(cells, rungs) if rungs or not len(cells) else cells, "bandwidths and rates")
    weights, weight_unit = _whole(instance.weights, "weights")
    minima, kind = np.unique(instance.min_rate, return_inverse=True)
    least = np.array([min(-(-as_fraction(rate) // rate_unit), 2**62) for rate in minima.tolist()])[kind]
    if isinstance(instance.utility, str):
        raise MethodError("A log utility has no whole numbers, so it cannot be certified. Give the utility as steps.")
    site = site_of(instance)
    return {
        "format": "mbbmip-proof",
        "version": 3,
        "k": instance.k,
        "reuse": instance.reuse,
        "allow_unserved": instance.allow_unserved,
        "interfaces": len(instance.interfaces),
        "rate_unit": str(rate_unit),
        "weight_unit": str(weight_unit),
        "rates": rates[len(places) :].tolist() if rungs else None,
        "utility": instance.utility and [[_ratio(rate), _ratio(value)] for rate, value in instance.utility.items()],
        "rules": [_rule_record(rule, site) for rule in instance.rules],
        "charges": _by_position(instance.charges.items(), site),
        "goal": goal,
        "gaps": np.diff(places, prepend=0),
        "bandwidths": rates[: len(places)],
        "weights": weights,
        "min_rate": np.broadcast_to(least, len(weights)),
    }


def _rule_record(rule: Rule, site: Site) -> dict[str, Any]:
    """Return a rule's own fields. Labels become positions, numbers become ratios, and the name is left out."""
    if isinstance(rule, Airtime):
        return _airtime_record(rule, site)
    record: dict[str, Any] = {"rule": rule.feature}
    for own in fields(rule):
        value = getattr(rule, own.name)
        if own.name in ("name", "per"):
            continue
        if own.name == "interfaces":
            value = site.interfaces.positions(value)
        elif own.name == "nodes":
            value = None if value is None else site.nodes.positions(value)
        elif isinstance(value, Mapping | tuple):
            value = _by_position(value.items() if isinstance(value, Mapping) else value, site)
        record[own.name] = _ratio(value) if isinstance(value, int | float | Fraction) else value
    return record


def _airtime_record(rule: Airtime, site: Site) -> dict[str, Any]:
    """With the overhead of frames, it is a limit that lists the time which each rate takes."""
    interfaces, most = site.interfaces.positions(rule.interfaces), as_fraction(rule.most)
    if not is_wifi(site.rate_table):
        return {"rule": "airtime", "load": str(as_fraction(rule.load) / most), "interfaces": interfaces}
    use = []
    for interface in interfaces:
        for rate in np.unique(np.append(0, site.rates_of(site.table.rates_on(interface)))).tolist():
            use.append([interface, _ratio(rate), str(min(rule.time_at(rate, site) / most, 2) if rate else 2)])
    return {"rule": "limit", "use": use, "most": "1"}


def _by_position(entries: Iterable[Any], site: Site) -> list[list[Any]]:
    return [[site.interfaces.position[interface], *map(_ratio, numbers)] for interface, *numbers in entries]


def _whole(numbers: Numbers, what: str) -> tuple[Ints, Fraction]:
    scaled = as_integers(numbers) if len(numbers) else (np.zeros(0, np.int64), Fraction(1))
    if scaled is None:
        raise MethodError(f"The {what} are not decimals, so they cannot be certified. Round them to 9 places or fewer.")
    return scaled


def _ratio(number: float | Fraction) -> str:
    return str(as_fraction(number))


def _narrow(array: Ints) -> Ints:
    reach = max(int(array.max(initial=0)), -int(array.min(initial=0)))
    return array.astype(next(f"<i{width}" for width in (1, 2, 4, 8) if reach < 2 ** (8 * width - 1)))
