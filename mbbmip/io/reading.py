"""From a file to an instance."""

import fnmatch
import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from mbbmip._util import validation
from mbbmip._util.arrays import Numbers
from mbbmip._util.atomic import FilePath
from mbbmip._util.errors import InputError
from mbbmip.data.instance import Instance, Weights
from mbbmip.data.rules import Rule
from mbbmip.data.valuation import Utility
from mbbmip.io import formats, signal
from mbbmip.io.long_form import is_long, widened
from mbbmip.io.rule_files import read_rules
from mbbmip.io.screening import screen_columns, screen_rows
from mbbmip.io.source import load, located
from mbbmip.io.table import Table


class MissingKError(InputError):
    """Neither the caller nor the file gives K."""


def read(
    source: Any,
    k: int | None = None,
    *,
    nodes: Iterable[Hashable] | None = None,
    interfaces: Iterable[Hashable] | None = None,
    weights: str | Weights | None = None,
    reuse: bool | None = None,
    allow_unserved: bool | None = None,
    min_rate: str | float | Weights | None = None,
    rates: Iterable[float] | None = None,
    utility: Utility = None,
    rules: Iterable[Rule] | FilePath | None = None,
    columns: Iterable[Hashable] | None = None,
    ignore: Iterable[Hashable] | None = None,
    transpose: bool = False,
    long: bool | None = None,
    header: bool | None = None,
    labels: bool | str | None = None,
    skip_rows: int | None = None,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    rssi: bool | signal.RateTable | FilePath = False,
    not_heard: float = 100,
) -> Instance:
    """Read an instance from CSV, TSV, text, xlsx, JSON or npy.

    The first arguments are those of `Instance`; given here, they replace what a JSON instance stores. The others are
    the command line's options of the same names, and are needed only where a file is ambiguous.

    Args:
        source: A path, "-" for standard input, an open file or a DataFrame.
        weights: The name of the column that holds them, or the weights themselves.
        min_rate: Likewise, the name of a column, or one minimum rate for each node or for all.
        rules: The rules, or the path of a file with them.
        columns: The columns that are interfaces, by name or by a pattern such as "WAP*".
        ignore: The columns that are not.
        transpose: Whether the file has one row per interface.
        long: Whether the file has one row per node and interface.
        header: Whether the table's first row holds names.
        labels: Whether its first column names the nodes, or the name of the column that does.
        skip_rows: How many lines come before the table.
        sheet: The name of a workbook's sheet, or its number, counting from 1.
        delimiter: The character between cells.
        decimal: The decimal mark, "." or ",". The other one then separates thousands.
        encoding: The encoding of a text file.
        rssi: True if cells are signal strengths in dBm, to be turned into 802.11ax rates; or your own rates, as
            {dBm: rate} or the path of a file with those two columns.
        not_heard: The signal strength that stands for none.
    """
    hints = formats.Hints(
        sheet=sheet,
        delimiter=delimiter,
        encoding=encoding,
        skip_rows=None if skip_rows is None else validation.whole_number(skip_rows, "The number of rows to skip", 0),
        header=header,
        labels=True if long and labels is None else labels,
    )
    rules = read_rules(rules) if isinstance(rules, str | os.PathLike) else rules
    file = None if hasattr(source, "iloc") else load(source)
    with located(file.name if file else "the DataFrame"):
        table, stored = formats.from_file(file, hints) if file else (formats.from_frame(source, hints), {})
        del file
        if transpose:
            table = table.transposed()
        named = {name: v for name, v in (("weights", weights), ("min_rate", min_rate)) if isinstance(v, str)}
        table, beside = _choose_columns(table, named, columns, ignore)
        if long or (long is None and not stored and is_long(table)):
            table, beside = widened(table, beside)
        elif not stored:
            screen_rows(table)
            table = screen_columns(table) if columns is None else table

        given: dict[str, Any] = {"k": k, "reuse": reuse, "allow_unserved": allow_unserved, "min_rate": min_rate}
        given |= {"weights": weights, "rates": rates, "utility": utility, "rules": rules}
        given |= {name: _amounts(name, column, decimal) for name, column in beside.items()}
        options = stored | {name: value for name, value in given.items() if value is not None}
        bandwidth = _bandwidth(table, decimal, rssi, not_heard)
        if "k" not in options:
            raise MissingKError("It does not say how many groups there may be. Give K, as -k 3 or k=3.")
        nodes, interfaces = table.rows if nodes is None else nodes, table.columns if interfaces is None else interfaces
        return Instance(bandwidth, nodes=nodes, interfaces=interfaces, **options)


def read_as_told(source: Any, k: int | None, arguments: Mapping[str, Any]) -> Instance:
    """Read with the command line's arguments. Its rules, `more_rules`, are added to any that the file holds."""
    instance = read(source, k, **{name: value for name, value in arguments.items() if name != "more_rules"})
    return (
        instance.replace(rules=[*instance.rules, *arguments["more_rules"]]) if "more_rules" in arguments else instance
    )


def _choose_columns(
    table: Table, named: Mapping[str, str], columns: Iterable[Hashable] | None, ignore: Iterable[Hashable] | None
) -> tuple[Table, dict[str, Table]]:
    """Return the interfaces' columns, and those that were named for other purposes."""
    places = {purpose: table.find(name) for purpose, name in named.items()}
    left_out = {*places.values(), *_matching(table, () if ignore is None else ignore)}
    wanted = range(len(table.columns)) if columns is None else _matching(table, columns)
    kept = [place for place in wanted if place not in left_out]
    if not kept:
        raise InputError("No column is left to be an interface. Check --columns, --ignore and --weights.")
    return table.keep(kept), {purpose: table.keep([place]) for purpose, place in places.items()}


def _matching(table: Table, patterns: Iterable[Hashable]) -> list[int]:
    names, places = [str(column) for column in table.columns], []
    for pattern in map(str, [patterns] if isinstance(patterns, str) else patterns):
        exact = [place for place, name in enumerate(names) if name == pattern]
        matches = exact or [place for place, name in enumerate(names) if fnmatch.fnmatchcase(name, pattern)]
        places += matches or [table.find(pattern)]  # which raises, with the names that there are
    return list(dict.fromkeys(places))


def _amounts(purpose: str, column: Table, decimal: str | None) -> Numbers:
    values, _ = column.numbers(decimal)
    advice = "A weight is a number above 0." if purpose == "weights" else "A minimum rate is a number of at least 0."
    return validation.amounts(values, column.place, positive=purpose == "weights", advice=advice)[:, 0]


def _bandwidth(
    table: Table, decimal: str | None, rssi: bool | signal.RateTable | FilePath, not_heard: float
) -> Numbers:
    values, missing = table.numbers(decimal)
    if rssi is not False:
        return signal.rates_for(values, missing, signal.WIFI_6 if rssi is True else rssi, not_heard, table.place)
    advice = "A bandwidth is a finite number of at least 0."
    if np.any(values < 0):
        advice += " If the cells are signal strengths in dBm, add --rssi; to leave out a column, use --ignore."
    return validation.amounts(values, table.place, positive=False, advice=advice)
