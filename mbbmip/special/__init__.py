"""The paper's algorithms, for the cases that take polynomial time."""

from dataclasses import replace

from mbbmip.core.context import Context, Run
from mbbmip.core.problem import Problem, Transmission


def on_values(run: Run, problem: Problem, context: Context) -> None:
    """Run one of them on the table of values. Values never fall with the rate, so the plans are the same."""
    if problem.utility is not None:
        rates, values = problem.utility

        def restore(plan: list[Transmission]) -> list[Transmission]:
            return [Transmission(i, float(rates[values.searchsorted(value) - 1])) for i, value in plan if value > 0]

        problem = replace(problem, table=problem.table.with_rates(problem.value(problem.table.rate)), utility=None)
        context = context.through(restore)
    run(problem, context)
