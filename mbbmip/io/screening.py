"""Catch the rows and columns of a survey that are not nodes and interfaces, before they count as such."""

import re
import warnings
from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np

from mbbmip._util.arrays import Numbers
from mbbmip._util.errors import InputError, listing
from mbbmip.io.advice import AdviceError
from mbbmip.io.numerals import MISSING, is_number
from mbbmip.io.table import Table

INTERFACE_COLUMN = re.compile(
    r"interfaces?|iface|ap|access.?point|b?ssid|band|radio|carrier|network|operator|gateway", re.I
)
_OWN_FLAG = {"weights": re.compile(r"weights?", re.I), "min_rate": re.compile(r"min.?rate", re.I)}
_NOT_A_BANDWIDTH = re.compile(
    r"[xyz]|lat(itude)?|lon(gitude)?|lng|alt(itude)?|floor|time(stamp)?|date|total|sum|average|mean|\w*[ _]id|id|"
    r"(floor|building|space|user|phone)id",
    re.IGNORECASE,
)
_RATE_UNIT = re.compile(r"\b([kmg]?)(?:bps|bits?/s)\b", re.IGNORECASE)
_SIGNAL = re.compile(r"\b(?:dbm|rssi?|rsrp)(?![a-z])", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"[(\[](ms|s|%|db|k?m)[)\]]|\b(ping|latency|jitter|rtt)\b", re.IGNORECASE)
_SUMMARY_ROW = re.compile(r"(grand )?totals?:?|sum|average|mean", re.IGNORECASE)
_MOMENT = re.compile(r"\d+[-/:.]\d+[-/:. ]\d+.*|\d+:\d+", re.DOTALL)
_REMARK = re.compile(rf"(?!inf$)[^\W\d].*|{_MOMENT.pattern}", re.DOTALL | re.IGNORECASE)
_DBM_RANGE = -200, -10


def is_no_interface(name: Hashable) -> bool:
    """Say whether a column's name suggests a coordinate, a time or an identifier."""
    return bool(_NOT_A_BANDWIDTH.fullmatch(str(name)))


def screen_rows(table: Table, allow_repeats: bool) -> None:
    """Reject a repeated node, and a row of totals."""
    if not allow_repeats and len(set(table.rows)) < len(table.rows):
        name, *others = (label for label, times in Counter(table.rows).most_common() if times > 1)
        places = [table.position((row, 0)).split(",")[0] for row, label in enumerate(table.rows) if label == name]
        raise AdviceError(
            f"The node label {name!r} is repeated, in {listing(places)}{f'; so are {listing(others)}' * bool(others)}. "
            "If those are readings of one place, say how to combine them: --repeats min, mean, median, max or p10. "
            "To make every row a node, use --no-labels.",
            repeats="min",
        )
    if _SUMMARY_ROW.fullmatch(str(table.rows[-1])):
        line = re.search(r"\d+", table.position((len(table.rows) - 1, 0)))
        message = f"The last row, {table.rows[-1]!r}, would be read as a node. Rename it if it is one."
        raise AdviceError(message, last_row=int(line[0]) - 1) if line else InputError(message)


def screen_columns(table: Table, as_signal: bool) -> Table:
    """Leave out columns of remarks, and speak up about others that do not look like bandwidths in one unit."""
    remarks = [place for place in range(len(table.columns)) if _holds_remarks(table, place)]
    kept = table.keep(sorted(set(range(len(table.columns))) - set(remarks)) or remarks)
    units = {name: unit for name in kept.columns if (unit := _unit(name))}
    is_mixed = len(set(units.values())) > 1
    cause = f"The columns {listing(units, 20)} are in different units. " * is_mixed
    if advice := _as_long(table, remarks, kept, units, is_mixed):
        raise AdviceError(f"{cause}It seems to have one row for each node and interface.", **advice)
    if is_mixed:
        rates = {unit for unit in units.values() if unit.endswith("bps")}
        wanted = "dbm" if as_signal or not rates else min(rates)
        if len(rates) > 1 or wanted not in units.values():
            raise InputError(f"{cause}Convert them to one, or choose some with --columns.")
        raise AdviceError(cause.strip(), ignore=[name for name, unit in units.items() if unit != wanted])
    if kept is not table:
        warnings.warn(
            f"Left out, as they hold no numbers: {listing([table.columns[p] for p in remarks])}.", stacklevel=5
        )
    for option, pattern in _OWN_FLAG.items():
        for name in filter(pattern.fullmatch, map(str, kept.columns)):
            message = (
                f"Column {name!r} would be read as an interface. Leave it out with --ignore, or name the interfaces "
                f"with --columns."
            )
            raise AdviceError(message, **{option: name})
    if odd := list(filter(is_no_interface, kept.columns)):
        warnings.warn(
            f"Read as interfaces: {listing(odd)}. If they are not, leave them out with --ignore.", stacklevel=5
        )
    return kept


def screen_bandwidths(table: Table, values: Numbers, were_chosen: bool) -> None:
    """Reject signal strengths, with or without their sign, and columns of negative numbers."""
    is_negative: Any = (values < 0).any(axis=0) if values.min() < 0 else np.zeros(len(table.columns), bool)
    if not is_negative.any():
        named = [name for name in table.columns if _unit(name) == "dbm"]
        if named and (len(named) == len(table.columns) or not were_chosen) and values.max() <= -_DBM_RANGE[0]:
            message = (
                f"By their names, {listing(named)} hold signal strengths, but without a sign. As bandwidths, the "
                f"weakest would count as the fastest."
            )
            raise AdviceError(message, rssi=True, unsigned=True)
        return
    index = tuple(np.argwhere(values < 0)[0])
    message = f"{table.place(index)} is {values[index]:g}, but a bandwidth is at least 0."
    names = [name for name, negative in zip(table.columns, is_negative, strict=True) if negative]
    in_range: Any = ((values >= _DBM_RANGE[0]) & (values <= _DBM_RANGE[1])).any(axis=0)
    if any(is_dbm and not is_no_interface(name) for name, is_dbm in zip(table.columns, in_range, strict=True)):
        raise AdviceError(f"{message} The cells may be signal strengths in dBm.", rssi=True)
    if len(names) < len(table.columns) and (all(map(is_no_interface, names)) or (values[:, is_negative] <= 0).all()):
        others = [name for name in table.columns if name in names or is_no_interface(name)]
        raise AdviceError(f"{message} These columns are no interfaces: {listing(others, 50)}.", ignore=others)


def _as_long(
    table: Table, remarks: list[int], numbers: Table, units: dict[Hashable, str], is_mixed: bool
) -> dict[str, object]:
    """Return the arguments that read a log with a column of interfaces, if that is what the table seems to be."""
    interface = next((p for p in remarks if INTERFACE_COLUMN.fullmatch(str(table.columns[p]))), None)
    is_timed = not table.label_names or bool(_MOMENT.fullmatch(str(table.rows[0])))
    if interface is None or len(remarks) == len(table.columns):
        return {}
    if not (is_mixed or is_timed or len(set(table.rows)) < len(table.rows)):
        return {}
    ranked = sorted(
        numbers.columns,
        key=lambda name: (not units.get(name, "").endswith("bps"), units.get(name) != "dbm", is_no_interface(name)),
    )
    advice: dict[str, object] = {"long": True}
    if is_timed:
        others = [p for p in remarks if p != interface and not _MOMENT.fullmatch(str(table.cells[0, p]))]
        if not others:
            return {}
        advice["labels"] = str(table.columns[others[0]])
    return advice | {"columns": [table.columns[interface], ranked[0]]}


def _unit(name: Hashable) -> str | None:
    text = str(name).replace("_", " ")
    if match := _RATE_UNIT.search(text):
        return f"{match[1].lower()}bps"
    return "dbm" if _SIGNAL.search(text) else "other" if _OTHER_UNIT.search(text) else None


def _holds_remarks(table: Table, place: int) -> bool:
    column = table.cells[:, place]
    if column.dtype.kind != "T":
        return False
    for sample in (column[:20], column):  # a few cells are enough to recognise numbers
        texts = [text for text in sample.tolist() if text not in MISSING]
        if not all(_REMARK.fullmatch(text) and not is_number(text) and not _RATE_UNIT.search(text) for text in texts):
            return False
    return len(texts) > 1  # a single word may be a slip
