"""The one road from an instance to a result."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from mbbmip._util import validation
from mbbmip._util.atomic import FilePath, require_writable
from mbbmip._util.errors import InputError, SaveError, brief
from mbbmip._util.extras import require_extra
from mbbmip.api.attempt import Attempts
from mbbmip.api.certifying import solve_certified
from mbbmip.api.diagnosis import diagnosed
from mbbmip.api.goals import solve_for_goal
from mbbmip.api.model import build, with_next_best
from mbbmip.api.revising import sending_of, with_few_changes
from mbbmip.api.stacking import solve_stack
from mbbmip.core.conclusion import checked_start, unless_interrupted
from mbbmip.core.options import Options
from mbbmip.core.runner import Runner
from mbbmip.data.evaluation import Plan, is_valid, on_stack
from mbbmip.data.forecast import forecast
from mbbmip.data.instance import Instance, require_instance
from mbbmip.data.provenance import provenance
from mbbmip.data.result import Result, Status
from mbbmip.data.stack import is_stacked, refuse_stack, stacked
from mbbmip.data.statistics import Callback


def solve(
    instance: Instance,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = 0,
    threads: int | None = None,
    start: Plan | None = None,
    progress: bool = False,
    *,
    first: str | None = None,
    solver: str | None = None,
    solver_options: Mapping[str, object] | None = None,
    log: bool = False,
    callback: Callback | None = None,
    subproblem_limit: int | None = None,
    n_best: int = 1,
    max_changes: int | None = None,
    certificate: FilePath | None = None,
    checkpoint: FilePath | None = None,
    scheduler: str | None = None,
) -> Result:
    """Find the plan that delivers the most bandwidth, or utility, within the instance's rules.

    At the time limit, the result holds the best plan so far and a valid bound. Ctrl-C raises `Interrupted`, and a
    certificate or checkpoint that cannot be written raises `SaveError`. Both carry such a result.

    Args:
        instance: What to solve.
        method: "auto" takes the fastest exact method, or "milp" if a solver is named.
        time_limit: Seconds for the whole call, apart from loading the method. It holds on the first run too.
        gap: Stop once (bound - objective) / bound is at most this.
        threads: How many to use; by default, one for each available core. Under fading it is 1, which is repeatable.
        start: A plan in any form that `evaluate` takes. The result is never worse.
        progress: Whether to show the best total, the bound and the gap on stderr.
        first: A goal to settle before the total: "fewest-groups", "cheapest", "least-airtime", "max-min" or "coverage".
        solver: For the MILPs: any MILP solver that Pyomo knows, in place of HiGHS.
        solver_options: For the MILPs and "cpsat": options under the solver's own names.
        log: Whether to show each better plan and bound on stderr, with the solver's own log if there is one.
        callback: Called with an `Event` at each better plan or bound, one call at a time and from any thread.
            Returning True stops the solve.
        subproblem_limit: Stop after this many subproblems. On one thread, that is repeatable where a time limit is not.
        n_best: How many of the best sets of transmissions to find. The compact model finds `result.alternatives`.
        max_changes: Use at most this many interfaces that `start` does not. The start then need not fit any more.
        certificate: Where to write a proof of the result, for `verify`.
        checkpoint: Where to save the open search now and then, and at a limit. The same call goes on from there.
        scheduler: The address of a Dask scheduler, whose workers then share the search.
    """
    require_instance(instance)
    threads = 1 if threads is None and instance.fading else threads
    options = Options.checked(
        time_limit,
        gap,
        threads,
        progress,
        solver=solver,
        solver_options=solver_options,
        log=log,
        callback=callback,
        subproblem_limit=subproblem_limit,
    )
    for name, path in (("certificate", certificate), ("checkpoint", checkpoint)):
        if not isinstance(path, str | os.PathLike | None):
            raise InputError(f"The {name} is the path of a file, not {brief(path)}.")
        if path is not None:
            require_writable(path)
    if scheduler is not None:
        require_extra("dask", "A scheduler")
    if validation.whole_number(n_best, "n_best") > 1 and first is not None:
        raise InputError("The next best plans go by the total alone. Leave out the goal, or n_best.")
    limited = instance
    terms: dict[str, Any] = {} if start is None else {"deployed": sending_of(instance, start)}
    if max_changes is not None:
        if start is None:
            raise InputError("A limit on changes needs the old plan. Give it as the start.")
        terms["max_changes"] = max_changes
        limited = with_few_changes(instance, terms["deployed"], max_changes)
        start = start if is_valid(limited, start) else None
        # The limit belongs to this solve, and must not come back as a rule of the instance.
        terms["_describe"] = partial(provenance, instance, {**options.limits, "max_changes": max_changes})
    options = replace(options, checkpoint=_opened(checkpoint, limited, first), scheduler=scheduler)
    model = build(limited, "compact") if n_best > 1 else None
    try:
        result = replace(
            solve_with(limited, method, options, start=start, first=first, certificate=certificate), **terms
        )
    except SaveError as error:
        error.result = replace(error.result, **terms)
        raise
    if model is not None:
        on_highs = Options(
            time_limit=options.time_limit, threads=options.threads, solver=options.solver, log=options.log
        )
        result = with_next_best(model, result, n_best, on_highs, Runner(max(0, options.time_limit - result.seconds)))
    if options.checkpoint is not None and options.checkpoint.failure:
        raise SaveError(f"The checkpoint was not saved. {options.checkpoint.failure}", result=result)
    return unless_interrupted(result, result.interrupted)


def _opened(path: FilePath | None, instance: Instance, goal: str | None) -> object:
    if path is None:
        return None
    from mbbmip.search.checkpoint import CheckpointFile

    return CheckpointFile(path, instance, has_goal=goal is not None)


def solve_with(
    instance: Instance,
    name: str,
    options: Options,
    *,
    start: Plan | None = None,
    first: str | None = None,
    certificate: FilePath | None = None,
    diagnose: bool = True,
) -> Result:
    """Solve with checked options. Unless it is not to `diagnose`, a result without a plan says why there is none."""
    require_instance(instance)
    attempts = Attempts(name, options, Runner(options.time_limit))
    if certificate is not None:
        refuse_stack(instance, "A certificate")
        result = solve_certified(instance, first, attempts, start, certificate)
    elif is_stacked(instance):
        on_copies = None if start is None else on_stack(instance, checked_start(instance, start))
        solve = partial(solve_with, stacked(instance), name, start=on_copies, first=first, diagnose=diagnose)
        result, diagnose = solve_stack(instance, options, solve), False
    elif first is None:
        result = attempts.solve(instance, start)
    else:
        result, _ = solve_for_goal(instance, first, attempts, start)
    if result.status == Status.INFEASIBLE and diagnose:
        return diagnosed(instance, result, attempts)
    return replace(result, _foresee=partial(forecast, instance, result.solution)) if instance.readings else result
