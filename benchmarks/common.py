"""Timing and tables for the benchmarks. Each prints Markdown, ready for the docs."""

import platform
import time
from collections.abc import Callable, Iterable, Sequence

import mbbmip
from mbbmip._util.machine import available_cores


def instance(case: str, seed: int = 1) -> mbbmip.Instance:
    """Generate a case such as 'wifi 200x12 5': the family, nodes x interfaces, and K."""
    family, size, k = case.split()
    n, h = map(int, size.split("x"))
    return mbbmip.generate(family, n, h, int(k), seed)


def fastest(solve: Callable[[], mbbmip.Result]) -> mbbmip.Result:
    """Return the fastest of up to five solves that fit in a second."""
    began, results = time.perf_counter(), [solve()]
    while len(results) < 5 and time.perf_counter() - began < 1:
        results.append(solve())
    return min(results, key=lambda result: result.seconds)


def timing(result: mbbmip.Result) -> str:
    """Give the time of a proof, or else the gap that was left."""
    if result.status != "optimal":
        return f"gap {100 * result.gap:.2g}%" if result.gap else str(result.status)
    return f"{result.seconds * 1000:.3g} ms" if result.seconds < 0.9995 else f"{result.seconds:.3g} s"


def require_agreement(results: Iterable[mbbmip.Result]) -> None:
    """A time counts only if the answer is right."""
    plans = [result for result in results if result.solution]
    if plans and max(result.objective for result in plans) > min(result.bound for result in plans):
        raise SystemExit(f"The methods contradict each other: {plans}")


def header(title: str, columns: Sequence[str]) -> None:
    """Start a table."""
    print(f"\n{title} ({available_cores()} cores, {platform.machine()}, Python {platform.python_version()})\n")
    row(columns)
    row(["---"] * len(columns))


def row(cells: Iterable[object]) -> None:
    """Print a row at once, since the next may take minutes."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
