"""Tables with one row per node and interface."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mbbmip._util.arrays import Ints
from mbbmip._util.errors import InputError, listing
from mbbmip.io import numerals
from mbbmip.io.source import require_cells
from mbbmip.io.table import Table

_INTERFACE_COLUMN = re.compile(r"interfaces?|iface|ap|access.?point|b?ssid|band|radio|carrier|network", re.IGNORECASE)


def is_long(table: Table) -> bool:
    """Recognise a table with one row per node and interface."""
    if len(table.columns) != 2:
        return False
    place = _interface_column(table)
    names = table.cells[:1000, place].tolist()
    in_words = all(isinstance(name, str) and numerals.is_word(name) for name in names)
    named = bool(_INTERFACE_COLUMN.fullmatch(str(table.columns[place])))
    repeats = len(set(table.rows)) < len(table.rows)
    return in_words + named + repeats >= 2 or str(table.columns[place]).lower() == "interface"


def widened(table: Table, beside: dict[str, Table]) -> tuple[Table, dict[str, Table]]:
    """Turn (node, interface, bandwidth) rows into one row per node. A pair that has no row is unreachable."""
    if len(table.columns) != 2:
        raise InputError(
            "A long table has the nodes, the interfaces and the bandwidths, but beside the nodes this one has "
            f"{listing(table.columns)}. Name the interface and the bandwidth column with --columns."
        )
    names = _interface_column(table)
    (nodes, row), (interfaces, column) = _numbered(table.rows), _numbered(table.cells[:, names].tolist())
    if "" in interfaces:
        where = table.position((int(np.argmax(column == interfaces.index(""))), names))
        raise InputError(f"The interface in {where} has no name; give it one.")
    require_cells(len(nodes) * len(interfaces), len(row))
    origin = np.full((len(nodes), len(interfaces)), -1)
    origin[row, column] = np.arange(len(row))
    for first in np.flatnonzero(origin[row, column] != np.arange(len(row)))[:1]:
        places = [table.position((int(entry), names)) for entry in (first, origin[row[first], column[first]])]
        raise InputError(
            f"Node {nodes[row[first]]!r} has two values for interface {interfaces[column[first]]!r}, "
            f"in {' and '.join(places)}. Keep one."
        )
    values = table.cells[:, 1 - names] if table.cells.dtype.kind == "T" else table.cells[:, 1 - names].astype(object)
    cells = values[origin.ravel()].reshape(origin.shape)
    cells[origin < 0] = "" if cells.dtype.kind == "T" else None
    wide = Table(cells, nodes, interfaces, lambda index: table.position((origin[index], 1 - names)), table.delimiter)
    return wide, {purpose: per_node(column, nodes, row) for purpose, column in beside.items()}


def per_node(column: Table, nodes: Sequence[Hashable], node_of: Ints) -> Table:
    """Keep one cell for each node, of a column that repeats it in each of the node's rows."""
    last = np.zeros(len(nodes), int)
    last[node_of] = np.arange(len(node_of))
    for entry in np.flatnonzero(column.cells[:, 0] != column.cells[last[node_of], 0])[:1]:
        raise InputError(
            f"{column.place((entry, 0))} differs from that node's other rows. Give it one weight, or one value."
        )
    return replace(column, cells=column.cells[last], rows=nodes, position=lambda at: column.position((last[at[0]], 0)))


def _interface_column(table: Table) -> int:
    first, second = (bool(_INTERFACE_COLUMN.fullmatch(str(column))) for column in table.columns)
    return int(second and not first)


def _numbered(labels: Sequence[Hashable]) -> tuple[list[Hashable], Any]:
    """Return the distinct labels in order of appearance, and each label's number."""
    numbers: dict[Hashable, int] = {}
    codes = np.array([numbers.setdefault(label, len(numbers)) for label in labels])
    return list(numbers), codes
