"""The check command."""

import sys
from typing import Any

import click

import mbbmip
from mbbmip._util.decimals import as_fraction, plain
from mbbmip._util.errors import InvalidPlanError
from mbbmip._util.text import percent, printable
from mbbmip.api.plans import check_plan
from mbbmip.cli import options, output
from mbbmip.cli.tables import read_table_and_plan
from mbbmip.data.result import relative_gap
from mbbmip.data.solution import plan_facts
from mbbmip.io import documents

Verdict = tuple[dict[str, Any], list[str]]  # It is the same as JSON, and as lines.


@click.command(cls=output.Command)
@options.files
@click.argument("plan")
@click.option("-k", "k", type=int, help="The most groups. Default: the instance's, the saved result's, or the plan's.")
@click.option("--optimum", is_flag=True, help="Also solve, and say how far the plan is from the optimum.")
@click.option(
    "--as-sent", is_flag=True, help="Keep the plan's rates, and let each node take the fastest that it hears."
)
@options.no_saved_rules
@options.time_limit
@options.threads
@options.as_json
@options.reading
def check(
    files: tuple[str, ...],
    plan: str,
    k: int | None,
    optimum: bool,
    as_sent: bool,
    no_saved_rules: bool,
    time_limit: float | None,
    threads: int | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Score a saved or hand-made plan.

    \b
    Example:
      mbbmip check site.csv plan.csv -k 3 --optimum
      mbbmip check new-survey.csv result.json --as-sent

    PLAN is a saved result, JSON such as {"lobby": "wifi5"}, a table with the columns node and interface, or a solver's
    .sol file. The exit status is 1 if the plan breaks a rule, or with --as-sent if a node is worse off.
    """
    instance, saved = read_table_and_plan(files, plan, k, reading, as_json, no_saved_rules)
    facts, lines = _as_sent(instance, saved) if as_sent else _as_grouped(instance, saved)
    if optimum and (as_sent or facts["valid"]):
        start = None if as_sent else saved
        best = output.Delivery().finished(
            lambda: mbbmip.solve(instance, "auto", time_limit, 0, threads, start, sys.stderr.isatty())
        )
        facts |= {"best": best.objective, "bound": best.bound}
        if as_sent:
            lines.append(f"A new plan would deliver {plain(best.objective)} ({best.status}).")
        else:
            facts["shortfall"] = relative_gap(facts["objective"], best.objective)
            lines.insert(1, _shortfall(facts["objective"], best))
    output.show(documents.dumps(facts) if as_json else "\n".join(lines) + "\n", as_json)
    sys.exit(0 if facts["valid"] else 1)


def _as_grouped(instance: mbbmip.Instance, saved: mbbmip.SavedPlan) -> Verdict:
    try:
        solution = check_plan(instance, saved)
    except InvalidPlanError as error:
        lines = ["The plan is not valid.", *(f"- {printable(fault)}" for fault in error.faults)]
        return {"valid": False, "message": str(error), "violations": error.faults}, lines
    output.warn_of_silence(solution)
    facts = {"valid": True, "k": instance.k, "objective": solution.objective, **documents.from_solution(solution)}
    lines = [f"The plan is valid for K = {instance.k}, and delivers {plain(solution.objective)}."]
    if saved.objective not in (None, solution.objective):
        lines.append(f"It was saved with a total of {plain(saved.objective)}, for another table or other options.")
    lines += [f"{name:<7} {printable(value)}" for name, value in plan_facts(solution)]
    return facts, [*lines, "", str(solution)]


def _as_sent(instance: mbbmip.Instance, saved: mbbmip.SavedPlan) -> Verdict:
    outcome = mbbmip.as_sent(instance, saved)
    facts = {"valid": outcome.holds, **vars(outcome), "rule_use": [use._asdict() for use in outcome.rule_use]}
    for name in ("lost", "slowed"):
        facts[name] = [{"node": node, "before": was, "now": now} for node, (was, now) in getattr(outcome, name).items()]
    return facts, [str(outcome)]


def _shortfall(objective: float, best: mbbmip.Result) -> str:
    assert best.objective is not None
    missing = as_fraction(best.objective) - as_fraction(objective)
    distance = f"{plain(float(missing))} ({percent(relative_gap(objective, best.objective))}) below"
    if best.status != mbbmip.Status.OPTIMAL:
        return f"It is {distance} the best plan found; the optimum is unproven, and at most {plain(best.bound)}."
    return f"It is {distance} the optimum of {plain(best.objective)}." if missing else "It is optimal."
