"""A labelled table, from any source, and the ways to reshape it into nodes by interfaces."""

import re
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mbbmip import validation
from mbbmip.arrays import Flags, Numbers
from mbbmip.errors import InputError, listing, unknown
from mbbmip.io import numerals
from mbbmip.io.source import require_cells

_INTERFACE_COLUMN = re.compile(r"interfaces?|iface|ap|access.?point|b?ssid|band|radio|carrier|network", re.IGNORECASE)
_WEIGHT_COLUMN = re.compile(r"weights?", re.IGNORECASE)
_NOT_A_BANDWIDTH = re.compile(
    r"[xyz]|lat(itude)?|lon(gitude)?|lng|alt(itude)?|floor|time(stamp)?|date|total|sum|average|mean|\w*[ _]id|id",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\b([kmg]?)(?:bps|bits?/s)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """Cells, as text or as numbers, with the labels that the source gave them.

    Attributes:
        position: Says where the cell in a row and a column is in the source.
    """

    cells: Any
    rows: Sequence[Hashable]
    columns: Sequence[Hashable]
    position: validation.Place = lambda index: f"row {index[0] + 1}"
    delimiter: str | None = None

    def place(self, index: tuple[int, ...]) -> str:
        """Name a cell, for an error."""
        return f"The cell of node {self.rows[index[0]]!r} in column {self.columns[index[1]]!r} ({self.position(index)})"

    def transposed(self) -> "Table":
        """Swap rows and columns."""
        return Table(self.cells.T, self.columns, self.rows, lambda index: self.position(index[::-1]), self.delimiter)

    def find(self, name: Hashable) -> int:
        """Return the position of a column. A name typed on the command line also finds a number."""
        matches = [place for place, column in enumerate(self.columns) if str(column) == str(name)]
        if len(matches) > 1:
            raise InputError(f"The column name {name!r} is repeated; rename one.")
        if not matches:
            raise unknown("column", name, self.columns)
        return matches[0]

    def keep(self, places: list[int]) -> "Table":
        """Keep some columns."""
        if places == list(range(len(self.columns))):
            return self
        return replace(
            self,
            cells=self.cells[:, places],
            columns=[self.columns[place] for place in places],
            position=lambda index: self.position((index[0], places[index[1]])),
        )

    def numbers(self, decimal: str | None) -> tuple[Numbers, Flags]:
        """Return the cells as numbers, with 0 for those that are missing, and where those are."""
        if self.cells.dtype.kind == "T":
            return numerals.parse(self.cells, self.place, decimal, self.delimiter)
        missing = (
            np.equal(self.cells, np.array(None)) if self.cells.dtype == object else np.zeros(self.cells.shape, bool)
        )
        values = np.where(missing, 0, self.cells) if missing.any() else self.cells
        return validation.numeric(values, self.place, "Give a number, with 0 for unreachable."), missing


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


def widened(table: Table, weights: Table | None) -> tuple[Table, Table | None]:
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
    require_cells(len(nodes) * len(interfaces))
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
    if weights is None:
        return wide, None
    last = origin.max(axis=1)
    for entry in np.flatnonzero(weights.cells[:, 0] != weights.cells[last[row], 0])[:1]:
        raise InputError(f"{weights.place((entry, 0))} differs from that node's other weights. Give it one weight.")
    position = weights.position
    return wide, replace(weights, cells=weights.cells[last], rows=nodes, position=lambda at: position((last[at[0]], 0)))


def question_columns(table: Table) -> None:
    """Speak up about columns that do not look like bandwidths in one unit."""
    names = [str(column) for column in table.columns]
    for name in filter(_WEIGHT_COLUMN.fullmatch, names):
        raise InputError(
            f"Column {name!r} would be read as an interface. Use --weights {name} or --ignore {name}, "
            "or name the interfaces with --columns."
        )
    units = {match[1].lower(): name for name in names if (match := _UNIT.search(name.replace("_", " ")))}
    if len(units) > 1:
        raise InputError(f"The columns {listing(units.values())} are in different units. Convert them to one.")
    if odd := list(filter(_NOT_A_BANDWIDTH.fullmatch, names)):
        message = f"Read as interfaces: {listing(odd)}. If they are not, leave them out with --ignore."
        warnings.warn(message, stacklevel=4)
    if str(table.rows[-1]).lower() in ("total", "sum", "average", "mean"):
        warnings.warn(f"The last row, {table.rows[-1]!r}, was read as a node. If it is not, delete it.", stacklevel=4)


def _interface_column(table: Table) -> int:
    first, second = (bool(_INTERFACE_COLUMN.fullmatch(str(column))) for column in table.columns)
    return int(second and not first)


def _numbered(labels: Sequence[Hashable]) -> tuple[list[Hashable], Any]:
    """Return the distinct labels in order of appearance, and each label's number."""
    numbers: dict[Hashable, int] = {}
    codes = np.array([numbers.setdefault(label, len(numbers)) for label in labels])
    return list(numbers), codes
