"""Read saved results and hand-made plans."""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from mbbmip._util import validation
from mbbmip._util.atomic import FilePath
from mbbmip._util.errors import InputError, counted
from mbbmip.data.result import Result
from mbbmip.data.saved_plan import SavedGroup, SavedPlan
from mbbmip.io import documents, formats
from mbbmip.tables import delimited
from mbbmip.tables.grid import Grid
from mbbmip.tables.source import load, located
from mbbmip.tables.table import Table


def read_result(path: FilePath) -> Result:
    """Open a result that was saved as JSON."""
    source = load(path)
    with located(source.name):
        return documents.to_result(documents.loads(source.data))


def read_plan(path: FilePath) -> SavedPlan:
    """Read a saved result, JSON of the form {node: interface}, or a table of nodes or of transmissions."""
    source = load(path)
    with located(source.name):
        if formats.is_workbook(source):
            from mbbmip.tables import workbook

            return SavedPlan(_from_table(workbook.read_grid(source.data, "nodes")))
        if not formats.is_json(source):
            return SavedPlan(_from_table(delimited.read_grid(source.data)))
        return _from_document(documents.loads(source.data))


def as_saved(plan: Result | SavedPlan | FilePath) -> SavedPlan:
    """Return a result, or the plan in a file, in one form."""
    if isinstance(plan, Result):
        return _from_document(documents.loads(documents.dumps(documents.from_result(plan)).encode(), "utf-8"))
    return plan if isinstance(plan, SavedPlan) else read_plan(plan)


def _from_document(document: Any) -> SavedPlan:
    groups = _from_json(document)
    if not isinstance(document.get("groups"), list):
        return SavedPlan(groups)
    try:
        provenance = dict(document.get("provenance", {}))
        provenance["options"] = dict(provenance.get("options", {}))
        reading = dict(provenance.get("origin", {}).get("reading", {}))
        if reading.get("rssi") is True:  # Version 1 of the result means this table by it.
            reading["rssi"] = "802.11ax-20"
        elif isinstance(reading.get("rssi"), list):
            reading["rssi"] = dict(reading["rssi"])
        deployed = documents.deployed(document)
    except (AttributeError, TypeError, ValueError):
        raise InputError("Its provenance is damaged. Remove that field, and give the options as flags.") from None
    facts = {name: document.get(name) for name in ("k", "objective", "goal", "max_changes")}
    by_node = tuple(provenance.get("by_node", ()))
    return SavedPlan(
        groups, deployed=deployed, options=provenance["options"], reading=reading, by_node=by_node, **facts
    )


def _from_json(document: Any) -> list[SavedGroup]:
    if not isinstance(document, dict):
        raise InputError('A plan in JSON is a saved result, or of the form {"node": "interface", ...}.')
    if str(document.get("format")).startswith("mbbmip-"):
        documents.require_format(document, "result")
        if document.get("objective") is None:
            raise InputError(f"The result is {document.get('status')} and holds no plan.")
    if not isinstance(document.get("groups"), list):
        return _grouped((node, documents.label(interface), None, None) for node, interface in document.items())
    try:
        groups = [
            SavedGroup(
                documents.label(g["interface"]),
                list(documents.labels(g["nodes"])),
                None if g.get("rate") is None else validation.non_negative(g["rate"], "A group's rate"),
            )
            for g in document["groups"]
        ]
        return [*groups, SavedGroup(None, list(documents.labels(document.get("unserved", []))), 0)]
    except (KeyError, TypeError):
        raise InputError('Each group needs the fields "interface" and "nodes".') from None


def _from_table(grid: Grid) -> list[SavedGroup]:
    filled = np.flatnonzero(grid.cells.filled().any(axis=1))
    names = [name.lower() for name in grid.cells[filled[0]].tolist()] if len(filled) else []
    if "interface" not in names or not {"node", "rate"} & set(names):
        raise InputError(
            "A plan needs a header with the columns node and interface, and with reuse also group. "
            "The transmissions alone are the columns interface and rate."
        )
    body = grid.rows(filled[1:])
    columns = {
        name: body.cells[:, names.index(name)].tolist() for name in ("node", "interface", "group") if name in names
    }
    needed = max(names.index("interface"), names.index("node" if "node" in names else "rate"))
    for row in np.flatnonzero((body.lengths <= needed) & (grid.delimiter is not None))[:1]:
        raise InputError(
            f"Row {body.lines[row]} has only {counted(body.lengths[row], 'cell')}. Fill in all its columns."
        )
    rates: list[float | None] = [None] * len(body.lines)
    if "rate" in names and len(body.lines):
        labels, places = columns.get("node", columns["interface"]), np.arange(1, len(names) + 1)
        stated = Table(body.cells, labels, names, body.lines, places, (), grid.delimiter).keep([names.index("rate")])
        values, missing = stated.numbers()
        values = validation.amounts(values, stated.place, positive=False, advice="A rate is a number of at least 0.")
        rates = [None if gap else rate for rate, gap in zip(values[:, 0].tolist(), missing[:, 0], strict=True)]
    if "node" not in columns:
        return [SavedGroup(interface, [], rate) for interface, rate in zip(columns["interface"], rates, strict=True)]
    interfaces = [interface or None for interface in columns["interface"]]
    return _grouped(zip(columns["node"], interfaces, columns.get("group", interfaces), rates, strict=True))


def _grouped(seats: Iterable[tuple[Hashable, Hashable, Hashable, float | None]]) -> list[SavedGroup]:
    """A group's stated rate is the most frequent one among its rows."""
    groups: dict[tuple[Hashable, Hashable], tuple[list[Hashable], Counter[float | None]]] = {}
    for node, interface, group, rate in seats:
        nodes, rates = groups.setdefault((interface, group), ([], Counter()))
        nodes.append(node)
        rates[rate] += 1
    return [SavedGroup(i, nodes, rates.most_common(1)[0][0]) for (i, _), (nodes, rates) in groups.items()]
