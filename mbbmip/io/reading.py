"""From a file to an instance."""

import fnmatch
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from mbbmip._util import validation
from mbbmip._util.arrays import Numbers
from mbbmip._util.atomic import FilePath
from mbbmip._util.errors import InputError
from mbbmip.data.instance import Instance, Weights
from mbbmip.io import formats, signal
from mbbmip.io.long_form import is_long, widened
from mbbmip.io.screening import screen_columns, screen_rows
from mbbmip.io.source import MOST_DEPTH, load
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
    min_rate: float | None = None,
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
    file = None if hasattr(source, "iloc") else load(source)
    with located(file.name if file else "the DataFrame"):
        table, stored = formats.from_file(file, hints) if file else (formats.from_frame(source, hints), {})
        del file
        if transpose:
            table = table.transposed()
        table, weight_column = _choose_columns(table, weights if isinstance(weights, str) else None, columns, ignore)
        if long or (long is None and not stored and is_long(table)):
            table, weight_column = widened(table, weight_column)
        elif not stored:
            screen_rows(table)
            table = screen_columns(table) if columns is None else table

        given: dict[str, Any] = {"k": k, "reuse": reuse, "allow_unserved": allow_unserved, "min_rate": min_rate}
        given["weights"] = weights if weight_column is None else _weights(weight_column, decimal)
        options = stored | {name: value for name, value in given.items() if value is not None}
        bandwidth = _bandwidth(table, decimal, rssi, not_heard)
        if "k" not in options:
            raise MissingKError("It does not say how many groups there may be. Give K, as -k 3 or k=3.")
        nodes, interfaces = table.rows if nodes is None else nodes, table.columns if interfaces is None else interfaces
        return Instance(bandwidth, nodes=nodes, interfaces=interfaces, **options)


@contextmanager
def located(name: str) -> Iterator[None]:
    """Put the name of a file in front of any error about it."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    except RecursionError:
        raise InputError(f"{name}: It is nested too deeply. The limit for a label is {MOST_DEPTH} levels.") from None
    except MemoryError:
        raise InputError(f"{name}: It does not fit in the available memory. Split it, or sample it.") from None


def _choose_columns(
    table: Table, weights: str | None, columns: Iterable[Hashable] | None, ignore: Iterable[Hashable] | None
) -> tuple[Table, Table | None]:
    weight_place = [] if weights is None else [table.find(weights)]
    left_out = {*weight_place, *_matching(table, () if ignore is None else ignore)}
    wanted = range(len(table.columns)) if columns is None else _matching(table, columns)
    kept = [place for place in wanted if place not in left_out]
    if not kept:
        raise InputError("No column is left to be an interface. Check --columns, --ignore and --weights.")
    return table.keep(kept), table.keep(weight_place) if weight_place else None


def _matching(table: Table, patterns: Iterable[Hashable]) -> list[int]:
    names, places = [str(column) for column in table.columns], []
    for pattern in map(str, [patterns] if isinstance(patterns, str) else patterns):
        exact = [place for place, name in enumerate(names) if name == pattern]
        matches = exact or [place for place, name in enumerate(names) if fnmatch.fnmatchcase(name, pattern)]
        places += matches or [table.find(pattern)]  # which raises, with the names that there are
    return list(dict.fromkeys(places))


def _weights(column: Table, decimal: str | None) -> Numbers:
    values, _ = column.numbers(decimal)
    return validation.amounts(values, column.place, positive=True, advice="A weight is a number above 0.")[:, 0]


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
