"""Read numbers as people write them, and refuse those that could mean two things."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Numbers, Texts
from mbbmip._util.errors import InputError
from mbbmip._util.validation import LARGEST_INTEGER, Place
from mbbmip.tables.grid import Cells

MISSING = ("", "-", "NA", "n/a", "N/A", "na", "N/a", "NaN", "nan", "NAN", "\N{EN DASH}", "\N{EM DASH}")

_GAPS = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
_OTHER = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"[-+\N{{MINUS SIGN}}]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_GAPS}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_TO_PYTHON = {
    mark: str.maketrans({mark: ".", other: None, "\N{MINUS SIGN}": "-", **dict.fromkeys(_GAPS)})
    for mark, other in _OTHER.items()
}
_WITH_UNIT = re.compile(r"[\d.,]+ ?([kmg]?(?:bps|bits?/s)|%)|-[\d.,]+ ?(dbm)", re.IGNORECASE)


class Parsed(NamedTuple):
    """Cells as numbers. Those that are `missing`, or that hold `words`, are 0. All the others have the `unit`."""

    values: Numbers
    missing: Flags
    words: Flags
    unit: str | None = None


def is_number(text: str) -> bool:
    """Say whether the text is a number with either decimal mark."""
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def is_word(text: str) -> bool:
    """Say whether the text is neither a number nor a sign for a missing one."""
    return text not in MISSING and not is_number(text)


def roughly(cell: object) -> float | None:
    """Return the number in a cell, or None. It serves to describe a column, so it may take the wrong decimal mark."""
    if isinstance(cell, int | float):
        return cell
    marks = (mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(str(cell)))
    return next((float(str(cell).translate(_TO_PYTHON[mark])) for mark in marks), None)


def parse(cells: Cells, place: Place, decimal: str | None, delimiter: str | None) -> Parsed:
    """Read each distinct text once."""
    cells = cells.compacted()

    def first_place(text: int) -> str:
        return place(tuple(np.argwhere(cells.codes == text)[0]))

    missing = np.isin(cells.texts, MISSING)
    texts, unit = _without_common_unit(cells.texts, missing)
    mark = decimal or _decimal_mark(texts, first_place, delimiter)
    words = np.zeros(len(texts), bool)
    values = _all_at_once(texts, missing, mark)
    if values is None:
        values = np.zeros(len(texts))
        for index in np.flatnonzero(~missing).tolist():
            text = texts[index]
            if _NUMBER[mark].fullmatch(text):
                values[index] = float(text.translate(_TO_PYTHON[mark]))
            elif is_number(text):
                raise InputError(
                    f"{first_place(index)} is {text!r}, but the decimal mark is '{mark}'. Use one mark throughout."
                )
            else:
                words[index] = True
    if 2**53 <= values.max() <= LARGEST_INTEGER:  # Doubles would round these.
        with suppress(ValueError, OverflowError):
            whole = [int(text.translate(_TO_PYTHON[mark])) for text in np.where(missing | words, "0", texts).tolist()]
            values = np.array(whole, np.int64)
    return Parsed(values[cells.codes], missing[cells.codes], words[cells.codes], unit)


def not_a_number(text: str, place: str) -> str:
    """Word the error for a cell that holds words."""
    if re.match(r"[-\d.,]+ ?([kmg]?(bps|bit|b/s)|dbm|%)", text, re.IGNORECASE):
        advice = "Give all cells in the same unit, or leave the units out."
    else:
        advice = "Mend it, leave it empty for unreachable, or choose the interfaces with --columns."
    return f"{place} is {text[:60]!r}, which is not a number. {advice}"


def _without_common_unit(texts: Texts, missing: Flags) -> tuple[Texts, str | None]:
    """Take a unit off the cells if all of them have the same one, which leaves no doubt."""
    is_plain = missing | (texts == "0")
    first = _WITH_UNIT.fullmatch(texts[is_plain.argmin()])
    unit = (first[1] or first[2]) if first else None
    if not unit or not (is_plain | np.strings.endswith(texts, unit)).all():
        return texts, None
    return np.strings.strip(np.strings.replace(texts, unit, "")), unit


def _all_at_once(texts: Texts, missing: Flags, mark: str) -> Numbers | None:
    """Read what Python's float() would, apart from 1_000, which no table means. None if any text is more than that."""
    if any((np.strings.find(texts, sign) >= 0).any() for sign in ("_", _OTHER[mark])):
        return None
    values = np.zeros(len(texts))
    try:
        np.copyto(values, texts if mark == "." else np.strings.replace(texts, ",", "."), "unsafe", where=~missing)
    except ValueError:
        return None
    return values


def _decimal_mark(texts: Texts, place: Callable[[int], str], delimiter: str | None) -> str:
    """Find the mark from the cells that can be read in only one way."""
    commas = np.strings.find(texts, ",") >= 0
    if not commas.any() and delimiter != ";":  # A semicolon suggests a country where 1.234 is a thousand and more.
        return "."
    points = np.strings.find(texts, ".") >= 0
    # With both marks about, only a cell that has both says which is which: the others may be slips.
    witnesses = commas & points if commas.any() and points.any() else commas | points
    for text in texts[witnesses]:
        marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
        if len(marks) == 1:
            return marks[0]
    for index in np.flatnonzero(commas | points).tolist():
        text = texts[index]
        if all(pattern.fullmatch(text) for pattern in _NUMBER.values()):
            readings = " or ".join(f"{float(text.translate(_TO_PYTHON[mark])):.15g}" for mark in ".,")
            raise InputError(
                f"{place(index)} is {text!r}, which is ambiguous: it could be {readings}. "
                "Name the decimal mark, with --decimal . for the first or --decimal , for the second."
            )
    return "," if commas.sum() > points.sum() else "."
