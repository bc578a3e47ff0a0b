"""The one road from an instance to a result."""

from collections.abc import Mapping

from mbbmip import registry
from mbbmip._util.errors import InputError, listing
from mbbmip.core.conclusion import conclude, out_of_reach, with_start
from mbbmip.core.context import Context
from mbbmip.core.greedy import greedy_plans
from mbbmip.core.lowering import lower
from mbbmip.core.options import Options
from mbbmip.core.problem import Problem
from mbbmip.core.progress import progress_line
from mbbmip.core.referee import Referee
from mbbmip.core.runner import Runner
from mbbmip.data.evaluation import Plan
from mbbmip.data.instance import Instance, require_instance
from mbbmip.data.result import Result
from mbbmip.data.statistics import Callback
from mbbmip.methods import auto
from mbbmip.methods.method import Method

_SMALL = 100_000  # cells times groups, up to which no step of a compiled method takes long


def solve(
    instance: Instance,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = 0,
    threads: int | None = None,
    start: Plan | None = None,
    progress: bool = False,
    *,
    solver: str | None = None,
    solver_options: Mapping[str, object] | None = None,
    log: bool = False,
    callback: Callback | None = None,
    subproblem_limit: int | None = None,
) -> Result:
    """Find the plan that delivers the most bandwidth.

    At the time limit, and on Ctrl-C, the result holds the best plan so far and a valid bound.

    Args:
        instance: What to solve.
        method: "auto" takes the fastest exact method, or "milp" if a solver is named.
        time_limit: Seconds for the whole call, apart from loading the method and compiling it once.
        gap: Stop once (bound - objective) / bound is at most this.
        threads: How many to use; by default, one for each available core.
        start: A plan in any form that `evaluate` takes. The result is never worse.
        progress: Whether to show the best total, the bound and the gap on stderr.
        solver: For the MILPs: any MILP solver that Pyomo knows, in place of HiGHS.
        solver_options: For the MILPs and "cpsat": options under the solver's own names.
        log: Whether to show each better plan and bound on stderr, with the solver's own log if there is one.
        callback: Called with an `Event` at each better plan or bound, one call at a time and from any thread.
            Returning True stops the solve.
        subproblem_limit: Stop after this many subproblems. On one thread, that is repeatable where a time limit is not.
    """
    options = Options.checked(time_limit, gap, threads, solver, solver_options, log, subproblem_limit)
    return solve_with(instance, method, options, start=start, progress=progress, callback=callback)


def solve_with(
    instance: Instance,
    name: str,
    options: Options,
    *,
    start: Plan | None = None,
    progress: bool = False,
    callback: Callback | None = None,
    unaided: bool = False,
) -> Result:
    """Solve with checked options. A method that runs `unaided` gets no plan of last resort."""
    require_instance(instance)
    runner, problem = Runner(options.time_limit), lower(instance)
    method, reason = pick_method(name, problem, options)
    context = Context.new(Referee(instance, problem), options, runner, callback)
    context.journal.say(f"Method {method.name} on {instance!r}")
    context = context if start is None else with_start(context, start)[0]
    if out_of_reach(context.referee):
        context.prove_infeasible()
    elif problem.ceiling > 0:
        with runner.paused():
            run = method.load(problem)
        with progress_line(context, progress) as show:
            inline = method.checks_often and problem.table.size * problem.k <= _SMALL
            (runner.run_inline if inline else runner.run)(lambda: run(problem, context), show)
    _second_opinion(context, method, unaided)
    return conclude(context, method=method.name, reason=reason)


def pick_method(name: str, problem: Problem, options: Options) -> tuple[Method, str]:
    """Return the method to run and the reason for it, or refuse."""
    if name != "auto":
        method, reason = registry.method_named(name), ""
    elif options.solver is not None:
        method, reason = registry.method_named("milp"), f"the solver {options.solver} was asked for"
    else:
        method, reason = auto.choose(problem)
    for option in options.special - method.takes:
        takers = [other.name for other in registry.methods().values() if option in other.takes]
        words = option.replace("_", " ")
        raise InputError(f"Method {method.name} takes no {words}. Leave that out, or use {listing(takers)}.")
    registry.require_applicable(method, problem)
    return method, reason


def _second_opinion(context: Context, method: Method, unaided: bool) -> None:
    """Hold the outcome against quick plans of our own. They expose a false bound, and help a solve that was stopped."""
    incumbent, problem = context.incumbent, context.referee.problem
    needs_help = context.runner.reason or not problem.ceiling or not context.runner.remaining
    if method.trusted and not (needs_help and incumbent.plan is None and not incumbent.infeasible):
        return
    rival = Context.new(context.referee, Options())
    for plan in greedy_plans(problem):
        rival.offer(plan)
    plan_found, value = rival.incumbent.plan, rival.incumbent.value
    if plan_found is not None and value is not None and (incumbent.value is None or value > incumbent.value):
        refutes = incumbent.infeasible or value > incumbent.bound
        if refutes or (needs_help and not (unaided and problem.ceiling)):
            incumbent.offer(plan_found, value)
