"""Tell the formats apart by their content, and get a table out of each."""

import io
import json
from dataclasses import replace
from typing import Any

import numpy as np

from mbbmip._util import validation
from mbbmip._util.decimals import widened
from mbbmip._util.errors import InputError
from mbbmip.io import documents
from mbbmip.tables import delimited, frames, layout
from mbbmip.tables.grid import Grid, collect
from mbbmip.tables.reading import Reading
from mbbmip.tables.source import MOST_DEPTH, Source, require_cells
from mbbmip.tables.table import Table

Stored = dict[str, Any] | None  # These are the options in a JSON instance. Any other source has None.

_NPY, _ZIP, _OLD_EXCEL = b"\x93NUMPY", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OF_GRIDS = ("skip_rows", "last_row", "header", "labels")


def table_of(source: Any, reading: Reading) -> tuple[Table | None, Stored]:
    """Return the table of a file or a DataFrame, with one row per node or reading. A stored list of links has none."""
    stored = None
    table: Table | None
    if frames.is_frame(source):
        table = frames.frame_table(source, reading)
    elif (grid := grid_of(source, reading)) is not None:
        table = layout.find_table(grid, reading)
    elif is_json(source):
        table, stored = _from_json(documents.loads(source.data, reading.encoding), reading)
    else:
        reading.allow_only("an npy file")
        table = _from_npy(source.data)
    return table.transposed() if table and reading.transpose else table, stored


def grid_of(source: Source, reading: Reading) -> Grid | None:
    """Return the cells of a text file or a workbook, or None for a file of another kind."""
    if source.data.startswith(_NPY) or is_json(source):
        return None
    if source.data.startswith(_OLD_EXCEL):
        raise InputError("It is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if is_workbook(source):
        from mbbmip.tables import workbook

        reading.allow_only("a workbook", "sheet", "where", *_OF_GRIDS)
        return workbook.read_grid(source.data, reading.sheet)
    reading.allow_only("a text file", "delimiter", "encoding", "where", *_OF_GRIDS)
    return delimited.read_grid(source.data, reading.delimiter, reading.encoding)


def is_workbook(source: Source) -> bool:
    """Recognise the container of an xlsx file."""
    return source.data.startswith(_ZIP)


def is_json(source: Source) -> bool:
    """Recognise JSON by its name or its first characters, in any encoding. A label such as [a] is not JSON."""
    start = source.data[:400].translate(None, b"\0\xef\xbb\xbf\xff\xfe \t\r\n")
    return source.name.lower().endswith(".json") or start.startswith((b'{"', b"[[", b'[{"'))


def _from_npy(data: bytes) -> Table:
    try:
        cells = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # The header is Python source, and its parser fails in many ways.
        raise InputError(f"It is not an npy file of numbers ({error}). Save it again with numpy.save.") from None
    if cells.dtype.kind == "f" and (is_missing := np.isnan(cells)).any():
        cells = widened(cells).astype(object)
        cells[is_missing] = None
    return _from_array(cells)


def _from_array(bandwidth: Any, nodes: Any = None, interfaces: Any = None) -> Table:
    cells = validation.table(bandwidth)
    require_cells(cells.size)
    rows = validation.labels(nodes, cells.shape[0], "node", "row")
    return Table.of(cells, rows, validation.labels(interfaces, cells.shape[1], "interface", "column"))


def _from_json(document: Any, reading: Reading) -> tuple[Table | None, Stored]:
    if isinstance(document, list) and document and all(isinstance(record, dict) for record in document):
        reading.allow_only("a list of JSON records", "encoding", "labels", "where")
        names = list(dict.fromkeys(name for record in document for name in record))
        require_cells(len(names) * len(document), sum(map(len, document)))
        rows = [[_text(record.get(name)) for name in names] for record in document]
        grid = collect(enumerate([list(map(_text, names)), *rows], 1))
        return layout.find_table(grid, replace(reading, header=True, skip_rows=0)), None
    reading.allow_only("a JSON instance", "encoding")
    document = document if isinstance(document, dict) else {"bandwidth": document}
    documents.check_instance(document)
    given = {key: value for key, value in document.items() if value is not None}
    nodes, interfaces = (documents.labels(given[key]) if key in given else None for key in ("nodes", "interfaces"))
    options = {name: given[name] for name in documents.INSTANCE_OPTIONS if name in given}
    if "readings" in options:
        options["readings"] = documents.to_readings(options["readings"])
    if "links" in document:
        reading.allow_none("a JSON instance of links")
        return None, options | {
            "bandwidth": documents.to_links(document["links"]),
            "nodes": nodes,
            "interfaces": interfaces,
        }
    return _from_array(document["bandwidth"], nodes, interfaces), options


def _text(value: Any) -> str:
    _require_shallow(value, MOST_DEPTH)
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value)
    return text.encode("utf-8", "replace").decode()  # JSON can hold half a character


def _require_shallow(value: Any, levels: int) -> None:
    """How deep the JSON parser itself goes depends on the release of Python."""
    if isinstance(value, list | dict):
        if not levels:
            raise InputError(f"A cell is nested more than {MOST_DEPTH} deep, which is the limit. Use text or a number.")
        for part in value.values() if isinstance(value, dict) else value:
            _require_shallow(part, levels - 1)
