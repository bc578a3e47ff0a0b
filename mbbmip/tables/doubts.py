"""Stop at a table that is not plain, and show what it holds. The user then names the roles: we never guess them."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from mbbmip._util.decimals import plain
from mbbmip._util.errors import InputError, counted, listing
from mbbmip._util.text import aligned
from mbbmip.tables.grid import Cells
from mbbmip.tables.numerals import MISSING, is_number, roughly
from mbbmip.tables.reading import Reading
from mbbmip.tables.table import Table

_INTERFACE = re.compile(r"interfaces?|iface|ap|access.?point|b?ssid|mac|band|radio|carrier|network|operator|gateway")
_NO_RATE = re.compile(
    r"[xyz]|alt|floor|(primary )?channel|date|total|sum|average|mean|(.* )?id|(floor|building|space|user|phone)id|"
    r"weights?|min ?rate|needs|users|count|index|unnamed.*|.*[(\[](ms|s|%|db|k?m)[)\]].*|"
    r".*\b(lat(itude)?|lon(gitude)?|lng|altitude|height|easting|northing|time(stamp)?|ping|latency|jitter|rtt|"
    r"distance|people|population|occupancy|area|snr|sinr|noise|frequency|humidity|temp(erature)?|pressure|battery)\b.*"
)
_ROW_NUMBER = re.compile(r"|#|id|index|row|no|nr|num(ber)?|unnamed.*")
_RATE_UNIT = re.compile(r"\b([kmg]?)(?:bps|bits?/s)\b")
_SIGNAL = re.compile(r"\b(?:dbm|rssi?|rsrp)(?![a-z])")
_SUMMARY_ROW = re.compile(r"(grand )?totals?:?|sum|average|mean")
_MOMENT = re.compile(r"\d+[-/.]\d+[-/. ]\d+.*|\d+:\d+(:[\d.]+)?", re.DOTALL)
_TEXT = re.compile(rf"(?!inf$)[^\W\d].*|\w\w([:-]\w\w)+|{_MOMENT.pattern}", re.DOTALL | re.IGNORECASE)
_SAMPLE = 200  # This many rows show what kind a column is.
_LEAST_COUNT = 8  # Fewer numbers in a row may be chance.
_MOST_SHOWN, _LONGEST_EXAMPLE = 24, 24


def names_interfaces(name: Hashable) -> bool:
    """Say whether a column is named like one that lists interfaces."""
    return bool(_INTERFACE.fullmatch(_words(name)))


def unit_in(name: Hashable) -> str | None:
    """Return the unit that a column's name speaks of."""
    if match := _RATE_UNIT.search(_words(name)):
        return {"": "", "k": "k", "m": "M", "g": "G"}[match[1]] + "bit/s"
    return "dBm" if _SIGNAL.search(_words(name)) else None


def check_wide(table: Table, reading: Reading, chosen: list[int]) -> list[int]:
    """Check that each chosen column is an interface, and each row a node. Return the columns that are only remarks."""
    remarks, causes = list[int](), list(_about_labels(table, reading))
    if reading.columns is None:
        remarks = [place for place in chosen if _holds_text(table, place)]
        remarks = remarks if len(remarks) < len(chosen) else []
        causes += _about_text(table, reading, remarks)
        causes += _about_numbers(table, reading, [place for place in chosen if place not in remarks])
    if reading.repeats is None and table.has_repeated_rows:
        ((label, _),) = Counter(table.rows).most_common(1)
        rows = [f"row {line}" for line, own in zip(table.lines, table.rows, strict=True) if own == label]
        causes.append(
            f"The node label {label!r} is repeated, in {listing(rows, 4)}. Either say how to combine its readings, "
            "with --repeats min, mean, median, max or p10, or make every row a node, with --no-labels."
        )
    if causes:
        raise unclear(table, causes)
    if _SUMMARY_ROW.fullmatch(_words(table.rows[-1])):
        raise InputError(
            f"The last row, {table.rows[-1]!r}, would be read as a node. "
            f"Rename it if it is one, or else end the table with --last-row {table.lines[-1] - 1}."
        )
    return remarks


def check_long(table: Table, reading: Reading, readings: int) -> None:
    """Check that a long table's nodes are nodes, and its readings readings, unless the user has named them."""
    causes = list(_about_labels(table, reading))
    is_named = reading.labels is not None or [_words(table.columns[place]) for place in table.labels] == ["node"]
    if not is_named and len(table.rows) > 1 and not table.has_repeated_rows:
        causes.append("Every node would have a single reading, so its label is probably the number or time of a row.")
    if reading.columns is None and _is_no_rate(table.columns[readings]):
        causes.append(f"By its name, the column {table.columns[readings]} holds no readings.")
    if causes:
        raise unclear(table, causes)


def unclear(table: Table, causes: Sequence[str]) -> InputError:
    """Return the error for a table whose roles the user has to name."""
    shown = list(range(len(table.columns)))
    if len(shown) > _MOST_SHOWN:  # The odd columns are nearly always at one end.
        shown = shown[: _MOST_SHOWN // 2] + shown[-_MOST_SHOWN // 2 :]
    lines = aligned(("column", "distinct", "range", "examples"), [_summary(table, place) for place in shown]).split(
        "\n"
    )
    if hidden := len(table.columns) - len(shown):
        lines.insert(1 + _MOST_SHOWN // 2, f"({counted(hidden, 'more column')})")
    return InputError(
        *causes,
        "",
        *lines,
        "",
        "If each row is a node, name the interfaces:  --label-column NODE --columns A,B  (or --ignore the others)",
        "If each row is one reading, name its parts:  --long --label-column NODE --columns INTERFACE,READING",
        "Cells in dBm also need --rssi, and several readings of one pair need --repeats.",
    )


def _summary(table: Table, place: int) -> tuple[object, ...]:
    distinct = _distinct(table.column(place))
    numbers = [number for number in map(roughly, distinct) if number is not None]
    span = f"{plain(min(numbers))} to {plain(max(numbers))}" if numbers else "text" if distinct else "empty"
    examples = ", ".join(str(cell)[:_LONGEST_EXAMPLE] for cell in distinct[:2])
    name = table.columns[place]
    return "(no name)" if name == "" else name, f"{len(distinct):,}", span, examples


def _about_labels(table: Table, reading: Reading) -> Iterator[str]:
    if reading.labels is None and _are_row_numbers(table) and table.has_repeated_rows:
        yield "The first column counts the rows and starts again, so it probably does not name the nodes."


def _about_text(table: Table, reading: Reading, remarks: list[int]) -> Iterator[str]:
    """Names that repeat are remarks only beside labels that plainly are the nodes."""
    if reading.long is False:
        return
    has_nodes = not table.has_repeated_rows and not isinstance(table.rows, range)
    has_nodes = has_nodes and not _are_row_numbers(table) and not _MOMENT.fullmatch(str(table.rows[0]))
    suspects = []
    for place in remarks:
        cells = [cell for cell in table.column(place) if not _is_missing(cell)]
        repeats_names = len(set(cells)) < len(cells) and not _MOMENT.fullmatch(str(cells[0]))
        is_refused_as_labels = place == 0 and reading.labels is False
        if repeats_names and not is_refused_as_labels and (names_interfaces(table.columns[place]) or not has_nodes):
            suspects.append(table.columns[place])
    if suspects:
        yield f"A few names repeat in {listing(suspects)}, as they do where each row is one reading."


def _about_numbers(table: Table, reading: Reading, places: list[int]) -> Iterator[str]:
    names = [table.columns[place] for place in places]
    by_unit: dict[str | None, list[Hashable]] = {}
    for name in names:
        by_unit.setdefault(unit_in(name), []).append(name)
    if len(by_unit) > 1:
        units = "; ".join(f"{listing(own, 5)} ({unit or 'none'})" for unit, own in by_unit.items())
        yield f"The columns are in different units: {units}."
    if odd := list(filter(_is_no_rate, names)):
        yield f"By their names, these are no interfaces: {listing(odd, 12)}."
    for name in odd:
        if re.fullmatch("weights?|min ?rate", _words(name)):
            flag = "--weights" if _words(name).startswith("w") else "--min-rate-column"
            yield f"Use {name} with {flag}, or ignore it."

    samples = table.cells[:_SAMPLE][:, places].transpose().tolist()
    counters = [name for name, cells in zip(names, samples, strict=True) if _is_counter(cells, _LEAST_COUNT)]
    if counters and isinstance(table.cells, Cells) and len(places) > 1:
        yield f"These only count the rows: {listing(counters)}."
    if not reading.unsigned and isinstance(reading.rssi, bool | str):
        kinds = [_holds_dbm(cells) for cells in samples]
        if True in kinds and False in kinds:
            others = [name for name, kind in zip(names, kinds, strict=True) if kind is False]
            yield f"Unlike {names[kinds.index(True)]}, these hold no signal strengths in dBm: {listing(others, 12)}."


def _words(name: Hashable) -> str:
    return str(name).lower().replace("_", " ")


def _is_no_rate(name: Hashable) -> bool:
    return bool(_NO_RATE.fullmatch(_words(name))) and unit_in(name) is None


def _is_missing(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and cell in MISSING)


def _distinct(cells: list[Any]) -> list[Any]:
    return [cell for cell in dict.fromkeys(cells) if not _is_missing(cell)]


def _are_row_numbers(table: Table) -> bool:
    names = [_words(table.columns[place]) for place in table.labels]
    return len(names) == 1 and bool(_ROW_NUMBER.fullmatch(names[0])) and _is_counter(table.rows[:_SAMPLE], 2)


def _is_counter(cells: Sequence[Any], least: int) -> bool:
    """Say whether the cells count up in ones from 0 or 1, and perhaps start again."""
    if len(cells) < least or str(cells[0]) not in ("0", "1"):
        return False
    if not all(text.isdecimal() and len(text) < 10 for text in map(str, cells)):
        return False
    numbers = list(map(int, cells))
    is_counting = all(after in (before + 1, numbers[0]) for before, after in pairwise(numbers))
    return (
        is_counting and numbers.count(numbers[0]) <= len(numbers) / 2 and max(numbers) - numbers[0] >= min(2, least - 1)
    )


def _holds_dbm(cells: list[Any]) -> bool | None:
    """Return None if there is nothing but what loggers write for 'not heard'."""
    numbers = [number for number in map(roughly, set(cells)) if number not in (None, 0, 100)]
    in_range = sum(-1000 < number <= -10 for number in numbers if number is not None)
    return 2 * in_range >= len(numbers) if numbers else None


def _holds_text(table: Table, place: int) -> bool:
    if not isinstance(table.cells, Cells):
        return False
    if re.fullmatch("e?ssid", _words(table.columns[place])):  # A network can have any name.
        return not any(map(is_number, table.column(place, 20)))
    for most in (20, None):  # A few cells are enough to recognise numbers.
        texts = [text for text in table.column(place, most) if text not in MISSING]
        if not all(_TEXT.fullmatch(text) and not _RATE_UNIT.search(text.lower()) for text in set(texts)):
            return False
    return len(texts) > 1  # A single word may be a slip.
