"""Read saved results and hand-made plans."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mbbmip._util import validation
from mbbmip._util.atomic import FilePath
from mbbmip._util.errors import InputError, counted
from mbbmip._util.text import guarded
from mbbmip.data.instance import Instance
from mbbmip.data.result import Result
from mbbmip.io import delimited, documents, formats, numerals
from mbbmip.io.grid import Grid
from mbbmip.io.source import load, located

Groups = list[tuple[Hashable, list[Hashable]]]


class SavedGroup(NamedTuple):
    """A group in a file, with the rate that the file states, if any."""

    interface: Hashable
    nodes: list[Hashable]
    rate: float | None = None


class SavedPlan(NamedTuple):
    """The groups in a file, and what a saved result states: its K, its total, and the arguments of `read`."""

    groups: list[SavedGroup]
    k: int | None = None
    objective: float | None = None
    options: Mapping[str, Any] = {}
    reading: Mapping[str, Any] = {}
    goal: str | None = None

    def matched(self, instance: Instance) -> list[SavedGroup]:
        """Return the groups in the instance's own labels."""
        node, interface = _matcher(instance.nodes), _matcher(instance.interfaces)
        return [
            SavedGroup(None if i is None else interface(i), list(map(node, nodes)), rate)
            for i, nodes, rate in self.groups
        ]

    def for_instance(self, instance: Instance) -> Groups:
        """Return the plan in a form that `evaluate` takes."""
        return [(interface, nodes) for interface, nodes, _ in self.matched(instance)]


def read_result(path: FilePath) -> Result:
    """Open a result that was saved as JSON."""
    source = load(path)
    with located(source.name):
        return documents.to_result(documents.loads(source.data))


def read_plan(path: FilePath) -> SavedPlan:
    """Read a saved result, JSON of the form {node: interface}, or a table of nodes or of transmissions."""
    source = load(path)
    with located(source.name):
        if source.data.startswith(b"PK\x03\x04"):
            from mbbmip.io import workbook

            return SavedPlan(_from_table(workbook.read_grid(source.data, "nodes")))
        if not formats.is_json(source):
            return SavedPlan(_from_table(delimited.read_grid(source.data)))
        document = documents.loads(source.data)
        groups = _from_json(document)
        saved = document if "groups" in document else {}
        try:
            provenance = saved.get("provenance", {})
            options, reading = (
                dict(provenance.get("options", {})),
                dict(provenance.get("origin", {}).get("reading", {})),
            )
            reading |= {"rssi": dict(reading["rssi"])} if isinstance(reading.get("rssi"), list) else {}
        except (AttributeError, TypeError, ValueError):
            raise InputError("Its provenance is damaged. Remove that field, and give the options as flags.") from None
        return SavedPlan(groups, saved.get("k"), saved.get("objective"), options, reading, saved.get("goal"))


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
    filled = np.flatnonzero((grid.cells != "").any(axis=1))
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
        cells, place = body.cells[:, [names.index("rate")]], lambda at: f"The rate in row {body.lines[at[0]]}"
        values, missing = numerals.parse(cells, place, None, grid.delimiter)
        values = validation.amounts(values, place, positive=False, advice="A rate is a number of at least 0.")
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


def _matcher(labels: Iterable[Hashable]) -> Callable[[Hashable], Hashable]:
    """Files hold labels as text, perhaps guarded against formulas; find the label that a text stands for."""
    labels = list(labels)
    by_text = {str(label).strip(): label for label in labels} | {guarded(str(label)): label for label in labels}
    known = set(labels)
    return lambda name: name if name in known else by_text.get(str(name), name)
