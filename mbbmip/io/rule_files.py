"""Read rules: a list in JSON or TOML, and a table of interfaces with their costs and channels."""

import tomllib
from collections.abc import Hashable, Iterable
from typing import Any

from mbbmip._util.atomic import FilePath
from mbbmip._util.errors import InputError, unknown
from mbbmip.io import documents, formats
from mbbmip.rules.catalogue import checked_rules
from mbbmip.rules.rule import Rule
from mbbmip.tables.numerals import MISSING
from mbbmip.tables.reading import Reading
from mbbmip.tables.source import as_text, load, located
from mbbmip.tables.table import Table


def read_rules(path: FilePath) -> list[Rule]:
    """Read a JSON list of rules, or TOML with [[rules]] tables."""
    source = load(path)
    with located(source.name):
        document: Any
        if source.name.lower().endswith(".toml") or source.data.lstrip().startswith((b"[[rules", b"#")):
            try:
                document = tomllib.loads(as_text(source.data))
            except ValueError as error:
                raise InputError(f"It is not valid TOML: {error}. Mend it there.") from None
        else:
            document = documents.loads(source.data)
        entries = document["rules"] if isinstance(document, dict) and list(document) == ["rules"] else document
        if not isinstance(entries, list):
            raise InputError(
                'It must hold a list of rules and nothing else, such as [{"rule": "coverage", "share": 0.95}].'
            )
        return list(checked_rules(entries))


def _grouped(labels: Iterable[Hashable], cells: Iterable[Any]) -> dict[str, list[Hashable]]:
    """Return the labels for each value in a column. One with an empty cell is in no group."""
    groups: dict[str, list[Hashable]] = {}
    for label, cell in zip(labels, map(str, cells), strict=True):
        if cell not in MISSING:
            groups.setdefault(cell, []).append(label)
    return groups


class InterfaceTable:
    """A table with a header, and one row per interface, whose label or pattern comes first."""

    def __init__(self, path: FilePath) -> None:
        source = load(path)
        self._name = source.name
        with located(self._name):
            table, _ = formats.table_of(source, Reading(header=True, labels=True))
            assert table is not None  # A JSON instance takes neither option.
            self._table = table.without_labels()
            if len(set(self._table.rows)) < len(self._table.rows):
                raise InputError("An interface has more than one row. Keep one.")

    def has(self, column: str) -> bool:
        """Say whether there is such a column."""
        return column in (str(name).lower() for name in self._table.columns)

    def amounts(self, column: str) -> dict[Hashable, float]:
        """Return a column of numbers. An interface with an empty cell is left out."""
        with located(self._name):
            values, missing = self._column(column).numbers()
        cells = zip(self._table.rows, values[:, 0].tolist(), missing[:, 0], strict=True)
        return {interface: value for interface, value, is_empty in cells if not is_empty}

    def costs(self, column: str) -> dict[Hashable, float]:
        """Return a column of numbers. An empty cell is 0."""
        return dict.fromkeys(self._table.rows, 0) | self.amounts(column)

    def sharing(self, column: str) -> dict[str, list[Hashable]]:
        """Group the interfaces by a column, such as their channel."""
        with located(self._name):
            return _grouped(self._table.rows, self._column(column).column(0))

    def _column(self, name: str) -> Table:
        names = [str(column).lower() for column in self._table.columns]
        if name.lower() not in names:
            raise unknown("column", name, self._table.columns)
        return self._table.keep([names.index(name.lower())])
