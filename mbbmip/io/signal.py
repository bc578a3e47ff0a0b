"""Turn signal strength into rates."""

from collections.abc import Mapping

import numpy as np

from mbbmip._util import validation
from mbbmip._util.arrays import Flags, Floats, Numbers
from mbbmip._util.atomic import FilePath
from mbbmip._util.errors import InputError
from mbbmip.io import delimited, layout, source

RateTable = Mapping[float, float]

# The least dBm for each rate in Mbit/s: 802.11ax at 20 MHz, with one stream.
WIFI_6: RateTable = {
    -82: 8.6,
    -79: 17.2,
    -77: 25.8,
    -74: 34.4,
    -70: 51.6,
    -66: 68.8,
    -65: 77.4,
    -64: 86,
    -59: 103.2,
    -57: 114.7,
    -54: 129,
    -52: 143.4,
}


def rates_for(
    dbm: Numbers, missing: Flags, rates: RateTable | FilePath, not_heard: float, place: validation.Place
) -> Floats:
    """Check the readings, and turn them into rates."""
    silent = missing | (dbm == not_heard)
    for index in map(tuple, np.argwhere(~silent & ~((dbm < 0) & (dbm > -np.inf)))[:1]):
        raise InputError(
            f"{place(index)} is {dbm[index]:g}, but a signal strength in dBm is negative. "
            f"If it means 'not heard', add --not-heard {dbm[index]:g}."
        )
    return np.where(silent, 0, look_up(dbm, rates if isinstance(rates, Mapping) else read_rates(rates)))


def look_up(dbm: Numbers, rates: RateTable) -> Floats:
    """Give each reading the rate of the highest threshold that it reaches."""
    thresholds, steps = _checked(rates)
    return np.append(0, steps)[np.searchsorted(thresholds, dbm, side="right")]


def read_rates(path: FilePath) -> RateTable:
    """Read a file with the columns dBm and rate."""
    try:
        table = layout.find_table(delimited.read_grid(source.load(path).data), None, False, None)
        values, missing = table.numbers(None)
        if values.shape[1] != 2 or missing.any() or len(set(values[:, 0])) < len(values):
            raise InputError("It needs two columns, dBm and rate, with each threshold once and no empty cell.")
    except InputError as error:
        raise InputError(f"In the rate table {path}: {error}") from None
    return dict(values.tolist())


def _checked(rates: RateTable) -> tuple[Floats, Floats]:
    try:
        thresholds, steps = np.array(sorted(rates.items()), float).T
        if (thresholds < 0).all() and np.isfinite(steps).all() and (np.diff(steps, prepend=0) >= 0).all():
            return thresholds, steps
    except (TypeError, ValueError):
        pass
    raise InputError("A rate table maps negative thresholds in dBm to rates of at least 0, which rise with them.")
