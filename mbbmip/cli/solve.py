"""The solve command."""

import sys
from functools import partial
from typing import Any

import click

import mbbmip
from mbbmip.api import revising
from mbbmip.cli import options, output
from mbbmip.cli.saved import table_and_plan
from mbbmip.cli.tables import read_table
from mbbmip.io import documents, writing
from mbbmip.io.plans import SavedPlan, read_plan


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
@click.option("--max-changes", type=int, metavar="N", help="Use at most N interfaces that the start does not.")
@click.option("--certificate", metavar="OUT", help="Write a proof of the result, for verify.")
@click.option("--checkpoint", metavar="FILE", help="Save the search there, and go on from it if it exists.")
@click.option("--scheduler", metavar="ADDRESS", help="Spread the search over the Dask cluster with this scheduler.")
@options.as_json
@options.outputs("Save the result as .json, or the plan as .csv or .xlsx.")
@options.plot
@click.option("--report", metavar="OUT", help="Write a page for a colleague, as .html.")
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
    max_changes: int | None,
    certificate: str | None,
    checkpoint: str | None,
    scheduler: str | None,
    as_json: bool,
    outs: tuple[str, ...],
    plot: str | None,
    report: str | None,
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
    output.check_outputs(outs, writing.PLAN_SUFFIXES, inputs)
    output.check_plot(plot, inputs)
    for path in (certificate, checkpoint):
        output.check_output(path, None, inputs)
    output.check_distinct([*outs, plot, report, certificate, checkpoint])
    output.check_output(report, (".html", ".htm"), inputs)
    saved: SavedPlan | None
    if start is not None and max_changes is not None:
        instance, saved = table_and_plan(file, start, k, reading)
        output.announce(instance, file, to_stderr=as_json)
    else:
        instance, saved = read_table(file, k, reading, as_json), None if start is None else read_plan(start)
    plan = None if saved is None else saved.for_instance(instance)
    if any(out.lower().endswith(".xlsx") for out in outs):
        from mbbmip.io.plan_workbook import require_room

        require_room(len(instance.nodes))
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
        certificate=certificate,
        checkpoint=checkpoint,
        scheduler=scheduler,
        max_changes=max_changes,
        solver=solver,
        solver_options=solver_options,
        log=log,
        subproblem_limit=subproblem_limit,
    )
    with output.Delivery() as delivery:
        for out in outs:
            if result.solution or out.lower().endswith(".json"):
                delivery.attempt(partial(mbbmip.write, instance=instance), result, out)
            else:
                output.warn(f"There is no plan, so {out} was not written.")
        document, text = documents.from_result(result) if as_json else {}, "" if as_json else f"{result}\n"
        if saved and max_changes is not None and result.solution:
            sending = [
                (group.interface, group.rate) for group in saved.matched(instance) if group.interface is not None
            ]
            document["changes"] = revising.changes(sending, result.solution)
            text += f"\n{revising.describe_changes(document['changes'])}\n"
        delivery.attempt(output.show, documents.dumps(document) if as_json else text, as_json)
        output.warn_of_silence(result.solution)
        if plot and result.solution:
            from mbbmip.report import plots

            delivery.attempt(
                plots.save, (plots.map_figure if instance.positions else plots.plan_figure)(instance, result), plot
            )
        elif plot:
            output.warn(f"There is no plan, so {plot} was not drawn.")
        if report:
            delivery.attempt(
                mbbmip.write_report, instance, result, report, 30 if time_limit is None else time_limit, threads
            )
    sys.exit(0 if result.solution else 1)
