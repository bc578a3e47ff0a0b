"""The solve command."""

import sys
from typing import Any

import click

import mbbmip
from mbbmip.cli import options, output
from mbbmip.cli.tables import read_table
from mbbmip.io import writing
from mbbmip.io.plans import read_plan


@click.command(cls=options.ListsMethods)
@options.file
@options.k
@options.method
@options.time_limit
@options.gap
@options.threads
@options.first
@click.option("--n-best", type=int, default=1, metavar="N", help="Also find the next best plans, N in all.")
@click.option("--start", metavar="PLAN", help="A saved result or plan to start from.")
@options.as_json
@options.outputs("Save the result as .json, or the plan as .csv.")
@options.plot
@options.solver
@options.reading
def solve(
    file: str,
    k: int | None,
    method: str,
    time_limit: float | None,
    gap: float,
    threads: int | None,
    start: str | None,
    first: str | None,
    n_best: int,
    as_json: bool,
    outs: tuple[str, ...],
    plot: str | None,
    solver: str | None,
    solver_options: dict[str, object],
    log: bool,
    subproblem_limit: int | None,
    **reading: Any,
) -> None:
    """Find the best plan for a table, and prove it.

    \b
    Example:
      mbbmip solve site.csv -k 3 --min-rate 1 -o plan.csv

    FILE is CSV, TSV, text, xlsx, JSON or npy, or - for standard input. Ctrl-C gives the best plan so far.
    """
    inputs = (file, start, *options.input_files(reading))
    output.check_outputs(outs, writing.SUFFIXES, inputs)
    output.check_plot(plot, inputs)
    instance = read_table(file, k, reading, as_json)
    plan = None if start is None else read_plan(start).for_instance(instance)
    result = mbbmip.solve(
        instance,
        method,
        time_limit,
        gap,
        threads,
        plan,
        not log,
        first=first,
        n_best=n_best,
        solver=solver,
        solver_options=solver_options,
        log=log,
        subproblem_limit=subproblem_limit,
    )
    with output.Delivery() as delivery:
        for out in outs:
            if result.solution or out.lower().endswith(".json"):
                delivery.attempt(mbbmip.write, result, out)
            else:
                output.warn(f"There is no plan, so {out} was not written.")
        delivery.attempt(output.show, writing.as_text(result, ".json") if as_json else f"{result}\n", as_json)
        output.warn_of_silence(result.solution)
        if plot and result.solution:
            from mbbmip.report import plots

            delivery.attempt(plots.save, plots.plan_figure(instance, result), plot)
        elif plot:
            output.warn(f"There is no plan, so {plot} was not drawn.")
    sys.exit(0 if result.solution else 1)
