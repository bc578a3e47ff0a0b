"""Give each column of a table its role."""

import fnmatch
from collections.abc import Hashable
from typing import NamedTuple

from mbbmip._util.errors import InputError, listing
from mbbmip.tables import doubts
from mbbmip.tables.numerals import is_word
from mbbmip.tables.reading import Names, Reading, as_names
from mbbmip.tables.table import Table


class Roles(NamedTuple):
    """Places of columns. The table itself knows those of the nodes' labels.

    Attributes:
        readings: One for each interface, or in a long table just one.
        interface: In a long table, the one that names each reading's interface.
        others: Those that say more about each node, by their purpose.
        remarks: Those that are left out because they hold only text.
    """

    readings: list[int]
    interface: int | None
    others: dict[Hashable, int]
    remarks: list[int]


def find_roles(table: Table, reading: Reading, is_stored: bool = False) -> Roles:
    """Return the roles that the user named or that are plain, and otherwise stop. A stored instance is always plain."""
    named = reading.other_columns(table.columns)
    if is_stored:  # It has its zones beside the table.
        named = {purpose: name for purpose, name in named.items() if not isinstance(purpose, tuple)}
    others = {purpose: table.find(name) for purpose, name in named.items()}
    taken = {*table.labels, *others.values(), *_matching(table, reading.ignore)}
    if reading.columns is None:
        filters = {str(name) for name in reading.where or ()}
        wanted = [place for place, name in enumerate(table.columns) if str(name) not in filters]
    else:
        wanted = _matching(table, reading.columns)
    chosen = [place for place in wanted if place not in taken]
    if not chosen:
        raise InputError("No column is left to be an interface. Check --columns, --ignore and --weights.")

    if reading.long or (reading.long is None and not is_stored and is_long(table, chosen)):
        if len(chosen) != 2:
            names = listing([table.columns[place] for place in chosen])
            cause = f"Beside the nodes, a long table has the interfaces and the readings, but this one has {names}."
            raise doubts.unclear(table, [cause])
        interface, readings = _interface_first(table, chosen)
        doubts.check_long(table, reading, readings)
        return Roles([readings], interface, others, [])
    remarks = [] if is_stored else doubts.check_wide(table, reading, chosen)
    return Roles([place for place in chosen if place not in remarks], None, others, remarks)


def _matching(table: Table, patterns: Names) -> list[int]:
    names = [str(column) for column in table.columns]
    places: list[int] = []
    for pattern in map(str, as_names(patterns, names)):
        exact = [place for place, name in enumerate(names) if name == pattern]
        matches = exact or [place for place, name in enumerate(names) if name and fnmatch.fnmatchcase(name, pattern)]
        places += matches or [table.find(pattern)]  # Without a match, `find` raises an error that lists the names.
    return list(dict.fromkeys(places))


def is_long(table: Table, chosen: list[int]) -> bool:
    """Two of three signs must hold for a column: it holds words, it is named like an interface, and nodes repeat."""
    if len(chosen) != 2:
        return False
    place, _ = _interface_first(table, chosen)
    name = str(table.columns[place])
    in_words = all(isinstance(cell, str) and is_word(cell) for cell in table.column(place, 1000))
    return in_words + doubts.names_interfaces(name) + table.has_repeated_rows >= 2 or name.lower() == "interface"


def _interface_first(table: Table, pair: list[int]) -> list[int]:
    return sorted(pair, key=lambda place: not doubts.names_interfaces(table.columns[place]))
