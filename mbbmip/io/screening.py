"""Catch the rows and columns of a survey that are not nodes and interfaces, before they count as such."""

import re
import warnings
from collections import Counter

from mbbmip._util.errors import InputError, listing
from mbbmip.io.numerals import MISSING, is_number
from mbbmip.io.table import Table

_WEIGHT_COLUMN = re.compile(r"weights?", re.IGNORECASE)
_NOT_A_BANDWIDTH = re.compile(
    r"[xyz]|lat(itude)?|lon(gitude)?|lng|alt(itude)?|floor|time(stamp)?|date|total|sum|average|mean|\w*[ _]id|id",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\b([kmg]?)(?:bps|bits?/s)\b", re.IGNORECASE)
_SUMMARY_ROW = re.compile(r"(grand )?totals?:?|sum|average|mean", re.IGNORECASE)
_REMARK = re.compile(
    r"(?!nan$|inf$)[^\W\d].*|\d+[-/:.]\d+[-/:. ]\d+.*|\d+:\d+", re.DOTALL | re.IGNORECASE
)  # words, a date or a time


def screen_rows(table: Table) -> None:
    """Reject a repeated node, and a row of totals."""
    if len(set(table.rows)) < len(table.rows):
        name = Counter(table.rows).most_common(1)[0][0]
        places = [table.position((row, 0)).split(",")[0] for row, label in enumerate(table.rows) if label == name]
        raise InputError(
            f"The node label {name!r} is repeated, in {listing(places)}. "
            "Rename one, or use --long if the table has one row per node and interface."
        )
    if _SUMMARY_ROW.fullmatch(str(table.rows[-1])):
        raise InputError(
            f"The last row, {table.rows[-1]!r}, would be read as a node. Delete it, or rename it if it is one."
        )


def screen_columns(table: Table) -> Table:
    """Leave out columns of remarks, and speak up about others that do not look like bandwidths in one unit."""
    kept = [place for place in range(len(table.columns)) if not _holds_remarks(table, place)]
    if 0 < len(kept) < len(table.columns):
        remarks = [name for place, name in enumerate(table.columns) if place not in kept]
        warnings.warn(f"Left out, as they hold no numbers: {listing(remarks)}.", stacklevel=3)
        table = table.keep(kept)
    names = [str(column) for column in table.columns]
    for name in filter(_WEIGHT_COLUMN.fullmatch, names):
        raise InputError(
            f"Column {name!r} would be read as an interface. Use --weights {name} or --ignore {name}, "
            "or name the interfaces with --columns."
        )
    for name in filter(re.compile("min.?rate", re.IGNORECASE).fullmatch, names):
        raise InputError(
            f"Column {name!r} would be read as an interface. Use --min-rate-column {name} or --ignore {name}."
        )
    units = {match[1].lower(): name for name in names if (match := _UNIT.search(name.replace("_", " ")))}
    if len(units) > 1:
        raise InputError(f"The columns {listing(units.values())} are in different units. Convert them to one.")
    if odd := list(filter(_NOT_A_BANDWIDTH.fullmatch, names)):
        message = f"Read as interfaces: {listing(odd)}. If they are not, leave them out with --ignore."
        warnings.warn(message, stacklevel=3)
    return table


def _holds_remarks(table: Table, place: int) -> bool:
    column = table.cells[:, place]
    if column.dtype.kind != "T":
        return False
    for sample in (column[:20], column):  # a few cells are enough to recognise numbers
        texts = [text for text in sample.tolist() if text not in MISSING]
        if not all(_REMARK.fullmatch(text) and not is_number(text) and not _UNIT.search(text) for text in texts):
            return False
    return len(texts) > 1  # a single word may be a slip
