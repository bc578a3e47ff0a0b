"""Seeded random instances."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from mbbmip._util import validation
from mbbmip._util.arrays import Numbers
from mbbmip._util.errors import InputError, unknown
from mbbmip.data.instance import Instance
from mbbmip.tables import signal
from mbbmip.tables.rate_tables import RATE_TABLES
from mbbmip.tables.source import require_cells

if TYPE_CHECKING:
    from numpy.random import Generator


def generate(family: str, n: int, h: int, k: int, seed: int = 0) -> Instance:
    """Return a random instance with n nodes and h interfaces. The same arguments give the same instance.

    Families:
        uniform: independent whole numbers from 1 to 1000.
        measured: log-normal throughputs, in which good nodes and good interfaces are good throughout.
        wifi: 802.11ax rates for nodes and access points scattered over a floor.
        ordered: the nodes have a common order.
        mbb: one interface with reuse, whatever h is.
        x3c: the paper's Theorem 3, with an exact cover. With K = n / 3 the optimum is n.
        x3c-no: the same without one. With K = n / 3 the optimum is n - 3.
    """
    if not isinstance(family, str) or family not in FAMILIES:
        raise unknown("family", family, FAMILIES)
    n, h = validation.whole_number(n, "The number of nodes"), validation.whole_number(h, "The number of interfaces")
    require_cells(n * h)
    seed = validation.whole_number(seed, "The seed", 0)
    return Instance(FAMILIES[family](np.random.default_rng(seed), n, h), k, origin={"family": family, "seed": seed})


def _uniform(random: "Generator", n: int, h: int) -> Numbers:
    return random.integers(1, 1000, (n, h), endpoint=True)


def _measured(random: "Generator", n: int, h: int) -> Numbers:
    quality = np.outer(random.lognormal(0, 0.5, n), random.lognormal(0, 0.3, h))
    return np.ceil(10_000 * quality * random.lognormal(0, 0.4, (n, h)))


def _wifi(random: "Generator", n: int, h: int) -> Numbers:
    """Log-distance path loss with exponent 3 and 4 dB of shadowing, on a square of 100 m."""
    nodes, access_points = (100 * (random.random(count) + 1j * random.random(count)) for count in (n, h))
    metres = np.abs(np.subtract.outer(nodes, access_points)).clip(min=1)
    return signal.look_up(random.normal(-20 - 30 * np.log10(metres), 4), RATE_TABLES["802.11ax"])


def _ordered(random: "Generator", n: int, h: int) -> Numbers:
    """Every rate falls with distance, and an interface trades speed for range."""
    ranges = random.uniform(0.1, 1, h)
    return np.floor(10_000 / ranges * np.exp(-np.square(np.outer(random.random(n), 1 / ranges))))


def _mbb(random: "Generator", n: int, h: int) -> Numbers:
    return random.integers(1, min(max(1000, 100 * n), 10**8), (n, 1), endpoint=True)


def _x3c(random: "Generator", n: int, h: int, has_cover: bool) -> Numbers:
    """Nodes are elements and interfaces are triples. Plant a partition; for a no, leave out one of its triples.

    A no stays one because an odd number of elements is marked, and every triple holds an even number of those.
    """
    if n % 3 or h < n // 3 or (n < 6 and not has_cover):
        raise InputError(f"X3C needs n = 3q nodes and at least q interfaces (and q > 1 for a no); got {n} and {h}.")
    planted = random.permutation(n).reshape(-1, 3)
    marked = np.zeros(n, bool)
    if not has_cover:
        marked[planted[0, 0]] = marked[planted[1::2, :2]] = True
        planted = planted[1:]
    triples = list(planted)
    while len(triples) < h:
        triple = random.choice(n, 3, replace=False)
        if marked[triple].sum() % 2 == 0:
            triples.append(triple)
    table = np.zeros((n, h), np.int64)
    table[np.array(triples), random.permutation(h)[:, None]] = 1
    return table


FAMILIES: dict[str, Callable[["Generator", int, int], Numbers]] = {
    "uniform": _uniform,
    "measured": _measured,
    "wifi": _wifi,
    "ordered": _ordered,
    "mbb": _mbb,
    "x3c": lambda random, n, h: _x3c(random, n, h, has_cover=True),
    "x3c-no": lambda random, n, h: _x3c(random, n, h, has_cover=False),
}
