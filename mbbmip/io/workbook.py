"""Read one sheet of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl

from mbbmip._util.errors import InputError, listing, unknown
from mbbmip.io.grid import Grid, collect
from mbbmip.io.numerals import is_number
from mbbmip.io.source import MOST_BYTES


def read_grid(data: bytes, sheet: str | int | None) -> Grid:
    """Read the sheet with this name or number, counting from 1, or else the only sheet that has numbers."""
    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MOST_BYTES:
            raise InputError(f"It unpacks to more than {MOST_BYTES // 2**30} GiB, which is the limit. Save it as CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), True, data_only=only) for only in (True, False)
            )
            name = _choose(formulas, sheet)
            return collect(_rows(values[name], formulas[name]))
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in the zip, XML or workbook layer, each in many ways
        raise InputError(f"It is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV.") from None


def _choose(workbook: Any, sheet: str | int | None) -> str:
    names: list[str] = [page.title for page in workbook.worksheets]
    if sheet is None:
        used = [name for name in names if _has_numbers(workbook[name])]
        if len(used) > 1:
            raise InputError(f"It has several sheets with numbers: {listing(used)}. Choose one with --sheet.")
        return (used or names)[0]
    if str(sheet) in names:
        return str(sheet)
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise unknown("sheet", sheet, names)


def _has_numbers(page: Any) -> bool:
    return any(cell.data_type == "f" or is_number(str(cell.value)) for row in _cells(page) for cell in row)


def _cells(page: Any) -> Any:
    page.reset_dimensions()  # some programs record too small a range
    return page.iter_rows()


def _rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    for line, (row, sources) in enumerate(zip(_cells(values), _cells(formulas), strict=True), 1):
        for cell, source in zip(row, sources, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                raise InputError(
                    f"Cell {source.coordinate} has a formula but no value. Open the workbook and save it again."
                )
        texts = ["" if cell.value is None else str(cell.value) for cell in row]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            yield line, texts
