"""Split text into cells, finding the delimiter if it is not given."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.dtypes import StringDType

from mbbmip._util.errors import InputError
from mbbmip.tables.grid import Cells, Grid, collect
from mbbmip.tables.numerals import is_number
from mbbmip.tables.source import MOST_CELLS, MOST_LINE, as_text, require_cells, require_width

DAMAGED = "\ufffd\ufffd"  # This is the one cell of a row that is not text.
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_SINGLY_QUOTED = re.compile(r"'[^']*'([,;\t|] ?'[^']*')+\s*")
_LARGE = 2**21  # Below this many characters, loading pandas takes longer than it saves.
_SAMPLE, _SAMPLED_LENGTH = 200, 50_000  # The delimiter is judged by this many lines, and this many characters of each.


def read_grid(data: bytes, delimiter: str | None = None, encoding: str | None = None) -> Grid:
    """Read CSV, TSV or text with spaces between its cells."""
    text = as_text(data, encoding)
    text = (text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text) + "\n"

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
    if len(text) > MOST_CELLS:
        require_cells(text.count(delimiter) - repeated_spaces + text.count("\n") - 1)
    if len(text) > _LARGE and not declared and delimiter in ",;\t|" and not any(map(text.__contains__, (quote, "\0"))):
        return _split_by_pandas(text, delimiter)
    return collect(islice(_split(lines(), delimiter, quote), bool(declared), None), delimiter)


def _split_by_pandas(text: str, delimiter: str) -> Grid:
    """Split a large file without quotes, which pandas does several times as fast as `csv`."""
    import pandas as pd

    data = text.encode("utf-8", "replace")
    characters = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero(characters == ord("\n"))
    lengths = np.diff(np.flatnonzero(characters == ord(delimiter)).searchsorted(ends), prepend=0) + 1
    is_kept = np.diff(ends, prepend=-1) > 1
    width = int(lengths.max())
    require_width(width, int(lengths.argmax()) + 1)
    require_cells(int(is_kept.sum()) * width, int(lengths[is_kept].sum()))
    options: dict[str, Any] = {
        "index_col": False,
        "na_filter": False,
        "skip_blank_lines": False,
        "quoting": csv.QUOTE_NONE,
    }
    frame = pd.read_csv(
        io.BytesIO(data), sep=delimiter, names=range(width), dtype="category", low_memory=False, **options
    )
    columns: list[Any] = [frame[place].array for place in range(width)]
    texts = np.strings.strip(
        np.concatenate([[""], *(own.categories for own in columns)], dtype=object).astype(StringDType())
    )
    numbers = np.arange(len(texts), dtype=np.int32) * (texts != "")
    firsts = np.cumsum([1, *(len(own.categories) for own in columns)])
    cells = np.array([numbers[first:][own.codes] for first, own in zip(firsts, columns, strict=False)]).T
    return Grid(Cells(cells.compress(is_kept, axis=0), texts), np.flatnonzero(is_kept) + 1, lengths[is_kept], delimiter)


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
