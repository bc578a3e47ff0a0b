"""One method on one instance: lower it, run the method, and conclude. Goals and diagnoses make several attempts."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from mbbmip import registry
from mbbmip._util.errors import InputError, MethodError, listing
from mbbmip.compiled import warm_up
from mbbmip.core.conclusion import checked_start, conclude
from mbbmip.core.context import Context
from mbbmip.core.greedy import greedy_plans
from mbbmip.core.journal import Phase
from mbbmip.core.lowering import lower
from mbbmip.core.obstacles import obstacle
from mbbmip.core.options import Options
from mbbmip.core.problem import Problem
from mbbmip.core.progress import progress_line
from mbbmip.core.referee import Referee
from mbbmip.core.runner import Runner, Stop
from mbbmip.data.evaluation import Plan
from mbbmip.data.features import BASIC
from mbbmip.data.instance import Instance
from mbbmip.data.result import Result
from mbbmip.formulations.reserve import run_with_reserve
from mbbmip.methods import auto
from mbbmip.methods.method import Method

# A quick plan of our own gets this many seconds to contradict a solver's bound, or fewer if the solve was stopped.
_SECOND_OPINION, _LAST_RESORT = 1.0, 0.15
_SMALL = 100_000  # Up to this many cells times groups, no step of a compiled method takes long.
_MEANWHILE = 3 * 10**6  # Up to this many cells, the MILP is worth starting while the search compiles.
_ANY_PLAN = 1 - 1e-6  # At this gap, a method stops with its first plan.


@dataclass(frozen=True)
class Attempts:
    """Runs a method, any number of times on one clock."""

    method: str | Method
    options: Options
    runner: Runner

    def solve(
        self,
        instance: Instance,
        start: Plan | None = None,
        problem: Problem | None = None,
    ) -> Result:
        """Look for the best plan. The `problem` saves lowering the instance again."""
        problem, runner = problem or lower(instance), self.runner
        method, reason = pick_method(self.method, problem, self.options)
        context = Context.new(Referee(instance, problem), self.options, runner)
        if self.options.log:
            context.journal.say(f"Method {method.name} on {instance!r}")
        if start is not None:
            with context.journal.phase(Phase.START):
                context.keep(solution := checked_start(instance, start))
            context = replace(context, start=context.referee.transmissions(solution))
        if obstacle(context.referee):
            context.prove_infeasible()
        elif problem.ceiling > 0 or not problem.features <= BASIC or isinstance(self.method, Method):
            if _while_compiling(method, context):
                return self._concluded(
                    context,
                    registry.method_named("milp"),
                    f"{method.name} is not compiled yet; run mbbmip compile once",
                )
            with runner.paused():
                run = method.load(problem)
            with progress_line(context) as show, _within_memory(method):
                is_quick = problem.table.size * problem.k <= _SMALL and problem.capacities is None
                if is_quick and method.checks_often and not self.options.special - {"subproblem_limit", "certificate"}:
                    runner.run_inline(lambda: run(problem, context), show)
                elif method.is_plain and not self.options.bare:
                    run_with_reserve(partial(run, problem), context, show, takes_plans=not method.is_changed)
                else:
                    runner.run(lambda: run(problem, context), show)
        return self._concluded(context, method, reason)

    def _concluded(self, context: Context, method: Method, reason: str) -> Result:
        if not method.is_changed:
            with context.journal.phase(Phase.HELP):
                _second_opinion(context, method, self.options.bare)
        return conclude(
            context, method=method.name, reason=reason, is_changed=method.is_changed, is_model=method.is_model
        )

    def changed(self, **options: Any) -> "Attempts":
        """Return the same attempts with other options."""
        return replace(self, options=replace(self.options, **options))

    def on_the_way(self, gap: float) -> "Attempts":
        """Return the attempts for a step on the way, which stop at another gap and are no news for the callback."""
        return self.changed(gap=gap, certificate=None, callback=None)

    def probe(self, instance: Instance, start: Plan | None = None) -> Result:
        """Look for any plan."""
        probing = self.on_the_way(_ANY_PLAN).changed(stage="probe")
        return probing.solve(instance.replace(charges=None) if instance.charges else instance, start)


@contextmanager
def _within_memory(method: Method) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise MethodError(
            f"Method {method.name} ran out of memory. Use a smaller K, fewer threads, or a ladder of rates."
        ) from None


def pick_method(name: str | Method, problem: Problem, options: Options) -> tuple[Method, str]:
    """Return the method to run and the reason for it, or refuse."""
    if isinstance(name, Method):
        method, reason = name, ""
    elif name != "auto":
        method, reason = registry.method_named(name), ""
    elif options.solver is not None:
        method, reason = registry.method_named("milp"), f"the solver {options.solver} was asked for"
    elif options.special & {"certificate", "checkpoint", "scheduler"}:
        method, reason = registry.method_named("bnb"), "only the search has certificates, checkpoints and clusters"
    else:
        method, reason = auto.choose(problem)
    for option in options.special - method.takes:
        takers = [other.name for other in registry.methods().values() if option in other.takes]
        words = option.replace("_", " ")
        raise InputError(f"Method {method.name} takes no {words}. Leave that out, or use {listing(takers)}.")
    registry.require_applicable(method, problem)
    return method, reason


def _while_compiling(method: Method, context: Context) -> bool:
    """A time limit must hold on the first run too. So compile in another process, and meanwhile run the MILP.

    Return whether that was the end of the solve.
    """
    runner, problem, options = context.runner, context.referee.problem, context.options
    toy = method.toy(problem)
    if toy is None or runner.remaining == math.inf or options.subproblem_limit or warm_up.is_ready(toy):
        return False
    is_ready = warm_up.compile_aside(toy)
    meanwhile, milp = Runner(runner.remaining), registry.method_named("milp")

    def work() -> None:
        for plan in greedy_plans(problem, meanwhile):
            context.offer(plan)
        if not (options.certificate or milp.objection(problem)) and problem.table.size <= _MEANWHILE:
            with suppress(MethodError):
                milp.load(problem)(problem, replace(context, runner=meanwhile, options=Options(gap=options.gap)))
                return
        while True:
            meanwhile.check()
            time.sleep(0.02)

    with progress_line(context) as show, runner.cancelling(lambda: meanwhile.stop(Stop.CALLBACK)):
        meanwhile.run(work, lambda: meanwhile.stop(Stop.CALLBACK) if is_ready() else show())
    if meanwhile.reason in (Stop.TIME_LIMIT, Stop.INTERRUPT):
        runner.stop(meanwhile.reason)
    return meanwhile.reason is None or runner.reason is not None


def _second_opinion(context: Context, method: Method, bare: bool) -> None:
    """Hold the outcome against quick plans of our own. They expose a false bound, and help a solve that was stopped."""
    incumbent, problem = context.incumbent, context.referee.problem
    is_stopped = context.runner.reason or not context.runner.remaining
    needs_help = is_stopped or not problem.ceiling
    if method.trusted and not (needs_help and incumbent.plan is None and not incumbent.infeasible):
        return
    rival = Context.new(context.referee, Options(time_limit=_LAST_RESORT if is_stopped else _SECOND_OPINION))
    for plan in greedy_plans(problem, rival.runner):
        rival.offer(plan)
        if rival.incumbent.plan is not None and not rival.runner.remaining:
            break
    if miss := rival.incumbent.nearest_miss:
        incumbent.note_miss(miss)
    plan_found, value = rival.incumbent.plan, rival.incumbent.value
    if plan_found is not None and value is not None and (incumbent.value is None or value > incumbent.value):
        refutes = incumbent.infeasible or value > incumbent.bound
        if refutes or (needs_help and not (bare and problem.ceiling)):
            incumbent.offer(plan_found, value)
