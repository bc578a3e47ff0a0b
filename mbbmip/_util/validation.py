"""Turn what a caller passes into clean arrays and labels, or say what is wrong and where."""

import math
import numbers
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np

from mbbmip._util.arrays import Numbers
from mbbmip._util.decimals import widened
from mbbmip._util.errors import InputError, brief, counted, listing

LARGEST_INTEGER = 2**63 - 1
LARGEST_FLOAT = 1e100  # That leaves room to multiply by a weight and add up.

Labels = Sequence[Hashable]
Place = Callable[[tuple[int, ...]], str]


def whole_number(value: object, name: str, least: int = 1) -> int:
    """Return a whole number of at least `least`."""
    if _is_real(value) and not isinstance(value, bool | np.bool_):
        number: Any = value
        if number == number and abs(number) != math.inf and number == int(number) and number >= least:
            return int(number)
    raise InputError(f"{name} must be a whole number of at least {least}, not {brief(value)}.")


def non_negative(value: object, name: str) -> float:
    """Return a finite number of at least 0, as an int if it is one."""
    if _is_real(value) and not isinstance(value, bool | np.bool_):
        number = _as_typed(value)
        if number == number and 0 <= number <= LARGEST_FLOAT:
            return int(number) if isinstance(number, numbers.Integral) else float(number)
    raise InputError(f"{name} must be a finite number of at least 0, not {brief(value)}.")


def switch(value: object, name: str) -> bool:
    """Return True or False; text such as 'no' would otherwise count as true."""
    if isinstance(value, numbers.Integral | np.bool_) and value in (0, 1):
        return bool(value)
    raise InputError(f"{name} must be True or False, not {brief(value)}.")


def labels(given: Iterable[Hashable] | None, count: int, kind: str, axis: str) -> Labels:
    """Return `count` distinct labels, which default to 0, 1, 2, ..."""
    if given is None or (isinstance(given, range) and given == range(count)):
        return range(count)
    if isinstance(given, str | bytes | set | frozenset) or not isinstance(given, Iterable):
        raise InputError(f"The {kind} labels must be a list with one label per {axis}, not {brief(given)}.")
    names = tuple(given)
    plain = set(map(type, names)) <= {str, int}
    if not plain:
        names = tuple(name.item() if isinstance(name, np.generic) else name for name in names)
    if len(names) != count:
        raise InputError(f"Got {counted(len(names), kind + ' label')} for {counted(count, axis)}; give one per {axis}.")
    try:
        distinct = set(names)
    except TypeError as error:
        raise InputError(f"The {kind} labels must be text or numbers ({error}).") from None
    for position, name in enumerate(() if plain else names):
        if name is None or (isinstance(name, float) and math.isnan(name)):
            raise InputError(f"The {kind} in {axis} {position + 1} has no label; give it one.")
    if len(distinct) < count:
        repeated = next(name for name, times in Counter(names).items() if times > 1)
        places = [position + 1 for position, name in enumerate(names) if name == repeated]
        raise InputError(f"The {kind} label {repeated!r} is repeated, in {axis}s {listing(places)}; rename one.")
    return names


def table(bandwidth: Any) -> Numbers:
    """Return the cells as a two-dimensional array, their values still unchecked."""
    try:
        cells = raw_array(bandwidth)
    except ValueError:
        raise _ragged(bandwidth) from None
    if cells.ndim not in (1, 2):
        raise InputError(
            f"The bandwidth must be a table with one row per node and one column per interface; got "
            f"{type(bandwidth).__name__} with {cells.ndim} dimensions. To load a file, use mbbmip.read."
        )
    if cells.size == 0:
        raise InputError("The table is empty; it needs at least one node (row) and one interface (column).")
    return cells.reshape(len(cells), -1)


def raw_array(values: Any) -> Numbers:
    """Convert to an array without letting NumPy turn numbers into text, or round large integers."""
    if np.ma.isMaskedArray(values):
        return np.where(np.ma.getmaskarray(values), np.nan, values.data) if values.mask.any() else values.data
    array = np.asarray(values)
    if array.dtype.kind == "f" and array.dtype.itemsize < 8:
        return widened(array)
    if array.dtype.kind in "fO" and hasattr(values, "iloc") and values.ndim == 2 and len(set(values.dtypes)) > 1:
        array = np.column_stack([raw_array(values.iloc[:, place]) for place in range(values.shape[1])])
    elif array.dtype.kind == "f" and isinstance(values, list | tuple) and _has_narrow_floats(values):
        return np.array([[*map(_as_typed, row)] if array.ndim == 2 else _as_typed(row) for row in values], float)
    if array.dtype.kind in "USc" or (array.dtype.kind == "f" and (np.abs(array) >= 2.0**53).any()):
        return np.asarray(values, dtype=object)
    return array


def amounts(cells: Numbers, place: Place, *, positive: bool, advice: str) -> Numbers:
    """Return a read-only copy: int64 if every number is whole, and float64 otherwise."""
    cells = numeric(cells, place, advice)
    largest = LARGEST_FLOAT if cells.dtype.kind == "f" else LARGEST_INTEGER
    cells = widened(cells) if cells.dtype.kind == "f" else cells
    low, high = cells.min(initial=1).item(), cells.max(initial=0).item()
    if not ((low > 0 if positive else low >= 0) and high <= largest):
        good = (cells > 0 if positive else cells >= 0) & (cells <= largest)
        index = tuple(np.argwhere(~good)[0].tolist())
        value = cells[index].item()
        way_out = "Use a larger unit." if largest < value < math.inf else advice
        raise InputError(f"{place(index)} is {value}. {way_out}")
    whole = cells.dtype.kind != "f" or (high < 2**53 and np.array_equal(cells, np.floor(cells)))
    clean = np.array(cells, np.int64 if whole else np.float64, order="C")
    clean.flags.writeable = False
    return clean


def numeric(cells: Numbers, place: Place, advice: str) -> Numbers:
    """Return the cells as an array of numbers, which may still be negative or not finite."""
    if cells.dtype.kind in "biuf":
        return cells
    if (kinds := set(map(type, cells.flat))) in ({int}, {float}):
        with suppress(OverflowError):
            return cells.astype(kinds.pop())
    for index, cell in np.ndenumerate(cells):
        if not _is_real(cell):
            raise InputError(f"{place(index)} is {brief(cell)}, which is not a number. {advice}")
        if isinstance(cell, numbers.Integral) and abs(int(cell)) > LARGEST_INTEGER:
            raise InputError(f"{place(index)} is beyond 64-bit integers. Use a larger unit.")
    floats = np.array(list(map(_as_typed, cells.flat)), np.float64).reshape(cells.shape)
    if np.all((np.abs(floats) <= 2.0**63) & (floats == np.floor(floats))):
        integers = [int(cell) for cell in cells.flat]
        if max(integers) <= LARGEST_INTEGER:
            return np.array(integers, np.int64).reshape(cells.shape)
    return floats


def _has_narrow_floats(rows: Any) -> bool:
    """Mixed with doubles, a float32 would be widened to a number that nobody typed."""
    kinds = set(map(type, rows))
    if kinds & {list, tuple}:
        kinds = set(map(type, chain.from_iterable(rows)))
    elif np.ndarray in kinds:
        kinds = {row.dtype.type for row in rows}
    return bool(kinds & {np.float16, np.float32})


def _as_typed(number: Any) -> Any:
    return float(str(number)) if isinstance(number, np.floating) else number


def _is_real(value: object) -> bool:
    return isinstance(value, numbers.Real | Decimal | np.bool_) and not isinstance(value, np.timedelta64)


def _ragged(rows: Any) -> InputError:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in rows]
    for position, length in enumerate(lengths):
        if length != lengths[0]:
            return InputError(
                f"Row {position + 1} has {counted(length, 'cell')}, but row 1 has {lengths[0]}. "
                "Give every node one cell per interface, with 0 for unreachable."
            )
    return InputError("A cell of the table holds a list. Give one number per node and interface.")
