"""The figures of docs/performance.md. Name the parts to run, or none for all, which takes about five minutes."""

import resource
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from common import fastest, header, instance, require_agreement, row, timing

import mbbmip

LIMIT = 10  # seconds
MIDDLE = ("uniform 300x10 5", "measured 2000x10 5", "wifi 1000x20 6", "wifi 5000x12 5")


def solvers() -> None:
    """Race bnb against HiGHS and CP-SAT on the core of the strong model, and plot it."""
    cases = ("uniform 30x5 3", "uniform 60x8 4", "measured 50x6 3", "measured 100x8 4", "wifi 100x8 4", "wifi 200x12 5")
    methods, times, ratios = {"bnb": "bnb", "milp": "HiGHS", "cpsat": "CP-SAT"}, [], []
    header(f"Time to prove the optimum, or the gap after {LIMIT} s", ("case", *methods.values(), "bnb is faster by"))
    for case in cases:
        results = [fastest(partial(mbbmip.solve, instance(case), method, LIMIT)) for method in methods]
        require_agreement(results)
        times.append([result.seconds for result in results])
        ratios.append(min(times[-1][1:]) / times[-1][0])
        row([case, *map(timing, results), f"{ratios[-1]:,.0f}"])
    print(f"\nGeometric mean: {statistics.geometric_mean(ratios):,.0f}")

    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.2), layout="constrained")
    axes = figure.subplots()
    for name, marker, seconds in zip(methods.values(), "osD", np.transpose(times), strict=True):
        axes.semilogx(seconds, cases, marker, label=name)
    axes.axvline(LIMIT, color="grey", linestyle="--", label="time limit")
    axes.set(xlabel="seconds to prove the optimum", ylabel="family, nodes x interfaces, K")
    axes.grid(axis="y", alpha=0.3)
    axes.invert_yaxis()
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs/images/performance.png", dpi=110)


def reach() -> None:
    """Grow each family until bnb no longer proves it within the limit."""
    ladders = (
        [f"measured {n}x8 4" for n in (10_000, 100_000, 300_000)],
        [f"wifi {n}x20 6" for n in (2000, 20_000, 100_000)],
        [f"wifi 500x{h} {h // 4}" for h in (24, 40, 60)],
        [f"uniform {n}x16 6" for n in (200, 1000)],
        [f"uniform 200x{h} {h // 4}" for h in (24, 32, 40)],
    )
    header(f"Time to prove the optimum, or the gap after {LIMIT} s", ("case", "bnb"))
    for ladder in ladders:
        for case in ladder:
            result = mbbmip.solve(instance(case), "bnb", LIMIT)
            row([case, timing(result)])
            if result.status != "optimal":
                break


def options() -> None:
    """Time each option, two rules and one thread, on the same tables."""
    header(
        "Time to prove the optimum",
        ("case", "plain", "one thread", "reuse", "weights", "unserved", "min_rate", "rules"),
    )
    for case in MIDDLE:
        plain = instance(case)
        variants = (
            plain.replace(reuse=True),
            plain.replace(weights=np.random.default_rng(0).integers(1, 10, len(plain.nodes))),
            plain.replace(allow_unserved=True),
            plain.replace(min_rate=plain.bandwidth.max(axis=1).min() / 2),
            plain.replace(rules=[mbbmip.AtMost(2, plain.interfaces[::2]), mbbmip.Coverage(0.9)]),
        )
        runs = [(plain, None), (plain, 1), *((variant, None) for variant in variants)]
        row([case, *(timing(fastest(partial(mbbmip.solve, table, "bnb", LIMIT, 0, t))) for table, t in runs)])


def scale() -> None:
    """Measure the peak memory of very large tables, each in a process of its own."""
    header("Large tables", ("case", "limit", "time", "plan per node", "gap", "peak memory"))
    for case, limits in (
        ("mbb 10000000x1 1000", {}),
        ("measured 1000000x8 4", {"time_limit": 1}),
        ("measured 1000000x8 4", {"time_limit": LIMIT}),
        ("wifi 1000000x20 6", {"time_limit": LIMIT}),
        ("measured 10000000x8 4", {"time_limit": 20}),
        ("measured 10000000x8 4", {"time_limit": 120}),
    ):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            limit = ", ".join(f"{name}={value}" for name, value in limits.items()) or "none"
            row([case, limit, *process.submit(_measure, case, limits).result()])


def _measure(case: str, limits: dict[str, float]) -> tuple[str, ...]:
    result = mbbmip.solve(table := instance(case), **limits)
    kibibytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return (
        f"{result.seconds:.1f} s",
        f"{result.objective / len(table.nodes):,.0f}",
        f"{result.gap:.1%}",
        f"{kibibytes / 2**20:.1f} GiB",
    )


def root() -> None:
    """Compare the bound at the root with the LP bound of the strong model."""
    header("The root bound", ("case", "LP bound above the optimum", "root bound above the LP bound"))
    for case in ("uniform 60x8 4", "wifi 200x12 5", "wifi 120x40 28"):
        entries = mbbmip.compare(instance(case), ["bnb", "threshold"], time_limit=2 * LIMIT).entries
        result, lp_bound = entries["bnb"].result, entries["threshold"].lp_bound
        row([case, f"{lp_bound / result.objective - 1:.2%}", f"{result.statistics.root_bound / lp_bound - 1:.2%}"])


PARTS = {part.__name__: part for part in (solvers, reach, options, scale, root)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= PARTS.keys():
        sys.exit(f"{__doc__} Parts: {', '.join(PARTS)}.")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
