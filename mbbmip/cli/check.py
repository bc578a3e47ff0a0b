"""The check command."""

import sys
from typing import Any

import click

import mbbmip
from mbbmip._util.decimals import as_fraction, plain
from mbbmip._util.errors import InputError
from mbbmip._util.text import percent, printable
from mbbmip.cli import options, output
from mbbmip.formulations.sol_files import read_sol
from mbbmip.io import documents
from mbbmip.io.plans import SavedPlan, read_plan
from mbbmip.io.reading import MissingKError, read_as_told
from mbbmip.io.source import load, located


@click.command(cls=output.Command)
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
    is_sol = plan.lower().endswith(".sol")
    saved, source, arguments = (
        SavedPlan([]) if is_sol else read_plan(plan),
        load(file),
        options.reading_arguments(reading),
    )
    try:
        instance = read_as_told(source, k, arguments)
    except MissingKError:
        groups = sum(interface is not None for interface, _ in saved.groups)
        instance = read_as_told(source, saved.k or max(1, groups), arguments)
    output.announce(instance, file, to_stderr=as_json)
    if is_sol:
        with located(plan):
            saved = SavedPlan(read_sol(load(plan).data.decode(errors="replace"), instance))
    try:
        solution = mbbmip.evaluate(instance, saved.for_instance(instance))
    except InputError as error:
        report = documents.dumps({"valid": False, "message": str(error)})
        output.show(report if as_json else printable(f"The plan is not valid. {error}") + "\n", as_json)
        sys.exit(1)
    facts = {"valid": True, "k": instance.k, "objective": solution.objective, **documents.from_solution(solution)}
    lines = [f"The plan is valid for K = {instance.k}, and delivers {plain(solution.objective)}."]
    if optimum:
        best = mbbmip.solve(instance, "auto", time_limit, 0, threads, solution, sys.stderr.isatty())
        shortfall, verdict = _shortfall(solution, best)
        facts |= {"best": best.objective, "bound": best.bound, "shortfall": shortfall}
        lines.append(verdict)
    output.show(documents.dumps(facts) if as_json else "\n".join([*lines, "", f"{solution}\n"]), as_json)
    if saved.objective not in (None, solution.objective):
        output.warn(f"The saved total is {saved.objective}, so it was for another table or other options.")
    output.warn_of_silence(solution)


def _shortfall(solution: mbbmip.Solution, best: mbbmip.Result) -> tuple[float, str]:
    """Return the share by which a plan falls short of the best one, and a sentence that says so."""
    assert best.objective is not None
    missing = as_fraction(best.objective) - as_fraction(solution.objective)
    share = float(missing / as_fraction(best.objective)) if missing else 0.0
    distance = f"{plain(float(missing))} ({percent(share)}) below"
    if best.status == mbbmip.Status.OPTIMAL:
        return share, f"It is {distance} the optimum of {plain(best.objective)}." if missing else "It is optimal."
    return share, f"It is {distance} the best plan found; the optimum is unproven, and at most {plain(best.bound)}."
