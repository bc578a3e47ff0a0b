"""Read saved results and hand-made plans."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

from mbbmip._util.atomic import FilePath
from mbbmip._util.errors import InputError, counted
from mbbmip._util.text import guarded
from mbbmip.data.instance import Instance
from mbbmip.data.result import Result
from mbbmip.io import delimited, documents, formats
from mbbmip.io.source import load, located

Groups = list[tuple[Hashable, list[Hashable]]]


class SavedPlan(NamedTuple):
    """The groups in a file, and the K and the total that a saved result states."""

    groups: Groups
    k: int | None = None
    objective: float | None = None

    def for_instance(self, instance: Instance) -> Groups:
        """Return the groups in the instance's own labels."""
        node, interface = _matcher(instance.nodes), _matcher(instance.interfaces)
        return [(None if name is None else interface(name), list(map(node, nodes))) for name, nodes in self.groups]


def read_result(path: FilePath) -> Result:
    """Open a result that was saved as JSON."""
    source = load(path)
    with located(source.name):
        return documents.to_result(documents.loads(source.data))


def read_plan(path: FilePath) -> SavedPlan:
    """Read a saved result, JSON of the form {node: interface}, or a table with the columns node and interface."""
    source = load(path)
    with located(source.name):
        if not formats.is_json(source):
            return SavedPlan(_from_table(source.data))
        document = documents.loads(source.data)
        groups = _from_json(document)
    saved = document if "groups" in document else {}
    return SavedPlan(groups, saved.get("k"), saved.get("objective"))


def _from_json(document: Any) -> Groups:
    if not isinstance(document, dict):
        raise InputError('A plan in JSON is a saved result, or of the form {"node": "interface", ...}.')
    if str(document.get("format")).startswith("mbbmip-"):
        documents.require_format(document, "result")
        if document.get("objective") is None:
            raise InputError(f"The result is {document.get('status')} and holds no plan.")
    if not isinstance(document.get("groups"), list):
        return _grouped((node, documents.label(interface), None) for node, interface in document.items())
    try:
        return [(documents.label(g["interface"]), list(documents.labels(g["nodes"]))) for g in document["groups"]]
    except (KeyError, TypeError):
        raise InputError('Each group needs the fields "interface" and "nodes".') from None


def _from_table(data: bytes) -> Groups:
    grid = delimited.read_grid(data)
    rows = [(line, row) for line, row in zip(grid.lines, grid.cells.tolist(), strict=True) if any(row)]
    names = [name.lower() for name in rows[0][1]] if rows else []
    if "node" not in names or "interface" not in names:
        raise InputError("A plan needs a header with the columns node and interface, and with reuse also group.")
    node, interface = names.index("node"), names.index("interface")
    for line, length in zip(grid.lines, grid.lengths, strict=True):
        if length <= max(node, interface):
            raise InputError(f"Row {line} has only {counted(length, 'cell')}. Give a node and an interface.")
    group = names.index("group") if "group" in names else interface
    return _grouped((row[node], row[interface] or None, row[group]) for _, row in rows[1:])


def _grouped(seats: Iterable[tuple[Hashable, Hashable, Hashable]]) -> Groups:
    groups: dict[tuple[Hashable, Hashable], list[Hashable]] = {}
    for node, interface, group in seats:
        groups.setdefault((interface, group), []).append(node)
    return [(interface, nodes) for (interface, _), nodes in groups.items()]


def _matcher(labels: Iterable[Hashable]) -> Callable[[Hashable], Hashable]:
    """Files hold labels as text, perhaps guarded against formulas; find the label that a text stands for."""
    labels = list(labels)
    by_text = {str(label).strip(): label for label in labels} | {guarded(str(label)): label for label in labels}
    known = set(labels)
    return lambda name: name if name in known else by_text.get(str(name), name)
