"""The compare command."""

import sys
from typing import Any

import click

import mbbmip
from mbbmip.cli import options, output
from mbbmip.cli.tables import read_table
from mbbmip.io import documents


@click.command(epilog=options.METHOD_HELP)
@options.file
@options.k
@click.option(
    "--method", "--methods", "methods", multiple=True, callback=options.names, metavar="A,B", help="Default: all."
)
@click.option("--time-limit", type=float, default=10, metavar="S", help="Seconds for each method. Default: 10.")
@options.threads
@options.as_json
@options.plot
@options.reading
def compare(
    file: str,
    k: int | None,
    methods: list[str] | None,
    time_limit: float,
    threads: int | None,
    as_json: bool,
    plot: str | None,
    **reading: Any,
) -> None:
    """Run several methods, and check them against each other.

    \b
    Example:
      mbbmip compare site.csv -k 3 --methods bnb,milp,bigm

    The exit status is 1 if they contradict each other, or none has a plan.
    """
    output.check_plot(plot, (file, reading["rssi_table"]))
    comparison = mbbmip.compare(read_table(file, k, reading, as_json), methods, time_limit, threads)
    click.echo(documents.dumps(documents.from_comparison(comparison)) if as_json else f"{comparison}\n", nl=False)
    if plot and comparison.entries:
        from mbbmip.report import plots

        plots.save(plots.comparison_figure(comparison), plot)
    has_plan = any(entry.result.solution for entry in comparison.entries.values())
    sys.exit(0 if has_plan and not comparison.conflicts else 1)
