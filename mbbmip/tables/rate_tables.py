"""The built-in rate tables and the overhead of their frames, each worked out from the figures in its standard."""

import math
from collections.abc import Mapping
from fractions import Fraction

RateTable = Mapping[float, float]  # It maps the least reading to the rate that it allows.

# IEEE 802.11-2020, clauses 19 and 21, and 802.11ax-2021, clause 27. For each MCS: the least input level in dBm at
# 20 MHz, which rises by 3 dB for each doubling of the width, and the data bits per subcarrier and symbol.
_DBM = (-82, -79, -77, -74, -70, -66, -65, -64, -59, -57, -54, -52)
_BITS = tuple(map(Fraction, ("1/2", "1", "3/2", "2", "3", "4", "9/2", "5", "6", "20/3", "15/2", "25/3")))
# For each standard: its number of MCS, its symbol time in microseconds with a 0.8 us guard, and its data subcarriers.
_WIFI = {
    "n": (8, Fraction(4), {20: 52, 40: 108}),
    "ac": (10, Fraction(4), {20: 52, 40: 108, 80: 234, 160: 468}),
    "ax": (12, Fraction("13.6"), {20: 234, 40: 468, 80: 980, 160: 1960}),
}
# IEEE 802.11-2020, clause 17.
_OFDM: RateTable = {-82: 6, -81: 9, -79: 12, -77: 18, -74: 24, -70: 36, -66: 48, -65: 54}
# bit/s of the downlink, from the LoRaWAN regional parameters, at the sensitivities in the SX1272's datasheet.
_LORAWAN: dict[str, RateTable] = {
    "lorawan-eu868": {-137: 250, -135: 440, -133: 980, -130: 1760, -127: 3125, -124: 5470},
    "lorawan-us915": {-129: 980, -128: 1760, -125: 3900, -122: 7000, -119: 12500, -116: 21900},
}

# Bits per symbol for CQI 1 to 15: 3GPP TS 36.213, tables 7.2.3-1 and -2, and TS 38.214, tables 5.2.2.1-2 and -3.
_SHARED = (0.877, 1.1758, 1.4766, 1.9141, 2.4063, 2.7305, 3.3223, 3.9023, 4.5234, 5.1152, 5.5547)
_CQI = (0.1523, 0.2344, 0.377, 0.6016, *_SHARED)
_CQI_256 = (0.1523, 0.377, 0.877, *_SHARED[2:], 6.2266, 6.9141, 7.4063)
# A multicast packet holds seven frames of an MPEG transport stream. Its frame adds UDP, IP, LLC, MAC, CCMP and FCS,
# which are 80 bytes, and 22 bits of service and tail. No acknowledgement follows.
_PACKET_BITS = 8 * 1316
_FRAME_BITS = _PACKET_BITS + 8 * 80 + 22
# In microseconds: before each frame come DIFS and a mean backoff of 7.5 slots, and then the standard's preamble.
_WAIT = 34 + 9 * Fraction(15, 2)
_PREAMBLE: dict[str, int | Fraction] = {
    "802.11a": 20,
    "802.11g": 20,
    "802.11n": 36,
    "802.11ac": 40,
    "802.11ax": Fraction("43.2"),
}


def _wifi(standard: str, width: int) -> RateTable:
    """Return Mbit/s for one spatial stream, to one decimal place."""
    count, symbol, subcarriers = _WIFI[standard]
    count -= (standard, width) == ("ac", 20)  # MCS 9 does not exist there
    shift = 3 * round(math.log2(width / 20))
    tenths = [math.floor(10 * bits * subcarriers[width] / symbol + Fraction(1, 2)) for bits in _BITS[:count]]
    return {dbm + shift: rate / 10 for dbm, rate in zip(_DBM, tenths, strict=False)}


RATE_TABLES: dict[str, RateTable] = {
    **dict.fromkeys(("802.11a", "802.11g"), _OFDM),
    **{f"802.11{name}-{width}": _wifi(name, width) for name, (_, _, widths) in _WIFI.items() for width in widths},
    **{f"802.11{name}": _wifi(name, 20) for name in _WIFI},
    **_LORAWAN,
    **{f"{network}-cqi": dict(enumerate(_CQI, 1)) for network in ("lte", "5g")},
    **{f"{network}-cqi-256qam": dict(enumerate(_CQI_256, 1)) for network in ("lte", "5g")},
}
DEFAULT = "802.11g"  # Access points send multicast at a basic rate, which is one of these.


def unit_of(name: str) -> str:
    """Return the unit of a table's rates."""
    return "Mbit/s" if is_wifi(name) else "bit/s" if name in _LORAWAN else "bits per symbol"


def is_wifi(name: str | None) -> bool:
    """Say whether a table is one of Wi-Fi, whose frames' overhead is known."""
    return name is not None and name.startswith("802.11")


def time_per_bit(name: str | None) -> tuple[Fraction, Fraction]:
    """Return (a, b), such that one bit of a stream keeps the channel busy for a + b / rate."""
    if name is None or not is_wifi(name):
        return Fraction(0), Fraction(1)
    return (_WAIT + _PREAMBLE[name.partition("-")[0]]) / _PACKET_BITS, Fraction(_FRAME_BITS, _PACKET_BITS)
