"""Find the table in a grid: the notes above it, its header, and its column of labels.

Where the grid can be read in two ways, the error names the option that settles it.
"""

import re
from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from mbbmip.arrays import Ints
from mbbmip.errors import InputError, counted, unknown
from mbbmip.io.grid import Grid
from mbbmip.io.numerals import is_number, is_word
from mbbmip.io.table import Table

_HEAD = 100  # rows in which the header is looked for
_SAMPLE = 1000  # rows that decide what a column holds
_LABEL_WORDS = re.compile(
    r"(?:^|[\W_])(?:nodes?|id|name|label|index|no|nr|num|number|row|room|site|client|device|station|user|receiver|"
    r"location|point|place|sensor|host|interface|knoten|unnamed)(?:id|name)?(?:$|[\W_])|^#$",
    re.IGNORECASE,
)


def find_table(grid: Grid, header: bool | None, labels: bool | str | None, skip_rows: int | None) -> Table:
    """Return the table, with default labels for what has none."""
    filled = (grid.cells != "").any(axis=1) & (grid.lines > (skip_rows or 0))
    if not filled.any():
        raise InputError("It has no cells. A table needs one row per node and one column per interface.")
    names, body = _split_header(grid, np.flatnonzero(filled), header, skip_rows is not None)
    body = _without_comments(body)
    names, body, offset = _rectangle(names, body)
    label_column = _label_column(names, body, labels)
    kept = [place for place in range(body.cells.shape[1]) if place != label_column]
    if not kept:
        raise InputError("It has labels but no bandwidths. If its columns were not split, name the --delimiter.")
    if names is not None and "" in (chosen := [names[place] for place in kept]):
        raise InputError(
            f"Column {offset[kept[chosen.index('')]] + 1} has cells but no name in the header. "
            "Name it, or use --skip-rows if the header is a later row."
        )

    rows: Sequence[Hashable] = range(len(body.cells))
    if label_column is not None:
        rows = body.cells[:, label_column].tolist()
        if "" in rows:
            raise InputError(
                f"Row {body.lines[rows.index('')]} has no label. Give it one, or delete it if it is not a node."
            )
    lines = body.lines
    return Table(
        body.cells[:, 1:] if label_column == 0 else body.cells[:, kept],
        rows,
        range(len(kept)) if names is None else [names[place] for place in kept],
        lambda index: f"row {lines[index[0]]}, column {offset[kept[index[1]]] + 1}",
        grid.delimiter,
    )


def _split_header(grid: Grid, filled: Ints, header: bool | None, no_notes: bool) -> tuple[list[str] | None, Grid]:
    """Return the header's cells, if there is one, and the rows below it."""
    head = [grid.cells[row, : grid.lengths[row]].tolist() for row in filled[:_HEAD]]
    start = 0 if no_notes else _count_notes(head, grid, filled, header)
    names = None
    if header or (header is None and _is_header(head[start:], grid.lines[filled[start]])):
        names, start = head[start], start + 1
    elif header is None and start and _is_comment(head[start - 1]):  # NumPy writes its header as a comment
        names = _uncommented(head[start - 1], grid.delimiter)
        names = names if len(names) == len(head[start]) > 1 and all(map(is_word, names[1:])) else None
    if start == len(filled):
        raise InputError("It has a header but no rows below it. A table needs one row per node.")
    first, last = filled[start], filled[-1]
    unbroken = last - first + 1 == len(filled) - start
    return names, grid.rows(slice(first, last + 1) if unbroken else filled[start:])


def _count_notes(head: list[list[str]], grid: Grid, filled: Ints, header: bool | None) -> int:
    """Count the titles, comments and settings above the table."""
    data = [row for row in head if any(map(is_number, row))] or head
    data = data[len(data) // 2 :]
    length = Counter(map(len, data)).most_common(1)[0][0]
    width = len({place for row in data for place, cell in enumerate(row) if cell})
    spaced = grid.delimiter == " "

    def is_names(row: list[str]) -> bool:
        words = sum(map(is_word, row))
        fits = grid.delimiter is None or len(row) >= length - 1
        return fits and not _is_comment(row) and words >= max(width - 1, min(width, 2)) and words == _filled(row)

    def is_remark(row: list[str]) -> bool:
        prose = spaced and sum(map(is_word, row)) > 1
        return _is_comment(row) or prose or (is_word(next(filter(None, row))) and _filled(row) <= 2)

    before_numbers = next(
        (r for r, row in enumerate(head) if any(map(is_number, row)) and not is_remark(row)), len(head)
    )
    candidates = [r for r in range(before_numbers) if is_names(head[r])]
    for r, following in zip(candidates, [*candidates[1:], None], strict=False):
        # A title with as many cells as the header is set off by an empty line, or is of another length.
        set_off = following is not None and grid.lines[filled[r + 1]] > grid.lines[filled[r]] + 1
        if header is not False and not (set_off or (following is not None and len(head[r]) != len(head[following]))):
            return r

    all_marked = all(map(_is_comment, head[-3:])) and len(head[-1]) == length  # labels such as #1, #2
    for r, row in enumerate(head[:-1]):
        if _is_comment(row) and not (all_marked and any(map(is_number, row[1:]))):
            continue
        if any(map(is_number, row)) and not (spaced and is_remark(row) and len(row) != length):
            return r
        if _filled(row) > 1 and len(row) == length:
            return r
        if len(row) == length > 1 and is_word(head[-1][0]) and not _is_header(head[r + 1 :], 0, quietly=True):
            raise InputError(
                f"Row {grid.lines[filled[r]]} could be a title, or a node that nothing reaches. "
                "Say how many rows come before the table with --skip-rows."
            )
        if width == 1 and is_number(head[r + 1][0]):
            return r
    return len(head) - 1


def _is_header(rows: list[list[str]], line: int, quietly: bool = False) -> bool:
    first, below = rows[0], rows[1:]
    corner, rest = first[0], [cell for cell in first[1:] if cell]
    first_column = [row[0] for row in below]
    if not any(map(is_number, first)):
        return any(map(is_word, rest)) or (is_word(corner) and (len(first) == 1 or not any(map(is_word, first_column))))
    if _LABEL_WORDS.fullmatch(corner) or (names_labels(corner, first_column) and not re.search(r"\d", corner)):
        return True
    if (
        not corner
        and below
        and all(first_column)
        and (all(map(is_word, first_column)) or _counts(first_column, (0, 1)))
    ):
        return True
    stray_words = any(
        is_word(cell) and not any(is_word(row[place]) for row in below if place < len(row))
        for place, cell in enumerate(first)
    )
    if quietly or not (below and (stray_words or _counts(first, (0, 1)))):
        return False
    raise InputError(
        f"Row {line} ({', '.join(first[:5])}) could be a header, or the first node. "
        "Say which with --header or --no-header."
    )


def _without_comments(body: Grid) -> Grid:
    """Drop comments between the rows. A row of numbers whose label starts with # is not one."""
    marked = np.flatnonzero(np.strings.startswith(body.cells[:, 0], "#"))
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
    return body.rows(np.flatnonzero(keep))


def _rectangle(names: list[str] | None, body: Grid) -> tuple[list[str] | None, Grid, list[int]]:
    """Check that the rows fit together, and drop empty columns. Also return where the others were."""
    filled = body.cells != ""
    used, usual = filled.any(axis=0), int(np.bincount(body.lengths).argmax())
    if body.delimiter is not None:
        if names is not None and len(names) == usual - 1 and used[usual - 1] and _lacks_corner(names, body):
            names = ["", *names]
        last_named = max(place for place, name in enumerate(["x", *(names or [])]) if name)
        least = last_named or min(usual, int(np.flatnonzero(used)[-1]) + 1)
        most = len(names) if names else usual
        for row in np.flatnonzero((body.lengths < least) | filled[:, most:].any(axis=1))[:1]:
            raise InputError(
                f"Row {body.lines[row]} has {counted(body.lengths[row], 'cell')}, but "
                f"{'the header has' if names else 'most rows have'} {most}. Give every node one cell per interface, "
                "with 0 for unreachable. If the cells were split wrongly, name the --delimiter."
            )
    if names is not None:
        names = [*names, *[""] * (len(used) - len(names))]
        used = used | np.not_equal(names, "")
    places = np.flatnonzero(used).tolist()
    cells = body.cells if used.all() else body.cells[:, places]
    return None if names is None else [names[place] for place in places], body._replace(cells=cells), places


def _lacks_corner(names: list[str], body: Grid) -> bool:
    """R writes no name above its row labels."""
    column = body.cells[:_SAMPLE, 0].tolist()
    return not _LABEL_WORDS.search(names[0]) and (any(map(is_word, column)) or _counts(column, (1,)))


def _label_column(names: list[str] | None, body: Grid, labels: bool | str | None) -> int | None:
    if isinstance(labels, str):
        if labels not in (names or []):
            raise unknown("column", labels, names or [])
        return (names or []).index(labels)
    if labels is not None:
        return 0 if labels else None
    lowered = [name.lower() for name in names or []]
    if "node" in lowered:
        return lowered.index("node")
    column = body.cells[:_SAMPLE, 0].tolist()
    if names is not None and len(names) > 1 and (not names[0] or names_labels(names[0], names[1:])):
        return 0
    words, numbers = [row for row, cell in enumerate(column) if is_word(cell)], sum(map(is_number, column))
    if body.cells.shape[1] == 1:
        return 0 if words and not numbers else None
    if len(words) > numbers:
        return 0
    if words:
        raise InputError(
            f"The cell in row {body.lines[words[0]]} of the first column{f', {names[0]!r},' if names else ''} is "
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
    if _counts(column, (0, 1)) or any(cell != str(number) for cell, number in zip(column, numbers, strict=True)):
        return True
    if len(numbers) >= 3 and _counts(column, (numbers[0],)):
        return True
    shuffled = len(numbers) >= 5 and max(numbers) - min(numbers) == len(numbers) - 1
    return shuffled or (len(numbers) >= 5 and numbers == sorted(numbers))


def names_labels(name: str, neighbours: list[str]) -> bool:
    """Say whether a cell is a word such as 'Node ID', unlike 'node A' among 'node B' and 'node C'."""
    word = _LABEL_WORDS.search(name)
    return word is not None and not any(word[0].strip(" _-").lower() in other.lower() for other in neighbours)


def _counts(cells: list[str], starts: tuple[int, ...]) -> bool:
    return len(cells) >= 2 and any(cells == [str(start + step) for step in range(len(cells))] for start in starts)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#")


def _uncommented(row: list[str], delimiter: str | None) -> list[str]:
    first = row[0].lstrip("# ")
    return [first, *row[1:]] if first or delimiter != " " else row[1:]
