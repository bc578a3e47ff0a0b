"""The explain command."""

import sys
from typing import Any

import click

import mbbmip
from mbbmip.cli import options, output
from mbbmip.cli.saved import table_and_plan
from mbbmip.cli.tables import read_table
from mbbmip.io import documents


@click.command(cls=output.Command)
@options.file
@click.argument("plan", required=False)
@options.k
@click.option("--time-limit", type=float, default=60, metavar="S", help="Seconds to solve, and as many to explain.")
@options.threads
@options.first
@options.as_json
@options.reading
def explain(
    file: str,
    plan: str | None,
    k: int | None,
    time_limit: float,
    threads: int | None,
    first: str | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Say what holds each group down, and what each interface is worth.

    \b
    Example:
      mbbmip explain site.csv -k 3

    Without a PLAN, it explains the best one.
    """
    if plan is None:
        instance = read_table(file, k, reading, as_json)
        result = mbbmip.solve(instance, time_limit=time_limit, threads=threads, first=first, progress=True)
    else:
        instance, saved = table_and_plan(file, plan, k, reading)
        output.announce(instance, file, to_stderr=as_json)
        solution = mbbmip.evaluate(instance, saved.for_instance(instance))
        result = mbbmip.Result(
            status=mbbmip.Status.FEASIBLE,
            solution=solution,
            bound=None,
            method="given",
            seconds=0,
            k=instance.k,
            goal=first or saved.goal,
        )
    if result.solution is None:
        output.show(documents.dumps(documents.from_result(result)) if as_json else f"{result}\n", as_json)
        sys.exit(1)
    explanation = mbbmip.explain(instance, result, time_limit, threads)
    parts = {name: [one._asdict() for one in part] for name, part in vars(explanation).items()}
    shown = result if plan is None else result.solution
    output.show(
        documents.dumps({"objective": result.objective, **parts}) if as_json else f"{shown}\n\n{explanation}\n", as_json
    )
