"""The sweep command."""

import sys
from typing import Any

import click

import mbbmip
from mbbmip._util.atomic import write_text
from mbbmip.cli import options, output
from mbbmip.cli.tables import read_table
from mbbmip.data.sweep import sweep_columns, sweep_rows
from mbbmip.io import documents, writing

_DEFAULT_SWEEP = 10  # This is the largest K, unless the table has fewer interfaces.


@click.command(cls=options.ListsMethods)
@options.files
@click.option("-k", "ks", multiple=True, callback=options.k_values, metavar="KS", help="1-6 or 2,4,8; 6 means 1-6.")
@options.method
@options.time_limit
@options.gap
@options.threads
@options.first
@click.option(
    "--vary", callback=options.varied, metavar="NAME=A,B", help="In place of K: coverage, min-rate, budget or charge."
)
@options.as_json
@options.outputs("Save the results as .json, or the table as .csv.")
@options.plot
@options.reading
def sweep(
    files: tuple[str, ...],
    ks: list[int] | None,
    method: str,
    time_limit: float | None,
    gap: float,
    threads: int | None,
    first: str | None,
    vary: dict[str, list[float]],
    as_json: bool,
    outs: tuple[str, ...],
    plot: str | None,
    **reading: Any,
) -> None:
    """Show what each further transmission is worth, or what a rule costs.

    \b
    Example:
      mbbmip sweep site.csv -k 1-3 --plot curve.png
      mbbmip sweep site.csv -k 2 --allow-unserved --vary coverage=0.5,0.8,1

    Without -k, K runs up to the number of interfaces, or 10 at most.
    """
    inputs = (*files, *options.input_files(reading))
    output.check_outputs(outs, writing.SUFFIXES, inputs)
    output.check_plot(plot, inputs)
    if vary and len(ks or ()) > 1:
        raise click.UsageError("A sweep varies one thing. With --vary, give one K.")
    if "budget" in vary and (reading["costs"] or reading["interface_table"]) and not reading["budgets"]:
        reading["budgets"] = [max(vary["budget"])]
    instance, wanted = read_table(files, (ks[0] if ks else None) if vary else 1, reading, as_json), None
    if not vary:
        ks = ks or [min(len(instance.nodes if instance.reuse else instance.interfaces), _DEFAULT_SWEEP)]
        last = min(ks[0], len(instance.nodes))  # Groups beyond one per node add nothing.
        wanted = ks if len(ks) > 1 else [*range(1, last + 1), *ks[: ks[0] > last]]
    with output.Delivery() as delivery:
        results = delivery.finished(
            lambda: mbbmip.sweep(instance, wanted, method, time_limit, gap, threads, progress=True, first=first, **vary)
        )
        delivery.attempt(output.show, _sweep_json(results) if as_json else f"{results}\n", as_json)
        for out in outs:
            table = writing.csv_text(sweep_columns(results), sweep_rows(results))
            delivery.attempt(write_text, out, table if out.lower().endswith(".csv") else _sweep_json(results))
        if plot:
            from mbbmip.report import plots

            delivery.attempt(plots.save, plots.sweep_figure(results), plot)
    sys.exit(0 if any(result.solution for result in results) else 1)


def _sweep_json(results: mbbmip.Sweep) -> str:
    return documents.dumps(documents.from_sweep(results))
