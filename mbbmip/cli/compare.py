"""The compare command."""

import sys
from itertools import product
from typing import TYPE_CHECKING, Any

import click

import mbbmip
from mbbmip._util.atomic import write_text
from mbbmip.api.generating import FAMILIES
from mbbmip.cli import options, output
from mbbmip.cli.tables import read_table
from mbbmip.data.comparison import ComparisonRow, study_rows
from mbbmip.io import documents, writing

if TYPE_CHECKING:
    import pandas as pd

_HEADINGS = {"nodes": "N", "interfaces": "H", "k": "K", "root_gap": "root gap"}
_HEADINGS |= {"seconds": "time (s)", "build_seconds": "build (s)", "solve_seconds": "solve (s)"}


@click.command(cls=options.ListsMethods)
@click.argument("files", nargs=-1)
@click.option("-k", "k", multiple=True, callback=options.k_values, metavar="K", help="The most groups, or several.")
@click.option("--methods", multiple=True, callback=options.names, metavar="A,B", help="Default: all.")
@click.option("--family", type=click.Choice(list(FAMILIES)), help="Generate the instances, in place of files.")
@click.option("-n", "--nodes", "n", multiple=True, callback=options.k_values, metavar="N,N", help="For --family.")
@click.option("-H", "--interfaces", "h", multiple=True, callback=options.k_values, metavar="H,H", help="Default: 1.")
@click.option("--seeds", multiple=True, callback=options.k_values, metavar="1-5", help="For --family. Default: 1-5.")
@click.option("--time-limit", type=float, default=10, metavar="S", help="Seconds for each method. Default: 10.")
@options.threads
@options.first
@click.option("--bare", is_flag=True, help="Give the methods none of our presolve, plans or core. Or name milp:bare.")
@options.solver_options
@click.option("--runs", is_flag=True, help="List each run of a grid, in place of the summary.")
@options.as_json
@options.outputs("Save all results as .json, the table as .csv, or the summary as .tex.")
@options.plot
@options.reading
def compare(
    files: tuple[str, ...],
    k: list[int] | None,
    methods: list[str] | None,
    family: str | None,
    n: list[int] | None,
    h: list[int] | None,
    seeds: list[int] | None,
    time_limit: float,
    threads: int | None,
    first: str | None,
    bare: bool,
    solver_options: dict[str, object],
    runs: bool,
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
      mbbmip compare --family mbb -n 100,1000 -k 4 --methods dp,milp:bare -o table.tex --plot times.pdf

    Several values of -n, -H or -k make a grid, which is summarised, and plotted as time against size. Several
    instances of one size are plotted as a performance profile. The exit status is 1 if the methods contradict each
    other, or none has a plan.
    """
    inputs = (*files, *options.input_files(reading))
    output.check_outputs(outs, (*writing.SUFFIXES, ".tex"), inputs)
    output.check_plot(plot, inputs)
    if bool(files) == bool(family) or (files and (n or seeds)):
        raise click.UsageError("Give either one or more files, or --family with -n, -H and -k.")
    if family and (n is None or k is None):
        raise click.UsageError("--family needs the number of nodes and K, as -n 40 -k 3.")
    sizes = list(product(n or [0], h or [1], k or [0]))
    is_grid, instances = len(sizes) > 1, dict[str, mbbmip.Instance]()
    for nodes, interfaces, groups in sizes:
        size = (f" {nodes}x{interfaces}" * bool(family) + f" K={groups}") * is_grid
        instances |= {f"{file}{size}": read_table([file], groups or None, reading, as_json) for file in files}
        for seed in (seeds or range(1, 6)) if family else ():
            table = mbbmip.generate(str(family), nodes, interfaces, groups, seed)
            instances[f"{family}{size} seed {seed}"] = options.applied(table, reading)
    study = output.Delivery().finished(
        lambda: mbbmip.compare(
            instances, methods, time_limit, threads, first=first, bare=bare, solver_options=solver_options
        )
    )
    shown = next(iter(study.values())) if len(files) == len(instances) == 1 else study
    is_summed = is_grid and not runs

    def as_text(suffix: str) -> str:
        if suffix == ".json":
            return documents.dumps(documents.from_comparison(shown))
        if suffix == ".tex":
            return _for_readers(study).to_latex(index=False, escape=True, column_format="rrrl" + 8 * "r")
        if suffix == ".csv" and is_summed:
            return study.summary().to_csv(index=False, lineterminator="\n")
        if suffix == ".csv":
            return writing.csv_text(ComparisonRow._fields, study_rows(study))
        summary = [_for_readers(study).to_string(index=False), "", *study.notes()] if is_summed else [str(shown)]
        return "\n".join(summary).rstrip() + "\n"

    def draw(path: str) -> None:
        from mbbmip.report import plots

        if isinstance(shown, dict):
            plots.save(plots.scaling_figure(shown) if is_grid else plots.profile_figure(shown), path)
        else:
            plots.save(plots.comparison_figure(shown), path)

    with output.Delivery() as delivery:
        delivery.attempt(output.show, as_text(".json" if as_json else ""), as_json)
        for out in outs:
            delivery.attempt(write_text, out, as_text(out[out.rindex(".") :].lower()))
        if plot and study_rows(study):
            delivery.attempt(draw, plot)
    sys.exit(0 if any(row.objective is not None for row in study_rows(study)) and not study.conflicts else 1)


def _for_readers(study: mbbmip.Study) -> "pd.DataFrame":
    """Return the summary with short headings and few digits."""
    table = study.summary()
    for column in ("seconds", "build_seconds", "solve_seconds", "gap", "root_gap"):
        digits = "{:.2%}" if "gap" in column else "{:.3f}"
        table[column] = table[column].map(digits.format, na_action="ignore").astype(object).fillna("-")
    return table.rename(columns=_HEADINGS)
