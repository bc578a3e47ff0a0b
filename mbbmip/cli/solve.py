"""The solve command."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import click

import mbbmip
from mbbmip.cli import options, output
from mbbmip.cli.tables import read_table, read_table_and_plan
from mbbmip.io import writing
from mbbmip.report import maps

_REPORT_SECONDS = 30


@click.command(cls=options.ListsMethods)
@options.files
@options.k
@options.time_limit
@options.outputs("Save the result as .json, or the plan as .csv or .xlsx.")
@options.plot
@options.as_json
@options.first
@options.reading
@options.under(
    "The report",
    click.option("--report", metavar="OUT", help="Write a page for a colleague, as .html."),
    click.option("--floor-plan", multiple=True, metavar="[FLOOR=]FILE", help="A PNG, JPEG or SVG to go under the map."),
    click.option("--extent", metavar="L,B,R,T", help="The coordinates of its left, bottom, right and top edges."),
)
@options.under(
    "Planning again",
    click.option("--start", metavar="PLAN", help="A saved result or plan to start from. A result brings its rules."),
    click.option("--max-changes", type=int, metavar="N", help="Use at most N interfaces that the start does not."),
    options.no_saved_rules,
)
@options.under(
    "The search",
    options.method,
    options.gap,
    options.threads,
    click.option("--n-best", type=int, default=1, metavar="N", help="Also find the next best plans, N in all."),
    click.option("--certificate", metavar="OUT", help="Write a proof of the result, for verify."),
    click.option("--checkpoint", metavar="FILE", help="Save the search there, and go on from it if it exists."),
    click.option("--scheduler", metavar="ADDRESS", help="Spread the search over the Dask cluster with this scheduler."),
)
@options.solver
def solve(
    files: tuple[str, ...],
    k: int | None,
    method: str,
    time_limit: float | None,
    gap: float,
    threads: int | None,
    start: str | None,
    first: str | None,
    n_best: int,
    max_changes: int | None,
    no_saved_rules: bool,
    certificate: str | None,
    checkpoint: str | None,
    scheduler: str | None,
    as_json: bool,
    outs: tuple[str, ...],
    plot: str | None,
    report: str | None,
    floor_plan: tuple[str, ...],
    extent: str | None,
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

    A file is CSV, TSV, text, xlsx, JSON or npy, or - for standard input. Several surveys get one plan for all.
    Ctrl-C gives the best plan so far.
    """
    inputs = (*files, start, *options.input_files(reading))
    output.check_outputs(outs, writing.PLAN_SUFFIXES, inputs)
    output.check_plot(plot, inputs)
    for path in (certificate, checkpoint):
        output.check_output(path, None, inputs)
    output.check_distinct([*outs, plot, report, certificate, checkpoint])
    output.check_output(report, (".html", ".htm"), inputs)
    if start is None:
        instance, plan = read_table(files, k, reading, as_json), None
    else:
        instance, plan = read_table_and_plan(files, start, k, reading, as_json, no_saved_rules)
        first = first or plan.goal
    if any(out.lower().endswith(".xlsx") for out in outs):
        from mbbmip.io.plan_workbook import require_room

        require_room(len(instance.nodes))
    drawing = _drawing(instance, report, floor_plan, extent)
    solving = partial(
        mbbmip.solve,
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
        result = delivery.finished(solving)
        # The plan is shown before any file is written, so that nothing which goes wrong there can lose it.
        delivery.attempt(output.show, writing.as_text(result, ".json") if as_json else f"{result}\n", as_json)
        output.warn_of_silence(result.solution)
        for out in outs:
            if result.solution or out.lower().endswith(".json"):
                delivery.attempt(partial(mbbmip.write, instance=instance), result, out)
            else:
                output.warn(f"There is no plan, so {out} was not written.")
        if plot and result.solution:
            delivery.attempt(_draw, instance, result, plot)
        elif plot:
            output.warn(f"There is no plan, so {plot} was not drawn.")
        if report:
            seconds = _REPORT_SECONDS if time_limit is None else time_limit
            delivery.attempt(partial(mbbmip.write_report, **drawing), instance, result, report, seconds, threads)
    sys.exit(0 if result.solution else 1)


def _drawing(
    instance: mbbmip.Instance, report: str | None, given: tuple[str, ...], edges: str | None
) -> dict[str, Any]:
    """Return the report's arguments for the floor plans. They are checked now, and not after a long solve."""
    if (given and not report) or (edges and not given):
        raise click.UsageError("--floor-plan needs --report, and --extent needs --floor-plan.")
    by_floor = dict(text.split("=", 1) for text in given if "=" in text and not Path(text).exists())
    if len(given) > max(1, len(by_floor)):
        raise click.UsageError("Give each floor one drawing, as --floor-plan 1=first.png --floor-plan 2=second.png.")
    floor_plan = by_floor or (given[0] if given else None)
    extent = [click.FLOAT(number) for number in edges.split(",")] if edges else None
    if report and maps.drawings_of(instance, floor_plan):
        maps.frame_of(instance, extent)
    return {"floor_plan": floor_plan, "extent": extent}


def _draw(instance: mbbmip.Instance, result: mbbmip.Result, path: str) -> None:
    from mbbmip.report import plots

    figure = plots.map_figure if instance.positions else plots.plan_figure
    plots.save(figure(instance, result), path)
