"""From a table to each node's rates: check the readings, combine repeated ones, and turn signal strength into rates."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from mbbmip._util import validation
from mbbmip._util.arrays import Flags, Floats, Numbers
from mbbmip._util.errors import InputError, brief, listing
from mbbmip._util.links import Links
from mbbmip._util.notices import warn
from mbbmip.tables import doubts, layout
from mbbmip.tables.fading import Readings, pooled_spread
from mbbmip.tables.long_form import Shape, shape_of
from mbbmip.tables.numerals import MISSING
from mbbmip.tables.reading import Reading
from mbbmip.tables.roles import Roles
from mbbmip.tables.signal import Signal
from mbbmip.tables.table import Table

_WEAKEST_SIGNAL = 200  # Without its sign, no signal strength is above this.


class _Cells(NamedTuple):
    """The cells of the columns of readings. `table` has all the columns, but only the rows that are good."""

    table: Table
    values: Numbers
    silent: Flags
    unit: str | None


def arguments_of(table: Table, roles: Roles, reading: Reading) -> dict[str, Any]:
    """Return what the table says, as arguments of `Instance`."""
    signal = None if reading.rssi is False else Signal.of(reading)
    table, values, silent, unit = _readings(table, roles, reading, signal)
    shape = shape_of(table, roles, reading)
    arguments: dict[str, Any] = {"nodes": shape.nodes, "interfaces": shape.interfaces}
    if signal:
        levels = shape.listed(signal.levels(values, silent), reading.repeats)
        heard = shape.listed(~silent, reading.repeats and "max").fastest()
        if signal.is_dbm:
            arguments["readings"] = _in_dbm(
                shape, signal.levels(values, silent) + reading.margin, silent, levels, signal
            )
        arguments |= {"bandwidth": signal.as_rates(levels, heard), "rate_table": signal.name}
    else:
        rates = _bandwidths(table.keep(roles.readings), np.where(silent, 0, values))
        arguments |= {"bandwidth": shape.listed(rates, reading.repeats), "unit": unit}
    if roles.remarks:
        warn(f"Left out, as they hold no numbers: {listing([table.columns[place] for place in roles.remarks])}.")
    others = {purpose: table.keep([place]) for purpose, place in roles.others.items()}
    return arguments | _about_the_nodes(shape, others, reading.decimal)


def _in_dbm(shape: Shape, dbm: Floats, silent: Flags, combined: Links, signal: Signal) -> Readings:
    """Return the links that were heard, with their means and with the spread that any repeats show."""
    reading = signal.reading
    if reading.repeats is None:
        heard = shape.listed(np.where(silent, 0, dbm), None).positive()
        return Readings(heard.with_rates(heard.rate - reading.margin), heard.rate, signal.rates, reading.margin)
    counts, sums, squares = (shape.listed(np.where(silent, 0, dbm**power), "sum") for power in range(3))
    is_heard = counts.rate > 0
    count, total = counts.rate[is_heard], sums.rate[is_heard]
    spread = pooled_spread(float((squares.rate[is_heard] - total**2 / count).sum()), int((count - 1).sum()))
    # Fading has missed readings in its noise, so they must not lower the mean as well.
    planned = (
        total / count - reading.margin if reading.fading and reading.repeats == "mean" else combined.rate[is_heard]
    )
    return Readings(counts.positive().with_rates(planned), total / count, signal.rates, reading.margin, spread)


def _readings(table: Table, roles: Roles, reading: Reading, signal: Signal | None) -> _Cells:
    cells = table.keep(roles.readings)
    values, silent, words, unit = cells.parsed(reading.decimal)
    if unit == "%" and (signal is None or signal.is_dbm):
        raise InputError(
            "The readings are percentages, for which each maker has its own scale. "
            "Give a file of thresholds and their rates with --rssi-table."
        )
    for code in _not_heard(reading.not_heard):
        silent = silent | (values == code)
    wrong = np.zeros(values.shape, bool)
    if signal:
        silent = signal.silent(values, silent)
        wrong = signal.wrong(values, silent | words)
    if (is_bad := (words | wrong).any(axis=1)).any():
        message = cells.about_words(words) if words.any() or not signal else signal.complaint(cells, values, wrong)
        if is_bad.all():
            raise InputError(message)
        layout.skip_or_refuse(table.lines[is_bad].tolist(), message, reading.skip_bad_rows)
        good = np.flatnonzero(~is_bad)
        table, values, silent = table.keep_rows(good), values[good], silent[good]
    units = set(map(doubts.unit_in, [unit] if unit else cells.columns))
    return _Cells(table, values, silent, units.pop() if len(units) == 1 and units != {"dBm"} else None)


def _not_heard(given: Any) -> list[float]:
    try:
        return [] if given is None else np.array(given, float).ravel().tolist()
    except (TypeError, ValueError):
        raise InputError(f"not_heard is a number, or a list of numbers, not {brief(given)}.") from None


def _bandwidths(cells: Table, values: Numbers) -> Numbers:
    """Refuse signal strengths, with or without their sign, and anything else that is no rate."""
    if values.min() < 0:
        index = tuple(np.argwhere(values < 0)[0])
        raise InputError(
            f"{cells.place(index)} is {values[index]:g}, but a bandwidth is at least 0. If the cells are signal "
            "strengths in dBm, add --rssi. If that value stands for unreachable, name it with --not-heard."
        )
    signals = [name for name in cells.columns if doubts.unit_in(name) == "dBm"]
    if len(signals) == len(cells.columns) and values.max() <= _WEAKEST_SIGNAL:
        raise InputError(
            f"By their names, {listing(signals)} hold signal strengths, but they have no minus sign. "
            "If so, add --rssi --unsigned, or --rssi-table with a scale of your own. If not, rename them."
        )
    return validation.amounts(values, cells.place, positive=False, advice="A bandwidth is a finite number.")


def _about_the_nodes(shape: Shape, columns: dict[Hashable, Table], decimal: str | None) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    for purpose, advice in (("weights", "A weight is above 0."), ("min_rate", "A minimum rate is at least 0.")):
        if purpose in columns:
            own = shape.per_node(columns[purpose])
            values, _ = own.numbers(decimal)
            arguments[purpose] = validation.amounts(values, own.place, positive=purpose == "weights", advice=advice)[
                :, 0
            ]
    if "x" in columns:
        axes = [_coordinates(shape, columns[axis], decimal) for axis in ("x", "y")]
        floors = [shape.per_node(columns["floor"]).column(0)] if "floor" in columns else []
        arguments["positions"] = list(zip(*axes, *floors, strict=True))
    zones = {purpose[1]: _zones(shape.per_node(own)) for purpose, own in columns.items() if isinstance(purpose, tuple)}
    return arguments | ({"zones": zones} if zones else {})


def _coordinates(shape: Shape, column: Table, decimal: str | None) -> list[float]:
    values, missing = column.numbers(decimal)
    if missing.any():
        raise InputError(f"{column.place((int(missing.argmax()), 0))} is empty. Give every node a position.")
    return list(Shape(shape.nodes, ["axis"], shape.node).listed(values, "mean").rate.tolist())


def _zones(column: Table) -> list[Any]:
    cells = column.column(0)
    for row, cell in enumerate(cells):
        if cell is None or cell in MISSING:
            raise InputError(f"{column.place((row, 0))} is empty, so no rule would count that node. Give it a zone.")
    return cells
