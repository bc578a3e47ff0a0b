"""Turn signal strength into rates."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Numbers
from mbbmip._util.errors import InputError, brief, counted, unknown
from mbbmip._util.links import Links
from mbbmip._util.notices import warn
from mbbmip.tables import delimited, layout, source
from mbbmip.tables.rate_tables import DEFAULT, RATE_TABLES, RateTable
from mbbmip.tables.reading import Reading
from mbbmip.tables.table import Table

_LEAST_DBM = -1000  # This is below even the codes that loggers write for "not heard".
_NOT_HEARD = 100  # Public surveys in dBm write this for it.
_SILENCE = 10  # Among repeated readings, "not heard" counts as this many dB below the lowest threshold.


class Signal(NamedTuple):
    """How readings turn into rates. Only a built-in table has a `name`."""

    rates: RateTable
    name: str | None
    reading: Reading

    @classmethod
    def of(cls, reading: Reading) -> "Signal":
        """Look up and check the rate table."""
        table = rate_table(reading.rssi)
        signal = cls(RATE_TABLES[table], table, reading) if isinstance(table, str) else cls(table, None, reading)
        _checked(signal.rates)
        if signal.name and not signal.is_dbm and (reading.unsigned or reading.margin):
            raise InputError("A CQI is not in dB, so it takes no margin and has no sign. Leave that option out.")
        return signal

    @property
    def is_dbm(self) -> bool:
        """Whether the thresholds are negative, unlike a CQI or a percentage."""
        return max(self.rates) < 0

    def silent(self, values: Numbers, missing: Flags) -> Flags:
        """Mark the readings in which nothing was heard."""
        return missing | (values == _NOT_HEARD) if self.is_dbm else missing

    def wrong(self, values: Numbers, silent: Flags) -> Flags:
        """Mark the readings that cannot be any."""
        if self.is_dbm:
            signed = -np.abs(values) if self.reading.unsigned else values
            is_right = (signed < 0) & (signed > _LEAST_DBM)
        elif self.name:
            is_right = (values >= 0) & (values <= max(self.rates))
        else:
            is_right = np.isfinite(values)
        return ~(silent | is_right)

    def complaint(self, table: Table, values: Numbers, wrong: Flags) -> str:
        """Word the error for the first wrong reading."""
        index = tuple(np.argwhere(wrong)[0])
        value = float(values[index])
        if not self.is_dbm:
            return f"{table.place(index)} is {value:g}, which is no reading for this rate table. Mend it."
        if not (values < 0).any():
            advice = "If the readings were written without their sign, add --unsigned."
        elif 10 <= value < _NOT_HEARD:
            advice = f"Was {-value:g} meant? Mend it, or leave it empty if nothing was heard."
        else:
            advice = f"If it means that nothing was heard, add --not-heard {value:g}."
        return f"{table.place(index)} is {value:g}, but a signal strength in dBm is negative. {advice}"

    def levels(self, values: Numbers, silent: Flags) -> Floats:
        """Apply the sign and the margin, and put a level below every threshold where nothing was heard."""
        levels = -np.abs(values) if self.reading.unsigned else values
        if self.reading.margin:
            levels = np.round(levels - self.reading.margin, 9)
        return np.where(silent, min(self.rates) - (_SILENCE if self.is_dbm else 1), levels)

    def as_rates(self, levels: Links, is_hearing: Flags) -> Links:
        """Look the levels up. If the table suits hardly any node, it may stand only if the user has named it."""
        rates = levels.with_rates(look_up(levels.rate, self.rates))
        deaf = int((is_hearing & (rates.fastest() == 0)).sum())
        if 2 * deaf > is_hearing.sum():
            message = (
                f"All readings of {counted(deaf, 'node')} of {len(rates):,} are below the rate table, which starts at "
                f"{min(self.rates):g}. If this is another kind of radio, give its rates with --rssi-table."
            )
            if self.reading.rssi is True:
                raise InputError(message, f"If it is Wi-Fi all the same, say so with --rssi-table {DEFAULT}.")
            warn(message)
        return rates


def look_up(dbm: Numbers, rates: RateTable) -> Floats:
    """Give each reading the rate of the highest threshold that it reaches."""
    thresholds, steps = _checked(rates)
    return np.append(0, steps)[np.searchsorted(thresholds, dbm, side="right")]


def rate_table(given: Any) -> str | RateTable:
    """Return the name of a built-in table, or the thresholds and rates of the user's own."""
    if given is True:
        return DEFAULT
    if isinstance(given, Mapping):
        return given
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"rssi is True, a rate table's name or path, or {{dBm: rate}}, not {brief(given)}.")
    if not Path(given).exists() and given != "-":
        if str(given).lower() in RATE_TABLES:
            return str(given).lower()
        if isinstance(given, str) and not given.lower().endswith((".csv", ".tsv", ".txt")) and os.sep not in given:
            raise unknown("file or built-in rate table", given, RATE_TABLES)
    with source.located(f"In the rate table {given}"):
        values, missing = layout.find_table(
            delimited.read_grid(source.load(given).data), Reading(labels=False)
        ).numbers()
        if values.shape[1] != 2 or missing.any() or len(set(values[:, 0])) < len(values):
            raise InputError("It needs two columns, dBm and rate, with each threshold once and no empty cell.")
    return dict(values.tolist())


def _checked(rates: RateTable) -> tuple[Floats, Floats]:
    try:
        thresholds, steps = np.array(sorted(rates.items()), float).T
        if np.isfinite([thresholds, steps]).all() and (np.diff(steps, prepend=0) >= 0).all():
            return thresholds, steps
    except (TypeError, ValueError):
        pass
    raise InputError("A rate table maps thresholds, as a rule in dBm, to rates of at least 0, which rise with them.")
