"""A table with named columns, from any source."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mbbmip._util import validation
from mbbmip._util.arrays import Flags, Ints, Numbers
from mbbmip._util.errors import InputError, listing, unknown
from mbbmip._util.text import FORMULA_GUARD, unguarded
from mbbmip.tables import numerals
from mbbmip.tables.grid import Cells, Numbered
from mbbmip.tables.numerals import Parsed

_JOINT = "/"  # It joins the parts of a label from several columns.


@dataclass(frozen=True)
class Table:
    """Cells, as text or as numbers, with the labels that the source gave them.

    Attributes:
        lines, places: Each row's and each column's number in the source.
        labels: The columns that the rows' labels come from, if any.
    """

    cells: Cells | Numbers
    rows: Sequence[Hashable]
    columns: Sequence[Hashable]
    lines: Ints
    places: Ints
    labels: tuple[int, ...] = ()
    delimiter: str | None = None
    is_transposed: bool = False

    @classmethod
    def of(cls, cells: Numbers, rows: Sequence[Hashable], columns: Sequence[Hashable]) -> "Table":
        """Make a table of an array."""
        return cls(cells, rows, columns, np.arange(1, len(rows) + 1), np.arange(1, len(columns) + 1))

    def position(self, index: tuple[int, ...]) -> str:
        """Say where a cell is in the source."""
        numbers = self.lines[index[0]], self.places[index[1]]
        return "row {}, column {}".format(*(reversed(numbers) if self.is_transposed else numbers))

    def place(self, index: tuple[int, ...]) -> str:
        """Name a cell, for an error."""
        return f"The cell of node {self.rows[index[0]]!r} in column {self.columns[index[1]]!r} ({self.position(index)})"

    def find(self, name: Hashable) -> int:
        """Return the place of a column. A name typed on the command line also finds a number."""
        matches = [place for place, column in enumerate(self.columns) if str(column) == str(name)]
        if len(matches) > 1:
            raise InputError(f"The column name {name!r} is repeated; rename one.")
        if not matches:
            raise unknown("column", name, self.columns)
        return matches[0]

    def column(self, place: int, most: int | None = None) -> list[Any]:
        """Return a column's cells, or the first few."""
        return list(self.cells[:most, place].tolist())

    def numbered(self, place: int) -> Numbered:
        """Return a column as labels."""
        is_coded = isinstance(self.cells, Cells) or self.cells.dtype.kind == "i"
        return Numbered.of(self.cells[:, place] if is_coded else self.column(place))

    @property
    def has_repeated_rows(self) -> bool:
        """Whether two rows have one label."""
        return not isinstance(self.rows, range) and len(Numbered.of(self.rows).distinct) < len(self.rows)

    def labelled_by(self, places: Sequence[int]) -> "Table":
        """Take the rows' labels from some columns."""
        if not places:
            return self
        if isinstance(self.cells, Cells) and len(unnamed := self.lines[~self.cells[:, places].filled().any(axis=1)]):
            raise InputError(
                f"Row {listing(unnamed.tolist(), 20)} has no label. Give it one, or delete it if it is not a node."
            )
        if len(places) == 1:
            rows = self.numbered(places[0])
        else:
            rows = Numbered.of([_JOINT.join(map(str, own)) for own in zip(*map(self.column, places), strict=True)])
        if isinstance(self.cells, Cells) and np.strings.startswith(self.cells.texts, FORMULA_GUARD).any():
            rows = rows.renamed(unguarded(str(label)) for label in rows.distinct)
        return replace(self, rows=rows, labels=tuple(places))

    def keep(self, places: Sequence[int]) -> "Table":
        """Keep some columns. The rows keep their labels."""
        is_run = list(places) == list(range(places[0], places[0] + len(places)))
        which = slice(places[0], places[-1] + 1) if is_run else list(places)  # A slice saves a copy.
        names = [self.columns[place] for place in places]
        return replace(self, cells=self.cells[:, which], columns=names, places=self.places[which], labels=())

    def keep_rows(self, rows: Ints) -> "Table":
        """Keep some rows."""
        labels = [self.rows[row] for row in rows.tolist()]
        return replace(self, cells=self.cells[rows], rows=labels, lines=self.lines[rows])

    def without_labels(self) -> "Table":
        """Leave out the columns that the labels come from."""
        return self.keep([place for place in range(len(self.columns)) if place not in self.labels])

    def transposed(self) -> "Table":
        """Swap rows and columns."""
        rest = self.without_labels()
        return Table(rest.cells.transpose(), rest.columns, rest.rows, rest.places, rest.lines, (), rest.delimiter, True)

    def matching(self, where: Mapping[Hashable, Any]) -> Flags:
        """Mark the rows that have each of these values: the same text, or the same number. A list allows several."""
        is_kept = np.ones(len(self.lines), bool)
        for name, given in where.items():
            column = self.column(self.find(name))
            values = given if isinstance(given, list | tuple | set) else [given]
            wanted = set(map(_comparable, values))
            found = {cell for cell in set(column) if _comparable(cell) in wanted}
            if not found:
                raise unknown(f"row whose {name} is", given, dict.fromkeys(column))
            is_kept &= np.array([cell in found for cell in column])
        if not is_kept.any():
            raise InputError("No row has all the values that --where asks for. Leave one out.")
        return is_kept

    def parsed(self, decimal: str | None) -> Parsed:
        """Return the cells as numbers, as far as they are."""
        if isinstance(self.cells, Cells):
            return numerals.parse(self.cells, self.place, decimal, self.delimiter)
        nowhere = np.zeros(self.cells.shape, bool)
        missing = np.equal(self.cells, np.array(None)) if self.cells.dtype == object else nowhere
        values = np.where(missing, 0, self.cells) if missing.any() else self.cells
        return Parsed(
            validation.numeric(values, self.place, "Give a number, with 0 for unreachable."), missing, nowhere
        )

    def about_words(self, words: Flags) -> str:
        """Word the error for the first of the cells that hold words."""
        index = tuple(np.argwhere(words)[0])
        return numerals.not_a_number(self.column(index[1])[index[0]], self.place(index))

    def numbers(self, decimal: str | None = None) -> tuple[Numbers, Flags]:
        """Return cells that must all be numbers, with 0 for those that are missing, and where those are."""
        values, missing, words, _ = self.parsed(decimal)
        if words.any():
            raise InputError(self.about_words(words))
        return values, missing


def _comparable(value: object) -> object:
    number = numerals.roughly(value)
    return str(value) if number is None or abs(number) >= 2**53 else number
