"""The compare command."""

import sys
from typing import Any

import click

import mbbmip
from mbbmip._util.atomic import write_text
from mbbmip.api.generating import FAMILIES
from mbbmip.cli import options, output
from mbbmip.cli.tables import read_table
from mbbmip.data.comparison import ComparisonRow, study_rows
from mbbmip.io import documents, writing


@click.command(cls=options.ListsMethods)
@click.argument("files", nargs=-1)
@options.k
@click.option("--methods", multiple=True, callback=options.names, metavar="A,B", help="Default: all.")
@click.option("--family", type=click.Choice(list(FAMILIES)), help="Generate the instances, in place of files.")
@click.option("-n", "--nodes", "n", type=int, help="For --family: the number of nodes.")
@click.option("-H", "--interfaces", "h", type=int, default=1, help="For --family: the number of interfaces.")
@click.option("--seeds", multiple=True, callback=options.k_values, metavar="1-5", help="For --family. Default: 1-5.")
@click.option("--time-limit", type=float, default=10, metavar="S", help="Seconds for each method. Default: 10.")
@options.threads
@options.first
@click.option("--bare", is_flag=True, help="Give the methods none of our presolve, plans or core. Or name milp:bare.")
@options.as_json
@options.outputs("Save the results as .json, or the table as .csv.")
@options.plot
@options.reading
def compare(
    files: tuple[str, ...],
    k: int | None,
    methods: list[str] | None,
    family: str | None,
    n: int | None,
    h: int,
    seeds: list[int] | None,
    time_limit: float,
    threads: int | None,
    first: str | None,
    bare: bool,
    as_json: bool,
    outs: tuple[str, ...],
    plot: str | None,
    **reading: Any,
) -> None:
    """Run several methods, and check them against each other.

    \b
    Example:
      mbbmip compare site.csv -k 3 --methods bnb,milp,bigm
      mbbmip compare --family wifi -n 40 -H 6 -k 3 --seeds 1-20 -o runs.csv --plot profile.png

    With several instances, the plot is a performance profile. The exit status is 1 if the methods contradict each
    other, or none has a plan.
    """
    inputs = (*files, *options.input_files(reading))
    output.check_outputs(outs, writing.SUFFIXES, inputs)
    output.check_plot(plot, inputs)
    if bool(files) == bool(family) or (files and (n or seeds)):
        raise click.UsageError("Give either one or more files, or --family with -n, -H and -k.")
    if family is None:
        instances = {file: read_table([file], k, reading, as_json) for file in files}
    elif n is None or k is None:
        raise click.UsageError("--family needs the number of nodes and K, as -n 40 -k 3.")
    else:
        tables = {f"{family} seed {seed}": mbbmip.generate(family, n, h, k, seed) for seed in seeds or range(1, 6)}
        instances = {name: options.applied(table, reading) for name, table in tables.items()}
    study = output.Delivery().finished(
        lambda: mbbmip.compare(instances, methods, time_limit, threads, first=first, bare=bare)
    )
    shown = next(iter(study.values())) if len(files) == 1 else study

    def as_text(suffix: str) -> str:
        if suffix == ".csv":
            return writing.csv_text(ComparisonRow._fields, study_rows(study))
        return documents.dumps(documents.from_comparison(shown))

    def draw(path: str) -> None:
        from mbbmip.report import plots

        plots.save(plots.profile_figure(shown) if isinstance(shown, dict) else plots.comparison_figure(shown), path)

    with output.Delivery() as delivery:
        delivery.attempt(output.show, as_text(".json") if as_json else f"{shown}\n", as_json)
        for out in outs:
            delivery.attempt(write_text, out, as_text(out[out.rindex(".") :].lower()))
        if plot and study_rows(study):
            delivery.attempt(draw, plot)
    sys.exit(0 if any(row.objective is not None for row in study_rows(study)) and not study.conflicts else 1)
