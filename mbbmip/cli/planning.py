"""The commands that work on one table: solve, sweep, compare and check."""

import sys
from typing import Any

import click

import mbbmip
from mbbmip.cli import options, output
from mbbmip.decimals import as_fraction, plain
from mbbmip.errors import InputError
from mbbmip.io import documents, writing
from mbbmip.io.atomic import write_text
from mbbmip.io.plans import read_plan
from mbbmip.io.reading import MissingKError
from mbbmip.io.source import load
from mbbmip.sweeping import SweepRow, sweep_rows
from mbbmip.text import percent, printable

_DEFAULT_SWEEP = 10  # the largest K, unless the table has fewer interfaces


def read_table(file: str, k: int | None, reading: dict[str, Any], quiet: bool) -> mbbmip.Instance:
    """Read a command's table and say what it holds: on stderr, if stdout is for something else."""
    instance = mbbmip.read(file, k, **options.reading_arguments(reading))
    output.announce(instance, file, to_stderr=quiet)
    return instance


@click.command(epilog=options.METHOD_HELP)
@options.file
@options.k
@options.method
@options.time_limit
@options.gap
@options.threads
@click.option("--start", metavar="PLAN", help="A saved result or plan to start from.")
@options.as_json
@click.option("-o", "--output", "out", metavar="OUT", help="Save the result as .json, or the plan as .csv.")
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
    as_json: bool,
    out: str | None,
    plot: str | None,
    solver: str | None,
    solver_options: dict[str, object],
    log: bool,
    **reading: Any,
) -> None:
    """Find the best plan for a table, and prove it.

    \b
    Example:
      mbbmip solve site.csv -k 3 --min-rate 1 -o plan.csv

    FILE is CSV, TSV, text, xlsx, JSON or npy, or - for standard input. Ctrl-C gives the best plan so far.
    """
    inputs = (file, start, reading["rssi_table"])
    output.check_output(out, writing.SUFFIXES, inputs)
    output.check_plot(plot, inputs)
    instance = read_table(file, k, reading, as_json)
    plan = None if start is None else read_plan(start).for_instance(instance)
    progress = sys.stderr.isatty() and not log
    result = mbbmip.solve(
        instance,
        method,
        time_limit,
        gap,
        threads,
        plan,
        progress,
        solver=solver,
        solver_options=solver_options,
        log=log,
    )
    if out and (result.solution or out.lower().endswith(".json")):
        mbbmip.write(result, out)
    elif out:
        output.warn(f"There is no plan, so {out} was not written.")
    click.echo(writing.as_text(result, ".json") if as_json else f"{result}\n", nl=False)
    output.warn_of_silence(result.solution)
    if plot and result.solution:
        from mbbmip import plots

        plots.save(plots.plan_figure(instance, result), plot)
    elif plot:
        output.warn(f"There is no plan, so {plot} was not drawn.")
    sys.exit(0 if result.solution else 1)


@click.command(epilog=options.METHOD_HELP)
@options.file
@click.option("-k", "ks", multiple=True, callback=options.k_values, metavar="KS", help="1-6 or 2,4,8; 6 means 1-6.")
@options.method
@options.time_limit
@options.gap
@options.threads
@options.as_json
@click.option("-o", "--output", "out", metavar="OUT", help="Save the results as .json, or the table as .csv.")
@options.plot
@options.reading
def sweep(
    file: str,
    ks: list[int] | None,
    method: str,
    time_limit: float | None,
    gap: float,
    threads: int | None,
    as_json: bool,
    out: str | None,
    plot: str | None,
    **reading: Any,
) -> None:
    """Show what each further transmission is worth.

    \b
    Example:
      mbbmip sweep site.csv -k 1-3 --plot curve.png

    Without -k, K runs up to the number of interfaces, or 10 at most.
    """
    inputs = (file, reading["rssi_table"])
    output.check_output(out, writing.SUFFIXES, inputs)
    output.check_plot(plot, inputs)
    instance = read_table(file, 1, reading, as_json)
    ks = ks or [min(len(instance.nodes if instance.reuse else instance.interfaces), _DEFAULT_SWEEP)]
    last = min(ks[0], len(instance.nodes))  # groups beyond one per node add nothing
    wanted = ks if len(ks) > 1 else [*range(1, last + 1), *ks[: ks[0] > last]]
    results = mbbmip.sweep(instance, wanted, method, time_limit, gap, threads, sys.stderr.isatty())
    if out:
        as_table = out.lower().endswith(".csv")
        text = writing.csv_text(SweepRow._fields, sweep_rows(results)) if as_table else _sweep_json(results)
        write_text(out, text)
    click.echo(_sweep_json(results) if as_json else f"{results}\n", nl=False)
    if plot:
        from mbbmip import plots

        plots.save(plots.sweep_figure(results), plot)
    sys.exit(0 if any(result.solution for result in results) else 1)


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
        from mbbmip import plots

        plots.save(plots.comparison_figure(comparison), plot)
    has_plan = any(entry.result.solution for entry in comparison.entries.values())
    sys.exit(0 if has_plan and not comparison.conflicts else 1)


@click.command()
@options.file
@click.argument("plan")
@click.option("-k", "k", type=int, help="The most groups. Default: the instance's, the saved result's, or the plan's.")
@click.option("--optimum", is_flag=True, help="Also solve, and say how far the plan is from the optimum.")
@options.time_limit
@options.threads
@options.as_json
@options.reading
def check(
    file: str,
    plan: str,
    k: int | None,
    optimum: bool,
    time_limit: float | None,
    threads: int | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Score a saved or hand-made plan.

    \b
    Example:
      mbbmip check site.csv plan.csv -k 3 --optimum

    PLAN is a saved result, JSON such as {"lobby": "wifi5"}, or a table with the columns node and interface. The exit
    status is 1 if the plan breaks a rule.
    """
    saved, source, arguments = read_plan(plan), load(file), options.reading_arguments(reading)
    try:
        instance = mbbmip.read(source, k, **arguments)
    except MissingKError:
        groups = sum(interface is not None for interface, _ in saved.groups)
        instance = mbbmip.read(source, saved.k or max(1, groups), **arguments)
    output.announce(instance, file, to_stderr=as_json)
    try:
        solution = mbbmip.evaluate(instance, saved.for_instance(instance))
    except InputError as error:
        report = documents.dumps({"valid": False, "message": str(error)})
        click.echo(report if as_json else printable(f"The plan is not valid. {error}") + "\n", nl=False)
        sys.exit(1)
    facts = {"valid": True, "k": instance.k, "objective": solution.objective, **documents.from_solution(solution)}
    lines = [f"The plan is valid for K = {instance.k}, and delivers {plain(solution.objective)}."]
    if optimum:
        best = mbbmip.solve(instance, "auto", time_limit, 0, threads, solution, sys.stderr.isatty())
        shortfall, verdict = _shortfall(solution, best)
        facts |= {"best": best.objective, "bound": best.bound, "shortfall": shortfall}
        lines.append(verdict)
    click.echo(documents.dumps(facts) if as_json else "\n".join([*lines, "", f"{solution}\n"]), nl=False)
    if saved.objective not in (None, solution.objective):
        output.warn(f"The saved total is {saved.objective}, so it was for another table or other options.")
    output.warn_of_silence(solution)


def _sweep_json(results: mbbmip.Sweep) -> str:
    return documents.dumps(documents.from_sweep(results))


def _shortfall(solution: mbbmip.Solution, best: mbbmip.Result) -> tuple[float, str]:
    """Return the share by which a plan falls short of the best one, and a sentence that says so."""
    assert best.objective is not None
    missing = as_fraction(best.objective) - as_fraction(solution.objective)
    share = float(missing / as_fraction(best.objective)) if missing else 0.0
    distance = f"{plain(float(missing))} ({percent(share)}) below"
    if best.status == mbbmip.Status.OPTIMAL:
        return share, f"It is {distance} the optimum of {plain(best.objective)}." if missing else "It is optimal."
    return share, f"It is {distance} the best plan found; the optimum is unproven, and at most {plain(best.bound)}."
