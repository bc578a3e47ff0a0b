"""The show command."""

import sys
from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any

import click
import numpy as np

import mbbmip
from mbbmip._util.decimals import plain
from mbbmip._util.errors import InputError, counted
from mbbmip._util.text import aligned, printable
from mbbmip.cli import options, output
from mbbmip.data.instance import table_of
from mbbmip.io import formats
from mbbmip.io.reading import read_with, split_arguments
from mbbmip.tables.reading import Reading
from mbbmip.tables.roles import find_roles
from mbbmip.tables.source import Source, encoding_of, load

_ROWS, _COLUMNS, _ROLES = 5, 10, 30
_PURPOSES: dict[Hashable, str] = {"weights": "the weights", "min_rate": "the minimum rates"}
_PURPOSES |= {axis: f"the position, {axis}" for axis in ("x", "y", "floor")}


@click.command(cls=output.Command)
@options.file
@options.k
@options.reading
def show(file: str, k: int | None, **reading: Any) -> None:
    """Show how a file is read, without solving it.

    \b
    Example:
      mbbmip show survey.csv --rssi --ignore x,y

    It prints the file's first rows, the role of each column, and the table that results. If the file is refused, it
    prints as much as it can make out, then the reason, and exits with status 2.
    """
    source, flags = load(file), options.reading_arguments(reading)
    given, _ = split_arguments(flags, flags.get("more_rules", ()))
    for part in (_as_stored, _roles):
        with suppress(InputError):  # Reading the whole file, below, meets the same fault and words it.
            output.show("\n".join(part(source, given)) + "\n\n")
    try:
        instance = read_with(source, {**flags, "k": k or 1})
    except InputError as error:
        output.show("\n".join(["It cannot be read like this.", *map(printable, error.lines)]) + "\n")
        sys.exit(2)
    size = f"{counted(len(instance.nodes), 'node')} and {counted(len(instance.interfaces), 'interface')}"
    output.show(f"The table has {size}. It begins:\n{_first_rows(instance)}\n")


def _as_stored(source: Source, reading: Reading) -> Iterator[str]:
    grid = formats.grid_of(source, reading)
    if grid is None:
        raise InputError("It has no grid of cells.")
    if grid.delimiter is None:
        yield "The sheet begins:"
    else:
        encoding = reading.encoding or encoding_of(source.data)
        yield printable(f"The file is text in {encoding}, with {grid.delimiter!r} between its cells. It begins:")
    cells = grid.cells[: _ROWS + 1, :_COLUMNS].tolist()
    rows = [(line, *row) for line, row in zip(grid.lines.tolist(), cells, strict=False)]
    yield aligned(["row", *map(str, range(1, len(cells[0]) + 1))], rows)


def _roles(source: Source, reading: Reading) -> Iterator[str]:
    table, stored = formats.table_of(source, reading)
    if table is None:
        raise InputError("It has no columns.")
    found = find_roles(table, reading, stored is not None)
    roles = dict.fromkeys(range(len(table.columns)), "left out, as asked")
    roles |= dict.fromkeys(found.remarks, "left out, as it holds text")
    roles |= {place: _PURPOSES.get(purpose, "the zones") for purpose, place in found.others.items()}
    roles |= dict.fromkeys(table.labels, "the nodes' labels")
    if found.interface is None:
        roles |= dict.fromkeys(found.readings, "an interface")
    else:
        roles |= {found.interface: "the interfaces' labels", found.readings[0]: "the readings"}
    rows = [(str(table.columns[place]) or "(no name)", role) for place, role in roles.items()]
    interfaces = [name for name, role in rows if role == "an interface"]
    hidden = set(interfaces[_ROLES:])
    yield aligned(("column", "role"), [row for row in rows if row[0] not in hidden])
    if hidden:
        yield f"and {counted(len(hidden), 'more interface')}"


def _first_rows(instance: mbbmip.Instance) -> str:
    cells = table_of(instance).of_nodes(np.arange(len(instance.nodes[:_ROWS]))).dense[:, :_COLUMNS].tolist()
    rows = [(node, *map(plain, row)) for node, row in zip(instance.nodes, cells, strict=False)]
    return aligned(["node", *map(str, instance.interfaces[:_COLUMNS])], rows)
