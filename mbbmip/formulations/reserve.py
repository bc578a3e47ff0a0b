"""At a time limit, a general solver may have neither a plan nor a useful bound. So keep a little time in reserve."""

import math
from collections.abc import Callable
from dataclasses import replace

from mbbmip.backends.matrix import Reports
from mbbmip.core.context import Context
from mbbmip.core.incumbent import Incumbent
from mbbmip.core.journal import Phase
from mbbmip.core.presolve import presolve
from mbbmip.core.runner import Runner, Stop

_SHARE, _MOST_SECONDS = 0.25, 6


def run_with_reserve(
    work: Callable[[Context], None], context: Context, tick: Callable[[], None], takes_plans: bool = True
) -> None:
    """Run a solver, and if it does not finish, spend the last of the time on the Lagrangian bound and a quick plan."""
    runner, problem = context.runner, context.referee.problem
    if runner.remaining == math.inf or (problem.reuse and problem.capacities is not None):
        runner.run(lambda: work(context), tick)
        return
    first = Runner(runner.remaining - min(_SHARE * runner.remaining, _MOST_SECONDS))
    with runner.cancelling(lambda: first.stop(runner.reason or Stop.INTERRUPT)):
        first.run(lambda: work(replace(context, runner=first)), tick)
    reason = first.reason or (None if first.remaining else Stop.TIME_LIMIT)
    if reason == Stop.TIME_LIMIT and not context.incumbent.infeasible:
        with context.journal.phase(Phase.HELP):
            runner.run(lambda: _bound(context, takes_plans), tick)
    if reason:
        runner.stop(reason)


def _bound(context: Context, takes_plans: bool) -> None:
    from mbbmip.formulations.compact.encoding import CompactEncoding

    presolved = presolve(context.referee.problem)
    own = replace(context.aside(), is_aside=False)
    own = replace(own, incumbent=context.incumbent if takes_plans else Incumbent()).through(presolved.restore)
    encoding = CompactEncoding("cpsat", presolved.problem, None, context.check)
    encoding.bound_only(own, Reports(lambda _: own.offer(encoding.plan()), context.prove, context.prove_infeasible))
