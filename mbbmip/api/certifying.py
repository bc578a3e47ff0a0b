"""Solve with a certificate. Whatever finds the plan, only the branch and bound can prove it."""

from contextlib import suppress
from pathlib import Path

from mbbmip._util.atomic import FilePath
from mbbmip._util.errors import InputError, SaveError
from mbbmip.api.attempt import Attempts, pick_method
from mbbmip.api.goals import goal_value, solve_for_goal
from mbbmip.certificate.writer import Proof
from mbbmip.core.lowering import lower
from mbbmip.data.evaluation import Plan, locate
from mbbmip.data.instance import Instance
from mbbmip.data.result import Result
from mbbmip.methods import auto


def solve_certified(
    instance: Instance,
    goal: str | None,
    attempts: Attempts,
    start: Plan | None,
    path: FilePath,
) -> Result:
    """Solve, and write the proof of whatever the result says."""
    problem = lower(instance)
    proof = Proof(instance, problem, goal, path)
    proving = {name: attempts.changed(certificate=tree) for name, tree in proof.trees.items()}
    pick_method(attempts.method, problem, proving["total"].options)
    if goal is not None:
        result, goal_is_proven = solve_for_goal(instance, goal, attempts, start, proving)
    else:
        if attempts.method == "auto" and start is None and auto.choose(problem)[0].name != "bnb":
            start = (
                attempts.on_the_way(0)
                .changed(checkpoint=None, scheduler=None)
                .solve(instance, problem=problem)
                .solution
            )
        result, goal_is_proven = proving["total"].solve(instance, start, problem), False
    plan = None if result.solution is None else locate(instance, result.solution)
    first = goal_value(instance, goal, result.solution) if goal and goal_is_proven and result.solution else None
    try:
        proof.write(result, plan, first)
    except InputError as error:
        with suppress(OSError):  # An older proof there would pass for this solve's.
            Path(path).unlink()
        raise SaveError(f"The certificate was not written. {error}", result=result) from None
    return result
