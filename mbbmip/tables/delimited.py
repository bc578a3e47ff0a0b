"""Split text into cells, finding the delimiter if it is not given."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from mbbmip._util.errors import InputError
from mbbmip.tables.grid import Grid, collect
from mbbmip.tables.numerals import is_number
from mbbmip.tables.source import MOST_LINE, as_text, require_cells

DAMAGED = "\ufffd\ufffd"  # This is the one cell of a row that is not text.
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_SINGLY_QUOTED = re.compile(r"'[^']*'([,;\t|] ?'[^']*')+\s*")
_SAMPLE, _SAMPLED_LENGTH = 200, 50_000  # The delimiter is judged by this many lines, and this many characters of each.


def read_grid(data: bytes, delimiter: str | None = None, encoding: str | None = None) -> Grid:
    """Read CSV, TSV or text with spaces between its cells."""
    text = as_text(data, encoding).replace("\r\n", "\n").replace("\r", "\n") + "\n"

    def lines() -> Iterator[str]:
        end = number = 0
        while end < len(text):
            start, end = end, text.find("\n", end) + 1
            number += 1
            if end - start > MOST_LINE:
                raise InputError(f"Row {number} is longer than {MOST_LINE:,} characters, the limit. Check its ends.")
            yield text[start:end]

    quote = "'" if _SINGLY_QUOTED.fullmatch(next(lines())) else '"'
    declared = re.fullmatch(r'"?sep=(.)"?\n?', next(lines(), ""))  # Excel's own hint
    if delimiter is None:
        sample = (line[:_SAMPLED_LENGTH] for line in lines() if line.strip())
        delimiter = declared[1] if declared else _detect(list(islice(sample, _SAMPLE)))
    delimiter = _NAMED.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f"The delimiter must be one character, 'tab' or 'space', not {delimiter!r}.")
    repeated_spaces = 2 * text.count("  ") if delimiter == " " else 0
    require_cells(text.count(delimiter) - repeated_spaces + text.count("\n") - 1)
    return collect(islice(_split(lines(), delimiter, quote), bool(declared), None), delimiter)


def _split(lines: Iterable[str], delimiter: str, quote: str = '"') -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    mark, quoted = re.escape(delimiter), list[str]()
    run_on = re.compile(rf'(?:^|{mark}) *"(?:[^"{mark}][^"]*+)?"[^\s"{mark}]')  # csv would join "30"0 into 300.

    def watched() -> Iterator[str]:
        for text in lines:
            if '"' in text or quoted:
                quoted.append(text)
            yield f"{DAMAGED}\n" if "\0" in text else text

    reader, line = csv.reader(watched(), delimiter=delimiter, quotechar=quote, skipinitialspace=True), 1
    try:
        for row in reader:
            if quoted:
                _check_quotes(quoted, row, delimiter, run_on)
                quoted.clear()
            if row:
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Row {line} cannot be split into cells: {error}. Look for a quote left open.") from None


def _check_quotes(lines: list[str], row: list[str], delimiter: str, run_on: re.Pattern[str]) -> None:
    """A quoted cell may hold line breaks, but not whole rows, and no text may follow its closing quote."""
    if len(lines) > 1 and sum(text.count(delimiter) >= len(row) - 1 for text in lines) == len(lines):
        raise csv.Error("a cell runs on into the next rows")
    if len(lines) > 1 or run_on.search(lines[0]):
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))


def _detect(lines: list[str]) -> str:
    """Take a tab, semicolon or bar if most rows have one. Commas and spaces, which cells may hold, compete."""
    fits = {delimiter: _fit(lines, delimiter) for delimiter in "\t;|, "}
    most = max(rows for rows, _ in fits.values())
    if not most:
        return next((delimiter for delimiter in "\t;," if lines and delimiter in lines[-1]), "\t")
    return next((delimiter for delimiter in "\t;|" if 2 * fits[delimiter][0] >= most), max(", ", key=fits.__getitem__))


def _fit(lines: list[str], delimiter: str) -> tuple[int, int]:
    """Return how many rows have the usual number of cells, and how many numbers those hold."""
    rows = []
    for line in lines:
        try:
            rows += [row for _, row in _split([line], delimiter)]
        except InputError:
            continue
    numbers = [sum(is_number(cell.strip()) for cell in row[:20]) for row in rows]
    widths = Counter(len(row) for row, count in zip(rows, numbers, strict=True) if count)
    usual = max(widths, key=lambda width: (widths[width], width), default=1)
    fitting = [count for row, count in zip(rows, numbers, strict=True) if len(row) == usual > 1]
    return len(fitting), sum(fitting)
