"""Turn a grid into a table: check that its rows fit together, and find its column of labels.

Where the grid can be read in two ways, the error names the option that settles it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mbbmip._util.errors import InputError, counted, listing
from mbbmip._util.notices import warn
from mbbmip._util.text import unguarded
from mbbmip.tables.delimited import DAMAGED
from mbbmip.tables.grid import Grid
from mbbmip.tables.header import LABEL_WORD, Head, counts
from mbbmip.tables.numerals import is_number, is_word
from mbbmip.tables.reading import Reading
from mbbmip.tables.table import Table

_SAMPLE = 1000  # This many rows decide what a column holds.


def find_table(grid: Grid, reading: Reading) -> Table:
    """Return the table, with default labels for what has none."""
    in_range = (grid.lines > (reading.skip_rows or 0)) & (grid.lines <= (reading.last_row or np.inf))
    filled = np.flatnonzero(grid.cells.filled().any(axis=1) & in_range)
    if not len(filled):
        raise InputError("It has no cells. A table needs one row per node and one column per interface.")
    names, start = Head(grid, filled).split(reading.header, has_notes=reading.skip_rows is None)
    if start == len(filled):
        raise InputError("It has a header but no rows below it. A table needs one row per node.")
    body = _without_comments(grid.rows(filled[start:]))
    if names is not None and _lacks_corner(names, body):
        names = ["", *names]
    if reading.where:
        body = body.rows(_as_table(names, body).matching(reading.where))
    else:
        _require_one_table(body)
    if body.delimiter is not None:
        body = _without_bad_rows(names, body, reading)

    table = _as_table(names, body)
    is_used = np.asarray(body.cells.filled().any(axis=0))
    used = [place for place, name in enumerate(table.columns) if is_used[place] or (names and name)]
    table = table.keep(used)
    return _with_labels(table, None if names is None else list(map(str, table.columns)), reading)


def skip_or_refuse(lines: Sequence[int], message: str, skip: bool) -> None:
    """Say which bad rows are skipped, or refuse them."""
    if skip:
        warn(f"Skipped {counted(len(lines), 'bad row')}: {listing(lines, 20)}.")
        return
    others = f" These rows are bad too: {listing(lines[1:])}." if len(lines) > 1 else ""
    raise InputError(message + others, "To do without such rows, use --skip-bad-rows.")


def _as_table(names: list[str] | None, body: Grid) -> Table:
    """The grid is as wide as its widest row, and so as the header, unless that lacked its corner."""
    width = body.cells.shape[1]
    columns = range(width) if names is None else [*map(unguarded, names), *[""] * width][:width]
    return Table(body.cells, range(len(body.lines)), columns, body.lines, np.arange(1, width + 1), (), body.delimiter)


def _with_labels(table: Table, names: list[str] | None, reading: Reading) -> Table:
    places = list(map(table.find, reading.label_columns(table.columns)))
    if not places and (place := _label_column(names, table, reading)) is not None:
        places = [place]
    others = [place for place in range(len(table.columns)) if place not in places]
    if not others:
        raise InputError("It has labels but no bandwidths. If its columns were not split, name the --delimiter.")
    if names is None:
        numbers = {place: number for number, place in enumerate(others)}
        table = replace(table, columns=[numbers.get(place, "") for place in range(len(table.columns))])
    elif reading.wants("") and (unnamed := [place for place in others if not names[place]]):
        raise InputError(
            f"Column {table.places[unnamed[0]]} has cells but no name in the header. "
            "Name it, choose the others with --columns, or use --skip-rows if the header is a later row."
        )
    return table.labelled_by(places)


def _require_one_table(body: Grid) -> None:
    """A row of words after an empty line is the header of another table."""
    for row in (np.flatnonzero(np.diff(body.lines) > 1)[:_SAMPLE] + 1).tolist():
        cells, above = list(filter(None, body.cells[row].tolist())), body.cells[row - 1].tolist()
        has_rows = row + 1 < len(body.lines) and body.lines[row + 1] == body.lines[row] + 1
        if has_rows and len(cells) > 1 and all(map(is_word, cells)) and any(map(is_number, above)):
            raise InputError(
                f"Another table seems to start in row {body.lines[row]}. Choose one, with "
                f"--last-row {body.lines[row - 1]} or --skip-rows {body.lines[row] - 1}."
            )


def _without_comments(body: Grid) -> Grid:
    """Drop comments between the rows. A row of numbers whose label starts with # is not one."""
    marked = np.flatnonzero(np.strings.startswith(body.cells.texts, "#")[body.cells.codes[:, 0]])
    if not len(marked):
        return body
    usual, keep = np.bincount(body.lengths).argmax(), np.ones(len(body.lines), bool)
    for row in marked:
        cells = body.cells[row].tolist()
        remark = cells[0] == "#" or cells[0].startswith("# ")
        if not any(map(is_number, cells[1:])):
            keep[row] = not remark and body.lengths[row] == usual
        elif remark and len(marked) < len(keep):
            raise InputError(f"Row {body.lines[row]} could be a node or a comment. Delete the row, or its '#'.")
    if not keep.any():
        raise InputError("It has only comments. A table needs one row per node.")
    return body.rows(keep)


def _without_bad_rows(names: list[str] | None, body: Grid, reading: Reading) -> Grid:
    """A row is bad if it is not text, ends before a column that is wanted, or goes on beyond the header."""
    filled = body.cells.filled()
    usual = int(np.bincount(body.lengths).argmax())
    wanted = [place for place, name in enumerate(names or [], 1) if name and reading.wants(name)]
    least = max(wanted, default=0) or min(usual, int(np.flatnonzero(filled.any(axis=0))[-1]) + 1)
    most = len(names) if names else usual
    is_damaged = (body.cells.texts == DAMAGED)[body.cells.codes[:, 0]]
    is_bad = is_damaged | (body.lengths < least) | filled[:, most:].any(axis=1)
    if not is_bad.any():
        return body
    row = int(is_bad.argmax())
    if is_damaged[row]:
        message = f"Row {body.lines[row]} holds characters that are not text. It is damaged, or needs an --encoding."
    else:
        message = (
            f"Row {body.lines[row]} has {counted(body.lengths[row], 'cell')}, but "
            f"{'the header has' if names else 'most rows have'} {most}. Give it a cell for each interface, choose "
            "the interfaces with --columns, or name the --delimiter."
        )
    if is_bad.all():
        raise InputError(message)
    skip_or_refuse(body.lines[is_bad].tolist(), message, reading.skip_bad_rows)
    return body.rows(~is_bad)


def _lacks_corner(names: list[str], body: Grid) -> bool:
    """R writes no name above its row labels."""
    if body.delimiter is None or len(names) != np.bincount(body.lengths).argmax() - 1:
        return False
    column = body.cells[:_SAMPLE, 0].tolist()
    has_labels = any(map(is_word, column)) or counts(column, (1,))
    return has_labels and not LABEL_WORD.search(names[0]) and bool(body.cells[:, len(names)].filled().any())


def _label_column(names: list[str] | None, table: Table, reading: Reading) -> int | None:
    if reading.labels is not None:
        return 0 if reading.labels else None
    lowered = [name.lower() for name in names or []]
    if "node" in lowered:
        return lowered.index("node")
    if reading.long:
        return 0
    column = table.column(0, _SAMPLE)
    # A name such as 'point_to_point' can stand above measurements.
    fractional = any(is_number(cell) and not cell.isdecimal() for cell in column)
    if names and names[1:] and (not names[0] or (names_labels(names[0], names[1:]) and not fractional)):
        return 0
    words, numbers = [row for row, cell in enumerate(column) if is_word(cell)], sum(map(is_number, column))
    if len(table.columns) == 1:
        return 0 if words and not numbers else None
    if len(words) > numbers:
        return 0
    if words:
        raise InputError(
            f"The cell in row {table.lines[words[0]]} of the first column{f', {names[0]!r},' if names else ''} is "
            f"{column[words[0]]!r}, among numbers. Mend it, or use --labels if that column names the nodes."
        )
    if _looks_like_identifiers(column):
        raise InputError(
            f"The first column ({', '.join(column[:3])}, ...) could be node numbers, or an interface. "
            "Say which with --labels or --no-labels."
        )
    return None


def _looks_like_identifiers(column: list[str]) -> bool:
    if not all(cell.isdecimal() and len(cell) < 20 for cell in column) or len(set(column)) < len(column):
        return False
    numbers = list(map(int, column))
    if counts(column, (0, 1)) or any(cell != str(number) for cell, number in zip(column, numbers, strict=True)):
        return True
    if len(numbers) >= 3 and counts(column, (numbers[0],)):
        return True
    shuffled = len(numbers) >= 5 and max(numbers) - min(numbers) == len(numbers) - 1
    return shuffled or (len(numbers) >= 5 and numbers == sorted(numbers))


def names_labels(name: str, neighbours: list[str]) -> bool:
    """Say whether a cell is a word such as 'Node ID', unlike 'node A' among 'node B' and 'node C'."""
    word = LABEL_WORD.search(name)
    return word is not None and not any(word[0].strip(" _-").lower() in other.lower() for other in neighbours)
