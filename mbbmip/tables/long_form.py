"""From readings to one row per node: tables with a row for each node and interface, and repeated readings."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Ints, Numbers
from mbbmip._util.errors import InputError, listing
from mbbmip._util.links import Links
from mbbmip.tables.grid import Numbered
from mbbmip.tables.reading import Reading
from mbbmip.tables.roles import Roles
from mbbmip.tables.source import require_links
from mbbmip.tables.table import Table


class Shape(NamedTuple):
    """Where each row of readings belongs. A long table's rows each have one reading, for the interface `column`."""

    nodes: Sequence[Hashable]
    interfaces: Sequence[Hashable]
    node: Ints | None = None
    column: Ints | None = None

    def listed(self, values: Numbers, repeats: str | None) -> Links:
        """Return one number for each pair that has readings, combining repeated ones."""
        if self.node is None:
            return Links.of_cells(values)
        if self.column is None:
            return Links.of_cells(_combined(self.node, values, repeats or "max")[1])
        keys = self.node * len(self.interfaces) + self.column
        if repeats is not None:
            keys, values = _combined(keys, values, repeats)
        shape = len(self.nodes), len(self.interfaces)
        node, interface = np.divmod(keys, shape[1])
        return Links.of_pairs(shape, node, interface, values[:, 0])

    def per_node(self, column: Table) -> Table:
        """Keep one cell for each node, of a column that repeats it in each of the node's rows."""
        if self.node is None:
            return column
        last = np.zeros(len(self.nodes), int)
        last[self.node] = np.arange(len(self.node))
        cells = np.array(column.column(0), object)
        for entry in np.flatnonzero(cells != cells[last[self.node]])[:1]:
            raise InputError(
                f"{column.place((entry, 0))} differs from that node's other rows. Give it one weight, or one value."
            )
        return column.keep_rows(last)


def shape_of(table: Table, roles: Roles, reading: Reading) -> Shape:
    """Find the nodes and the interfaces, and the place of each reading among them."""
    rows = _in_one_case(table.rows, "nodes", reading.ignore_case)
    if roles.interface is None:
        columns: Sequence[Hashable] = [table.columns[place] for place in roles.readings]
        if columns == list(range(len(columns))):
            columns = range(len(columns))
        columns = _in_one_case(columns, "interfaces", reading.ignore_case)
        if reading.repeats is None:
            return Shape(rows, columns)
        nodes, node = _numbered(rows)
        return Shape(nodes, columns, node)

    nodes, node = _numbered(rows)
    interfaces, column = _numbered(_in_one_case(table.numbered(roles.interface), "interfaces", reading.ignore_case))
    if "" in interfaces:
        where = table.position((int(np.argmax(column == interfaces.index(""))), roles.interface))
        raise InputError(f"The interface in {where} has no name; give it one.")
    require_links(len(node), len(nodes), len(interfaces))
    keys = node * len(interfaces) + column
    order = keys.argsort(kind="stable")
    if reading.repeats is None and len(twice := np.flatnonzero(np.diff(keys[order]) == 0)):
        first, second = order[twice[0] : twice[0] + 2].tolist()
        raise InputError(
            f"Node {nodes[node[first]]!r} has two values for interface {interfaces[column[first]]!r}, in "
            f"row {table.lines[first]} and row {table.lines[second]}. "
            "Say how to combine such repeats: --repeats min, mean, median, max or p10."
        )
    return Shape(nodes, interfaces, node, column)


def _in_one_case(labels: Sequence[Hashable], kind: str, ignore_case: bool | None) -> Sequence[Hashable]:
    """Tools differ on the case of a MAC address. If case is to be ignored, the first spelling stands for all."""
    if ignore_case is False or isinstance(labels, range):
        return labels
    numbered = Numbered.of(labels)
    texts = [label for label in numbered.distinct if type(label) is str]
    if len(set(map(str.casefold, texts))) == len(texts):
        return labels
    first: dict[str, str] = {}
    spelling: dict[Hashable, str] = {label: first.setdefault(label.casefold(), label) for label in texts}
    twins = [f"{same} and {label}" for label, same in spelling.items() if label != same]
    if ignore_case is None:
        raise InputError(
            f"Some {kind} differ only in case: {listing(twins, 3)}. "
            "Use --ignore-case if each pair is one, or --match-case if it is two."
        )
    return numbered.renamed(spelling.get(label, label) for label in numbered.distinct)


def _combined(keys: Ints, values: Numbers, repeats: str) -> tuple[Ints, Numbers]:
    import pandas as pd

    groups = pd.DataFrame(values).groupby(keys)
    if repeats in ("min", "max", "sum"):
        combined = groups.agg(repeats)
        return combined.index.to_numpy(), combined.to_numpy()
    combined = (
        groups.mean()
        if repeats == "mean"
        else groups.quantile(0.5 if repeats == "median" else float(repeats[1:]) / 100)
    )
    # Rounding to these places makes the mean of equal decimals that decimal.
    places = 11 - int(np.log10(np.abs(values).max() or 1))
    return combined.index.to_numpy(), combined.to_numpy().round(min(places, 300))


def _numbered(labels: Sequence[Hashable]) -> tuple[list[Hashable], Ints]:
    numbered = Numbered.of(labels)
    return numbered.distinct, numbered.numbers
