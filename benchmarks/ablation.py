"""Switch each part of the search off in turn, and say what that costs.

    python benchmarks/ablation.py [FOLDER ...] [--parts A,B] [--seconds S]
    python benchmarks/ablation.py [FOLDER] --tricks

A ladder is a folder of JSON instances. One whose `origin` has a "goal" is solved for that goal, which alone is judged.
Without a folder, the ladder is a few generated tables. Every solve has one thread, so that it is repeatable.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from common import header, instance, require_agreement, row

import mbbmip
from mbbmip.api.solving import solve_with
from mbbmip.compiled import warm_up
from mbbmip.compiled.tricks import TRICKS
from mbbmip.core.options import Options
from mbbmip.core.search_params import SearchParams

GENERATED = ("uniform 300x10 5", "measured 2000x10 5", "measured 20000x6 3", "wifi 1000x20 6", "wifi 300x40 10")
_MOST_REPEATS, _REPEAT_SECONDS = 9, 1.5
_LEAST_GAP = 1e-4  # Smaller gaps count as this, so that none of them decides a mean alone.


class Run(NamedTuple):
    """One solve. The gap is 0 with a proof, and 1 without a plan."""

    seconds: float
    gap: float


def cases(folder: Path | None) -> Iterator[mbbmip.Instance]:
    """Yield the instances of a ladder, one at a time, as some are large."""
    return map(instance, GENERATED) if folder is None else map(mbbmip.read, sorted(folder.glob("*.json")))


def solved(case: mbbmip.Instance, settings: dict[str, SearchParams], seconds: float) -> dict[str, mbbmip.Result]:
    """Return each setting's fastest solve. The settings take turns, so that a slow spell of the machine hits all."""
    results: dict[str, list[mbbmip.Result]] = {name: [] for name in settings}
    for _ in range(_MOST_REPEATS):
        for name, params in settings.items():
            if sum(result.seconds for result in results[name]) < _REPEAT_SECONDS:
                options = Options(time_limit=seconds, search=params)
                results[name].append(solve_with(case, "bnb", options, first=case.origin.get("goal"), diagnose=False))
    return {name: min(own, key=lambda result: result.seconds) for name, own in results.items()}


def as_run(result: mbbmip.Result) -> Run:
    if result.status == "infeasible":
        return Run(result.seconds, 0)
    if result.solution is None:
        return Run(result.seconds, 1)
    if result.goal is not None:
        return Run(result.seconds, abs(result.first - result.first_bound) / result.first)
    return Run(result.seconds, result.gap)


def cost(with_part: list[Run], without: list[Run]) -> str:
    """Compare the times where either run has a proof, and elsewhere the gaps. Above 1, the part pays."""
    pairs = list(zip(with_part, without, strict=True))
    times = [off.seconds / on.seconds for on, off in pairs if not (on.gap and off.gap)]
    gaps = [max(off.gap, _LEAST_GAP) / max(on.gap, _LEAST_GAP) for on, off in pairs if on.gap and off.gap]
    words = [f"{name} {geometric_mean(ratios):.2f}" for name, ratios in (("time", times), ("gap", gaps)) if ratios]
    if proofs := sum(not off.gap for off in without) - sum(not on.gap for on in with_part):
        words.append(f"proofs {proofs:+}")
    return ", ".join(words)


def measure_parts(folder: Path | None, parts: list[str], seconds: float) -> None:
    settings = {"": SearchParams()} | {part: SearchParams()._replace(**{part: False}) for part in parts}
    runs: dict[str, list[Run]] = {part: [] for part in settings}
    for case in cases(folder):
        results = solved(case, settings, seconds)
        if "goal" not in case.origin:
            require_agreement(results.values())
        for part, result in results.items():
            runs[part].append(as_run(result))
            print(case.origin, part, *runs[part][-1], sep="\t", file=sys.stderr)
    header(f"Ladder {folder.name if folder else 'generated'}, {seconds:g} s for each solve", ("part", "without it"))
    for part in parts:
        row((part, cost(runs[""], runs[part])))


def measure_tricks(folder: Path | None, seconds: float) -> None:
    """A trick holds for a whole process, so each gets a process and an empty cache."""
    header("Tricks of the compiler", ("trick", "compiling without it", "solving without it"))
    figures = {}
    for trick in ("", *TRICKS):
        command = [sys.executable, __file__, *([str(folder)] if folder else []), f"--seconds={seconds}", "--raw"]
        with tempfile.TemporaryDirectory() as cache:
            settings = {"MBBMIP_TRICK_OFF": trick, "NUMBA_CACHE_DIR": cache}
            compiling, runs = json.loads(subprocess.check_output(command, env=os.environ | settings))
        figures[trick] = compiling, [Run(*run) for run in runs]
        if trick:
            row((trick, f"{compiling / figures[''][0]:.2f}", cost(figures[""][1], figures[trick][1])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--parts", default=",".join(SearchParams._fields))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--tricks", action="store_true", help="measure the tricks of the compiler instead")
    parser.add_argument("--raw", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    began = time.perf_counter()
    warm_up.compile_now(warm_up.SEARCH)
    compiling = time.perf_counter() - began
    for folder in arguments.folders or [None]:
        if arguments.raw:
            runs = [as_run(solved(case, {"": SearchParams()}, arguments.seconds)[""]) for case in cases(folder)]
            print(json.dumps([compiling, runs]))
        elif arguments.tricks:
            measure_tricks(folder, arguments.seconds)
        else:
            measure_parts(folder, arguments.parts.split(","), arguments.seconds)


if __name__ == "__main__":
    main()
