"""Read one sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Any

from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import fromstring

from mbbmip._util.errors import InputError, listing, unknown
from mbbmip.tables.grid import Grid, collect
from mbbmip.tables.numerals import is_number
from mbbmip.tables.source import MOST_BYTES, require_cells

_FREE_BYTES, _MOST_PACKING = 2**24, 100


class _Reader(ExcelReader):
    def read_strings(self: Any) -> None:
        """Keep the escapes in shared strings. openpyxl undoes only half of them, after which the rest are ambiguous."""
        if part := self.package.find(SHARED_STRINGS):
            items: Any = fromstring(self.archive.read(part.PartName[1:])).iter(f"{{{SHEET_MAIN_NS}}}si")
            self.shared_strings = [Text.from_tree(item).content for item in items]  # type: ignore[union-attr]


def read_grid(data: bytes, sheet: str | int | None) -> Grid:
    """Read the sheet with this name or number, counting from 1, or else the only sheet that has numbers."""
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > min(MOST_BYTES, max(_FREE_BYTES, _MOST_PACKING * len(data))):
            raise InputError(
                f"It unpacks to {unpacked:,} bytes. The limit is {MOST_BYTES // 2**30} GiB, and {_MOST_PACKING} times "
                "the file's own size. Save it as CSV."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # These warnings are about styles and extensions.
            reader = _Reader(io.BytesIO(data), read_only=True)
            reader.read()
            if not reader.wb.worksheets:
                raise InputError("It has no sheet, or is a Strict Open XML file. Save it as an ordinary xlsx or CSV.")
            page = reader.wb[_choose(reader.wb, sheet)]
            grid = collect(_rows(page, _is_uncalculated(reader)))
            _fill_merged_cells(page, grid)
            return grid
    except InputError:
        raise
    except Exception as error:  # A damaged file fails in the zip, XML or workbook layer, each in many ways.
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
    cells = (cell for _, row in _stored_cells(page, formulas=True) for cell in row)
    return any(cell["data_type"] == "f" or is_number(str(cell["value"])) for cell in cells)


def _stored_cells(page: Any, formulas: bool) -> Iterator[tuple[int, list[dict[str, Any]]]]:
    """Yield only the rows and cells that the file holds. openpyxl's own iteration makes up all that lie between."""
    book = page.parent
    with page._get_source() as source:
        dates = {"epoch": book.epoch, "date_formats": book._date_formats}
        yield from WorkSheetParser(source, page._shared_strings, data_only=not formulas, **dates).parse()


def _is_uncalculated(reader: Any) -> bool:
    """A program that cannot work out formulas stores 0 for each, and asks for that to be done on opening."""
    return bool(re.search(rb'fullCalcOnLoad="(1|true)"', reader.archive.read(reader.parser.workbook_part_name)))


def _rows(page: Any, is_uncalculated: bool) -> Iterator[tuple[int, list[str]]]:
    held = padded = 0
    for (line, row), (_, sources) in zip(_stored_cells(page, False), _stored_cells(page, True), strict=True):
        for cell, source in zip(row, sources, strict=True):
            is_empty = cell["value"] is None and cell["data_type"] != "str"
            if source["data_type"] == "f" and (is_empty or (is_uncalculated and cell["value"] == 0)):
                place = f"{get_column_letter(cell['column'])}{line}"
                raise InputError(
                    f"Cell {place} has a formula but no value. Open the workbook, recalculate it, and save it."
                )
        if texts := {cell["column"]: str(cell["value"]) for cell in row if cell["value"] not in (None, "")}:
            held, padded = held + len(texts), padded + max(texts)
            require_cells(padded, held)
            cells = [""] * max(texts)
            for column, text in texts.items():
                cells[column - 1] = unescape(text)
            yield line, cells


def _fill_merged_cells(page: Any, grid: Grid) -> None:
    """A merged cell counts in all its places. Only a title, which is words across several columns, counts once."""
    with page._get_source() as source:
        merges = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', source.read())
    lines = grid.lines.tolist()
    for merge in merges:
        left, top, right, bottom = (number or 1 for number in range_boundaries(merge.decode()))
        rows = slice(bisect_left(lines, top), bisect_right(lines, bottom))
        block = grid.cells[rows, left - 1 : right]
        if block.codes.size and (left == right or is_number(block.texts[block.codes[0, 0]])):
            block.codes[:] = block.codes[0, 0]
