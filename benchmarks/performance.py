"""The figures of docs/reference/performance.md. Name the parts to run, or none for all, which takes ten minutes."""

import resource
import runpy
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from common import fastest, header, instance, require_agreement, row, timing
from scipy import sparse
from scipy.spatial import KDTree

import mbbmip
from mbbmip.tables.rate_tables import RATE_TABLES
from mbbmip.tables.signal import look_up

LIMIT = 5  # This is in seconds.
SEEDS = (1, 2, 3)
MODELS = Path(__file__).parents[1] / "models"
TITLE = f"The median over {len(SEEDS)} seeds of the time to prove the optimum, or of the gap after {LIMIT} s"


def median(results: list[mbbmip.Result]) -> str:
    """Rank proofs by their time, and behind them the others by their gap."""
    ranked = sorted(results, key=lambda result: (1 if result.gap is None else result.gap, result.seconds))
    return timing(ranked[len(ranked) // 2])


def race(tables: list[mbbmip.Instance], methods: tuple[str, ...]) -> list[list[mbbmip.Result]]:
    """Return each method's results on the tables."""
    results = [[fastest(partial(mbbmip.solve, table, method, LIMIT)) for table in tables] for method in methods]
    for on_one_table in zip(*results, strict=True):
        require_agreement(on_one_table)
    return results


def solvers() -> None:
    """Race the search against HiGHS and CP-SAT, which get the core of the compact model."""
    header(TITLE, ("case", "bnb", "HiGHS", "CP-SAT", "bnb is faster by at least"))
    for case in ("uniform 30x5 3", "uniform 60x8 4", "measured 1000x8 4", "wifi 200x12 5"):
        results = race([instance(case, seed) for seed in SEEDS], ("bnb", "milp", "cpsat"))
        ratios = [min(highs.seconds, sat.seconds) / own.seconds for own, highs, sat in zip(*results, strict=True)]
        row([case, *map(median, results), f"{statistics.geometric_mean(ratios):,.0f}"])


def textbook() -> None:
    """Race the search against plain HiGHS on the two programs in models/, with no help."""
    for name in ("textbook", "threshold"):
        mbbmip.register_formulation(f"own-{name}", runpy.run_path(str(MODELS / f"{name}.py"))["formulation"])
    header(TITLE, ("case", "bnb", "HiGHS, big M", "HiGHS, threshold"))
    for case in ("uniform 10x4 2", "uniform 30x5 3", "wifi 100x8 4"):
        methods = ["bnb", "own-textbook:bare", "own-threshold:bare"]
        runs = [mbbmip.compare(instance(case, seed), methods, LIMIT).entries for seed in SEEDS]
        for entries in runs:
            require_agreement(entry.result for entry in entries.values())
        row([case, *(median([entries[method].result for entries in runs]) for method in methods)])


def reach() -> None:
    """Show sizes that the search proves, and the next ones that it does not."""
    header(TITLE, ("case", "bnb"))
    for case in (
        "measured 100000x8 4",
        "wifi 20000x20 6",
        "wifi 500x24 6",
        "wifi 500x60 15",
        "uniform 200x16 6",
        "uniform 200x32 8",
    ):
        row([case, median([mbbmip.solve(instance(case, seed), "bnb", LIMIT) for seed in SEEDS])])


def under_rules(case: str, seed: int) -> mbbmip.Instance:
    """Add a budget for half of K interfaces of average cost, three channels, and a coverage of 90%."""
    table = instance(case, seed)
    costs = dict(zip(table.interfaces, np.random.default_rng(seed).integers(1, 6, len(table.interfaces)), strict=True))
    channels = [mbbmip.Airtime(12, table.interfaces[first::3]) for first in range(3)]
    rules = [mbbmip.Budget(costs, 1.5 * table.k), *channels, mbbmip.Coverage(0.9)]
    return table.replace(allow_unserved=True, rules=rules)


def covering(case: str, seed: int) -> mbbmip.Instance:
    """Keep only who hears whom at 50 or more, which leaves a maximal covering problem."""
    table = instance(case, seed)
    return table.replace(bandwidth=(table.bandwidth >= 50).astype(int), allow_unserved=True)


def in_a_town(case: str, seed: int) -> mbbmip.Instance:
    """Let each place be a site too. K sites reach as much area as the town has, if they do not overlap."""
    _, size, groups = case.split()
    n, k = int(size.split("x")[0]), int(groups)
    random = np.random.default_rng(seed)
    places = KDTree(random.random((n, 2)))
    table = places.sparse_distance_matrix(places, (np.pi * k) ** -0.5, output_type="coo_matrix")
    table.data[:] = 1
    return mbbmip.Instance(table, k, weights=random.integers(1, 100, n), allow_unserved=True)


def tight() -> None:
    """Race the default method against HiGHS, where rules bind or K is large."""
    header(TITLE, ("case", "auto", "HiGHS"))
    for make, case in (
        (under_rules, "wifi 500x30 10"),
        (under_rules, "wifi 500x80 24"),
        (covering, "wifi 2000x200 40"),
        (in_a_town, "places 1000x1000 40"),
        (in_a_town, "places 4000x4000 80"),
    ):
        results = race([make(case, seed) for seed in SEEDS], ("auto", "milp"))
        row([f"{case}, {make.__name__.replace('_', ' ')}", *map(median, results)])


def gateways(n: int, h: int) -> sparse.csr_array:
    """Scatter devices, and gateways 1 km apart, with a path loss of 37.6 dB a decade and 6 dB of shadowing."""
    random = np.random.default_rng(1)
    km, nearest = KDTree(random.uniform(0, h**0.5, (h, 2))).query(random.uniform(0, h**0.5, (n, 2)), 24)
    rates = look_up(random.normal(-129, 6, km.shape) - 37.6 * np.log10(km), RATE_TABLES["lorawan-eu868"])
    table = sparse.csr_array((rates.ravel(), nearest.ravel(), 24 * np.arange(n + 1)), (n, h))
    return table[rates.any(axis=1)]


def city() -> None:
    """Plan for LoRaWAN gateways, of which each device hears about eight."""
    header("One seed, and 30 s", ("devices", "gateways", "goal", "result"))
    for n, h, k in ((20_000, 400, 60), (100_000, 2000, 300), (1_000_000, 20_000, 3000)):
        result = mbbmip.solve(mbbmip.Instance(gateways(n, h), k, allow_unserved=True), time_limit=30)
        row([f"{n:,}", f"{h:,}", f"the total, with K = {k:,}", timing(result)])
    result = mbbmip.solve(
        mbbmip.Instance(gateways(100_000, 2000), 2000, min_rate=1), first="least-airtime", time_limit=30
    )
    row(["100,000", "2,000", "least-airtime", f"gap {1 - result.first_bound / result.first:.1%}"])


def memory() -> None:
    """Measure the peak memory of very large tables and of a long search, each in a process of its own."""
    header("Peak memory, on the first seed", ("case", "time limit", "result", "peak memory"))
    for case, limit in (
        ("measured 1000000x8 4", 10),
        ("wifi 1000000x20 6", 10),
        ("uniform 1000x32 8", 6),
        ("uniform 1000x32 8", 60),
    ):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            row([case, f"{limit} s", *process.submit(_measure, case, limit).result()])


def _measure(case: str, limit: float) -> tuple[str, str]:
    result = mbbmip.solve(instance(case), time_limit=limit)
    kibibytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return timing(result), f"{kibibytes / 2**20:.2f} GiB"


# Memory comes first, because on Linux a new process inherits the peak of its parent.
PARTS = {part.__name__: part for part in (memory, city, textbook, solvers, reach, tight)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= PARTS.keys():
        sys.exit(f"{__doc__} Parts: {', '.join(PARTS)}.")
    for name, part in PARTS.items():
        if name in (sys.argv[1:] or PARTS):
            part()
