"""The explain command."""

import sys
from typing import Any

import click

import mbbmip
from mbbmip.cli import options, output
from mbbmip.cli.tables import read_table, read_table_and_plan
from mbbmip.io import documents


@click.command(cls=output.Command)
@click.argument("paths", nargs=-1, required=True, metavar="FILES... [PLAN]")
@options.k
@click.option("--time-limit", type=float, default=60, metavar="S", help="Seconds to solve, and as many to explain.")
@options.threads
@options.first
@options.no_saved_rules
@options.as_json
@options.reading
def explain(
    paths: tuple[str, ...],
    k: int | None,
    time_limit: float,
    threads: int | None,
    first: str | None,
    no_saved_rules: bool,
    as_json: bool,
    **reading: Any,
) -> None:
    """Say what holds each group down, and what each interface is worth.

    \b
    Example:
      mbbmip explain site.csv -k 3

    Of several paths, the last is the PLAN. Without one, it explains the best plan.
    """
    files, plan = (paths[:-1], paths[-1]) if paths[1:] else (paths, None)
    explained: mbbmip.Result | mbbmip.SavedPlan
    shown: mbbmip.Result | mbbmip.Solution
    if plan is None:
        instance = read_table(files, k, reading, as_json)
        explained = shown = mbbmip.solve(instance, time_limit=time_limit, threads=threads, first=first, progress=True)
        if shown.solution is None:
            output.show(documents.dumps(documents.from_result(shown)) if as_json else f"{shown}\n", as_json)
            sys.exit(1)
    else:
        instance, explained = read_table_and_plan(files, plan, k, reading, as_json, no_saved_rules)
        shown = mbbmip.evaluate(instance, explained)
    explanation = output.Delivery().finished(
        lambda: mbbmip.explain(instance, explained, time_limit, threads, first=first)
    )
    parts = {name: [one._asdict() for one in part] for name, part in vars(explanation).items()}
    document = {"objective": shown.objective, **parts}
    output.show(documents.dumps(document) if as_json else f"{shown}\n\n{explanation}\n", as_json)
