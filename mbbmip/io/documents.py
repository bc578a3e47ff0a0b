"""The JSON formats. Each document names its format and version, so that later releases can still open it."""

import difflib
import json
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mbbmip._util import validation
from mbbmip._util.errors import InputError, brief, listing
from mbbmip._util.links import Links
from mbbmip.data.changes import Sending
from mbbmip.data.comparison import Comparison, Study
from mbbmip.data.forecast import Forecast
from mbbmip.data.instance import Instance, table_of
from mbbmip.data.provenance import instance_options
from mbbmip.data.result import Custom, Result, Status
from mbbmip.data.solution import Group, RuleUse, Solution, SurveyFigures
from mbbmip.data.statistics import Event, Statistics
from mbbmip.data.sweep import Sweep, in_order, sweep_rows
from mbbmip.tables.fading import Readings
from mbbmip.tables.source import MOST_DEPTH, as_text, require_links

Document = dict[str, Any]

VERSIONS = {"instance": 4, "result": 2, "sweep": 1, "comparison": 1, "study": 1, "batch": 2}
INSTANCE_OPTIONS = (
    "k",
    "weights",
    "reuse",
    "allow_unserved",
    "min_rate",
    "rates",
    "utility",
    "rules",
    "charges",
    "positions",
    "zones",
    "rate_table",
    "unit",
    "fading",
    "readings",
    "surveys",
    "origin",
)
_SPARSE, _SMALL = 0.2, 10_000  # These are a share of all pairs, and a number of them.
_RANGES = {"objective": (-1e300, 1e300), "bound": (-1e300, 1e300), "bandwidth": (0, 1e300), "share_served": (0, 1)}
_RESULT_FIELDS = ("method", "seconds", "k", "reason", "message", "interrupted")


def stamp(kind: str) -> Document:
    """Return the fields that every document starts with."""
    return {"format": f"mbbmip-{kind}", "version": VERSIONS[kind]}


def require_format(document: Any, kind: str) -> None:
    """Check that a document is of this kind, in a version that this release knows."""
    found = document.get("format") if isinstance(document, dict) else None
    if found != f"mbbmip-{kind}":
        raise InputError(f"Its format is {found!r}, not 'mbbmip-{kind}'. Check that it is the right file.")
    if document.get("version") not in range(1, VERSIONS[kind] + 1):
        raise InputError(
            f"It has format version {document.get('version')!r}, and this release reads up to {VERSIONS[kind]}. "
            "Upgrade mbbmip, or mend that number."
        )


def loads(data: bytes, encoding: str | None = None) -> Any:
    """Parse JSON, rejecting a repeated key, of which one value would be lost."""

    def distinct(pairs: list[tuple[str, Any]]) -> Document:
        if len(document := dict(pairs)) < len(pairs):
            raise InputError(
                f"The key {Counter(key for key, _ in pairs).most_common(1)[0][0]!r} is repeated; keep one."
            )
        return document

    try:
        return json.loads(as_text(data, encoding), object_pairs_hook=distinct)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is not valid JSON: {error}. Mend it there.") from None


def dumps(document: Mapping[str, Any]) -> str:
    """Write JSON with one field, or one item of a list of lists or objects, to a line. Odd labels become text."""

    def compact(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False, default=str)

    def field(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            return "[\n    " + ",\n    ".join(map(compact, value)) + "\n  ]"
        return compact(value)

    return "{\n" + ",\n".join(f"  {compact(key)}: {field(value)}" for key, value in document.items()) + "\n}\n"


def from_instance(instance: Instance) -> Document:
    """Describe an instance in full."""
    origin = {name: value for name, value in instance.origin.items() if name != "reading"}  # It is read no longer.
    return {
        **stamp("instance"),
        **instance_options(instance),
        **({"origin": origin} if origin else {}),
        **({"positions": instance.positions.as_rows()} if instance.positions else {}),
        **{name: getattr(instance, name) for name in ("zones", "rate_table", "unit") if getattr(instance, name)},
        "nodes": None if isinstance(instance.nodes, range) else instance.nodes,
        "interfaces": None if isinstance(instance.interfaces, range) else instance.interfaces,
        **_table(table_of(instance)),
        **({"readings": _from_readings(instance.readings)} if instance.readings else {}),
        **(
            {"surveys": {name: from_instance(own) for name, own in instance.surveys.items()}}
            if instance.surveys
            else {}
        ),
    }


def _table(table: Links) -> Document:
    """A table with few links is saved as their list."""
    if table.density > _SPARSE or table.shape[0] * table.shape[1] <= _SMALL:
        return {"bandwidth": table.dense.tolist()}
    return {"links": _from_links(table.positive())}


def _from_links(table: Links) -> Document:
    parts = {"node": table.pattern.node, "interface": table.pattern.interface, "rate": table.rate}
    return {"shape": table.shape, **{name: part.tolist() for name, part in parts.items()}}


def _from_readings(readings: Readings) -> Document:
    numbers = {"mean": readings.mean.tolist(), "rates": list(readings.rates.items())}
    return {**vars(readings), **numbers, "planned": _from_links(readings.planned)}


def to_readings(document: Any) -> Readings:
    """Restore the signal strengths of an instance."""
    try:
        planned, mean = (
            to_links(document["planned"] | {"rate": own}) for own in (document["planned"]["rate"], document["mean"])
        )
        levels = [own.rate.astype(float) for own in (planned, mean)]
        margin, spread = (validation.non_negative(document[name], f"The {name}") for name in ("margin", "spread"))
        return Readings(planned.with_rates(levels[0]), levels[1], dict(document["rates"]), margin, spread)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f'The field "readings" is damaged ({error}). Remove it, or read the survey again.') from None


def to_links(document: Any) -> Links:
    """Restore a list of links."""
    try:
        n, h = (validation.whole_number(size, "The size of the table") for size in document["shape"])
        node, interface = (np.array(document[name]) for name in ("node", "interface"))
        require_links(len(node), n, h)
        keys = np.ravel_multi_index((node, interface), (n, h)) if len(node) else node
        if len(np.unique(keys)) == len(node) == len(interface) == len(document["rate"]):
            return Links.of_pairs((n, h), node, interface, validation.raw_array(document["rate"]))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError(
        'The field "links" needs a "shape", and three lists of one length: "node" and "interface", which are positions '
        'from 0 and name each pair once, and "rate". Mend it.'
    )


def check_instance(document: Document) -> None:
    """Check the fields of an instance. One that is written by hand needs only 'bandwidth'."""
    require_format({**stamp("instance"), **document}, "instance")
    known = ("format", "version", "bandwidth", "links", "nodes", "interfaces", *INSTANCE_OPTIONS)
    if strangers := [key for key in document if key not in known]:
        more = f" Nor is there {listing(strangers[1:])}." if strangers[1:] else ""
        close = difflib.get_close_matches(strangers[0].lower(), known, n=1, cutoff=0.7)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(
            f"There is no field {strangers[0]!r}.{hint}{more} The fields are {listing(known, 30)}. "
            "Notes of your own can go into origin."
        )
    if "bandwidth" in document and "links" in document:
        raise InputError('It has both "bandwidth" and "links". Keep one.')
    if not {"bandwidth", "links"} & document.keys():
        raise InputError(
            'It has no field "bandwidth". Give a list with one row per node: {"bandwidth": [[4, 2], ...]}.'
        )


def from_result(result: Result) -> Document:
    """Describe a result in full."""
    fields = {name: getattr(result, name) for name in ("status", "objective", "bound", "gap", *_RESULT_FIELDS)}
    later = {  # The first release's files lack these fields.
        "alternatives": list(map(from_result, result.alternatives)) or None,
        "goal": result.goal,
        "first": result.first,
        "first_bound": result.first_bound,
        "max_changes": result.max_changes,
        "deployed": result.deployed or None,
        "changes": result.changes,
        "unit": result.unit,
        "meaning": result.meaning or None,
        "forecast": result.forecast
        and {name: own for name, own in vars(result.forecast).items() if name != "node_risks"},
        "custom": result.custom and vars(result.custom),
        "provenance": result.provenance or None,
        "statistics": None if result.statistics == Statistics() else vars(result.statistics),
    }
    given = {name: value for name, value in later.items() if value is not None}
    return {**stamp("result"), **fields, **given, **from_solution(result.solution)}


def from_solution(solution: Solution | None) -> Document:
    """Describe a plan's groups and unserved nodes."""
    if solution is None:
        return {"groups": [], "unserved": []}
    facts = {
        "bandwidth": solution.bandwidth,
        "share_served": solution.share_served,
        "lowest_rate": solution.lowest_rate,
    }
    return {
        **(facts if solution.share_served is not None else {}),
        **({"rule_use": [use._asdict() for use in solution.rule_use]} if solution.rule_use else {}),
        **({"surveys": [own._asdict() for own in solution.surveys]} if solution.surveys else {}),
        "groups": [{"interface": g.interface, "rate": g.rate, "nodes": g.nodes} for g in solution.groups],
        "unserved": solution.unserved,
    }


def from_sweep(results: Sweep) -> Document:
    """Describe a sweep: each K's result, with its gain and share."""
    rows = [
        {**from_result(result), results.varied: row.value, "gain": row.gain, "share": row.share}
        for (_, result), row in zip(in_order(results), sweep_rows(results), strict=True)
    ]
    return {**stamp("sweep"), "ceiling": results.ceiling, "varied": results.varied, "results": rows}


def from_comparison(comparison: Comparison | Study) -> Document:
    """Describe a comparison: each method's result, with its model's LP bound and size."""
    if isinstance(comparison, Study):
        parts = [{"instance": name, **from_comparison(part)} for name, part in comparison.items()]
        return {**stamp("study"), "comparisons": parts}
    results = [
        from_result(entry.result) | {name: value for name, value in vars(entry).items() if name != "result"}
        for entry in comparison.entries.values()
    ]
    return {**stamp("comparison"), "results": results} | {
        name: value for name, value in vars(comparison).items() if name != "entries"
    }


def to_result(document: Any) -> Result:
    """Restore a result as it was saved. `evaluate` checks its plan against an instance."""
    require_format(document, "result")
    try:
        solution = None
        if document["objective"] is not None:
            groups = tuple(
                Group(label(g["interface"]), g["rate"], partial(tuple, labels(g["nodes"]))) for g in document["groups"]
            )
            unserved = labels(document["unserved"])
            order = [*(node for group in groups for node in group.nodes), *unserved]
            total, uses = document["objective"], tuple(RuleUse(**use) for use in document.get("rule_use", ()))
            surveys = tuple(SurveyFigures(**own) for own in document.get("surveys", ()))
            solution = Solution(
                groups,
                unserved,
                total,
                order,
                document.get("bandwidth", total),
                document.get("share_served"),
                uses,
                surveys,
            )
        fields = {name: document[name] for name in ("bound", *_RESULT_FIELDS)}
        statistics = dict(document.get("statistics", {}))
        statistics["history"] = tuple(Event(*event) for event in statistics.get("history", ()))
        fields |= {"statistics": Statistics(**statistics), "_describe": dict(document.get("provenance", {})).copy}
        fields |= {name: document.get(name) for name in ("goal", "first", "first_bound", "max_changes", "unit")}
        fields |= {"meaning": document.get("meaning", ""), "deployed": deployed(document)}
        fields["alternatives"] = tuple(map(to_result, document.get("alternatives", ())))
        if foreseen := document.get("forecast"):
            ranges = {name: tuple(foreseen[name]) for name in ("share_range", "rate_range")}
            fields["_foresee"] = partial(replace, Forecast(**foreseen | ranges))
        if custom := document.get("custom"):
            fields["custom"] = Custom(Status(custom["status"]), custom["objective"], custom["bound"])
        rates = [group.rate for group in solution.groups] if solution else []
        for number in (document["seconds"], document["k"], *rates):
            validation.non_negative(number, "a time, a K or a rate")
        for name, (least, most) in _RANGES.items():
            if document.get(name) is not None and not least <= document[name] <= most:
                raise ValueError(f"its {name} is out of range")
        return Result(status=Status(document["status"]), solution=solution, **fields)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"The result is damaged or incomplete ({error}). Solve and save it again.") from None


def deployed(document: Document) -> Sending:
    """Restore the transmissions that a result's changes are counted from."""
    return tuple((label(interface), rate) for interface, rate in document.get("deployed", ()))


def label(value: Any, depth: int = 0) -> Hashable:
    """Restore a label: JSON has lists where Python had tuples."""
    if isinstance(value, dict):
        raise InputError(f"A label is text or a number, not {brief(value)}.")
    if depth > MOST_DEPTH:
        raise InputError(f"A label is nested more than {MOST_DEPTH} deep, which is the limit. Use text or a number.")
    return tuple(label(part, depth + 1) for part in value) if isinstance(value, list) else value


def labels(values: Any) -> tuple[Hashable, ...]:
    """Restore a list of labels."""
    if not isinstance(values, list):
        raise InputError(f"Expected a list of labels, not {brief(values)}.")
    return tuple(map(label, values))
