"""Take the table of a DataFrame, without importing pandas."""

from typing import Any

import numpy as np

from mbbmip._util import validation
from mbbmip._util.arrays import Numbers
from mbbmip._util.errors import InputError
from mbbmip.tables.layout import names_labels
from mbbmip.tables.reading import Reading
from mbbmip.tables.roles import find_roles, is_long
from mbbmip.tables.survey import arguments_of
from mbbmip.tables.table import Table


def is_frame(source: object) -> bool:
    """Recognise a DataFrame or a Series."""
    return hasattr(source, "iloc")


def frame_table(frame: Any, reading: Reading) -> Table:
    """Return the table, in which a missing value is None."""
    reading.allow_only("a DataFrame", "labels", "where")
    frame = frame.to_frame() if frame.ndim == 1 else frame
    if frame.empty:
        raise InputError("It is empty. A table needs one row per node and one column per interface.")
    is_counted = frame.index.dtype.kind == "i" and np.array_equal(frame.index, np.arange(len(frame)))
    table = Table.of(_cells(frame), range(len(frame)) if is_counted else list(frame.index), list(frame.columns))
    if reading.where:
        table = table.keep_rows(np.flatnonzero(table.matching(reading.where)))
    if names := reading.label_columns(table.columns):
        return table.labelled_by(list(map(table.find, names)))
    has_labels = _first_column_has_labels(frame, reading) if reading.labels is None else reading.labels
    return table.labelled_by([0] if has_labels else [])


def reshaped(frame: Any) -> dict[str, Any] | None:
    """Return the arguments of `Instance` for a frame that has a column of labels or is long, and otherwise None."""
    reading = Reading()
    if frame.ndim == 1 or frame.empty or not (frame.shape[1] == 2 or _first_column_has_labels(frame, reading)):
        return None
    table = frame_table(frame, reading)
    if not table.labels and not is_long(table, [0, 1]):
        return None
    return arguments_of(table, find_roles(table, reading), reading)


def _cells(frame: Any) -> Numbers:
    """Columns of several types become objects, so that a label such as 7 does not turn into 7.0."""
    is_missing = frame.isna().to_numpy()
    if len(set(frame.dtypes)) == 1 and not is_missing.any():
        return validation.raw_array(frame)
    cells = np.empty(frame.shape, object)
    for place in range(frame.shape[1]):
        is_given = ~is_missing[:, place]
        cells[is_given, place] = validation.raw_array(frame.iloc[is_given, place])
    return cells


def _first_column_has_labels(frame: Any, reading: Reading) -> bool:
    name, *others = map(str, frame.columns)
    if frame.index.name is not None or frame.index.dtype.kind != "i" or not others:
        return False
    in_words = all(isinstance(cell, str) for cell in frame.iloc[:100, 0])
    return in_words or names_labels(name, others) or bool(reading.long and len(others) > 1)
