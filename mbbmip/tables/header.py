"""Find where a table starts in a grid: after the titles and comments, and with or without a header."""

import re
from collections import Counter
from itertools import accumulate, pairwise, takewhile, zip_longest

from mbbmip._util.arrays import Ints
from mbbmip._util.errors import InputError
from mbbmip.tables.grid import Grid
from mbbmip.tables.numerals import is_number, is_word

Row = list[str]

_ROWS = 100  # The header is looked for in this many rows.
_UNIT = re.compile(r"[(\[]?([kmg]?(bps|bits?/s|b/s)|dbm|db|ms|s|%|m|°)[)\]]?", re.IGNORECASE)
_SURE_CORNER = re.compile(r"nodes?|(node[ _-]?)?(id|name|label|index)|interfaces?|#", re.IGNORECASE)
LABEL_WORD = re.compile(
    r"(?:^|[\W_])(?:nodes?|id|name|label|index|no|nr|num|number|row|room|site|client|device|station|user|receiver|"
    r"location|point|place|sensor|host|interface|knoten|unnamed)(?:id|name)?(?:$|[\W_])|^#$",
    re.IGNORECASE,
)


class Head:
    """The first rows that have cells, and the shape of the data among them."""

    def __init__(self, grid: Grid, filled: Ints) -> None:
        self._rows: list[Row] = [grid.cells[row, : grid.lengths[row]].tolist() for row in filled[:_ROWS]]
        self._lines, self._delimiter = grid.lines[filled[:_ROWS]], grid.delimiter
        data = list(filter(_has_number, self._rows)) or self._rows
        data = data[len(data) // 2 :]  # Notes come first.
        self._length = Counter(map(len, data)).most_common(1)[0][0]
        self._width = len({place for row in data for place, cell in enumerate(row) if cell})

    def split(self, header: bool | None, has_notes: bool) -> tuple[Row | None, int]:
        """Return the header's cells, if there is one, and the number of rows before the first node."""
        start = 0
        if has_notes:
            names = None if header is False else self._first_names()
            start = self._first_data() if names is None else names
        if header or (header is None and self._is_header(start)):
            return self._names(start, has_notes)
        return self._commented_header(start) if header is None else None, start

    def _names(self, r: int, has_notes: bool) -> tuple[Row, int]:
        """A header may go on in a second row, with units or with the names below a title that spans several."""
        row, below = self._rows[r], self._rows[r + 1] if r + 2 < len(self._rows) else []
        words = list(filter(None, below[1:]))
        if words and all(map(_UNIT.fullmatch, words)):
            units = [*below, *[""] * len(row)]
            is_mixed = len({word.strip("()[]").lower() for word in words}) > 1
            return [
                f"{name} ({units[p].strip('()[]')})" if is_mixed and p and units[p] else name
                for p, name in enumerate(row)
            ], r + 2
        if (
            has_notes
            and words
            and all(map(is_word, words))
            and any(name and not top for top, name in zip_longest(row[1:], below[1:]))
        ):
            titles = list(accumulate([*row, *[""] * len(below)], _carried_on))
            is_plain = len(set(words)) == len(words)
            return [
                name if is_plain and name else f"{title} {name}".strip() if name or not p else ""
                for p, (title, name) in enumerate(zip(titles, below, strict=False))
            ], r + 2
        return row, r + 1

    def _first_names(self) -> int | None:
        """Find a row of words as wide as the data, with only notes above it."""
        above = list(takewhile(lambda row: not _has_number(row) or self._is_remark(row), self._rows))
        candidates = [r for r, row in enumerate(above) if self._is_names(row)]
        for r, following in pairwise(candidates):
            # A title as wide as the header is set off by an empty line, or has another number of cells.
            set_off = self._lines[r + 1] > self._lines[r] + 1 or len(above[r]) != len(above[following])
            if not set_off or any(map(_has_number, above[r:following])):
                return r
        return self._with_title(candidates[-1]) if candidates else None

    def _with_title(self, r: int) -> int:
        """Names that repeat need the row of titles above them."""
        names = list(filter(None, self._rows[r]))
        return (
            r - 1
            if r
            and len(set(names)) < len(names)
            and _filled(self._rows[r - 1]) > 1
            and self._lines[r] == self._lines[r - 1] + 1
            else r
        )

    def _first_data(self) -> int:
        """Find the first row that is not a note, if no row of words marks it."""
        rows, spaced = self._rows, self._delimiter == " "
        # Labels such as #1 and #2 look like comments.
        hash_labels = all(map(_is_comment, rows[-3:])) and len(rows[-1]) == self._length
        for r, (row, following) in enumerate(pairwise(rows)):
            fits = len(row) == self._length
            if _is_comment(row) and not (hash_labels and _has_number(row[1:])):
                continue
            if _has_number(row) and (fits or not spaced or not self._is_remark(row)):
                return r
            if _filled(row) > 1 and (fits or (not spaced and _has_number(following))):
                return r
            if self._width == 1 and is_number(following[0]):
                return r
            if fits and len(row) > 1 and is_word(rows[-1][0]) and not self._is_sure_header(r + 1):
                raise InputError(
                    f"Row {self._lines[r]} could be a title, or a node that nothing reaches. "
                    "Say how many rows come before the table with --skip-rows."
                )
        return len(rows) - 1

    def _is_names(self, row: Row) -> bool:
        fits = self._delimiter is None or len(row) >= self._length - 1
        enough = _filled(row) >= max(self._width - 1, min(self._width, 2))
        return fits and enough and not _is_comment(row) and all(map(is_word, filter(None, row)))

    def _is_remark(self, row: Row) -> bool:
        """Recognise a comment, a sentence, or a setting such as 'Floor,2' above a wider table."""
        prose = self._delimiter == " " and sum(map(is_word, row)) > 1
        setting = is_word(next(filter(None, row))) and _filled(row) <= 2 < self._width
        return _is_comment(row) or prose or setting

    def _is_sure_header(self, r: int) -> bool:
        (corner, *rest), labels = self._rows[r], [row[0] for row in self._rows[r + 1 :]]
        if not _has_number(self._rows[r]):
            return any(map(is_word, rest)) or (is_word(corner) and not (rest and any(map(is_word, labels))))
        if corner:
            return bool(_SURE_CORNER.fullmatch(corner))
        return bool(labels) and (all(map(is_word, labels)) or counts(labels, (0, 1)))

    def _is_header(self, r: int) -> bool:
        if self._is_sure_header(r):
            return True
        row, below = self._rows[r], self._rows[r + 1 :]
        stray_word = any(
            is_word(cell) and not any(is_word(other[place]) for other in below if place < len(other))
            for place, cell in enumerate(row)
        )
        if below and (stray_word or counts(row, (0, 1)) or LABEL_WORD.fullmatch(row[0])):
            raise InputError(
                f"Row {self._lines[r]} ({', '.join(row[:5])}) could be a header, or the first node. "
                "Say which with --header or --no-header."
            )
        return False

    def _commented_header(self, start: int) -> Row | None:
        """NumPy writes its header as a comment."""
        if not start or not _is_comment(self._rows[start - 1]):
            return None
        marked, *rest = self._rows[start - 1]
        first = marked.lstrip("# ")
        names = [first, *rest] if first or self._delimiter != " " else rest
        return names if len(names) == len(self._rows[start]) > 1 and all(map(is_word, names[1:])) else None


def counts(cells: Row, starts: tuple[int, ...]) -> bool:
    """Say whether the cells count up in ones from one of these numbers."""
    return len(cells) >= 2 and any(cells == [str(start + step) for step in range(len(cells))] for start in starts)


def _carried_on(title: str, cell: str) -> str:
    return cell or title


def _has_number(row: Row) -> bool:
    return any(map(is_number, row))


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _is_comment(row: Row) -> bool:
    return row[0].startswith("#")
