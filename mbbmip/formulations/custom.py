"""Follow an objective that the user put in place of the total."""

import math
from dataclasses import replace

from mbbmip._util.errors import InputError, MethodError
from mbbmip.backends.matrix import Reports
from mbbmip.core.assignment import assign
from mbbmip.core.context import Context
from mbbmip.core.greedy import greedy_plans
from mbbmip.core.incumbent import Incumbent, Offer
from mbbmip.core.problem import TOLERANCE
from mbbmip.core.referee import Referee
from mbbmip.data.evaluation import Assignment
from mbbmip.data.result import Custom, Result, Status
from mbbmip.data.solution import Solution
from mbbmip.formulations.encoding import Encoding


def scored(referee: Referee, plan: Offer) -> Solution:
    """Score the solution of a model that the user may have changed."""
    try:
        return referee.score(plan)
    except InputError as error:
        raise MethodError(f"The model's solution is no plan. {error} Restore the model's own constraints.") from None


class CustomSolve:
    """Keeps the plan that is best by the user's objective, whatever its total."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding, self._best = encoding, Incumbent()
        self._margin = 0.0

    def run(self, context: Context, needs_plan: bool) -> None:
        """Solve the model. If it `needs_plan`, first try quick ones, as a solver may have none at a time limit."""
        referee, best = context.referee, self._best

        def keep(plan: Offer, value: float) -> None:
            best.offer(plan, value)
            if best.plan is plan:
                solution = scored(referee, plan)
                context.incumbent.plan, context.incumbent.value = solution, referee.value(solution.objective)

        if needs_plan and context.runner.remaining < math.inf and not referee.problem.capacities:
            for groups in (assign(referee.problem, plan) for plan in greedy_plans(referee.problem, context.runner)):
                if referee.allows(groups) and (value := self._encoding.try_start(groups, context)) is not None:
                    keep(groups, value)
                    break
        reports = Reports(lambda x: keep(self._encoding.plan(), x), best.prove, context.prove_infeasible, self._resolve)
        self._encoding.solve(replace(context, incumbent=best), reports)
        context.incumbent.doubt = best.doubt

    def try_start(self, plan: Assignment, context: Context) -> float | None:
        """Score a plan by the user's objective, or return None if the model forbids it."""
        value = self._encoding.try_start(plan, context)
        if value is not None:
            self._best.offer(plan, value)
        return value

    def _resolve(self, margin: float) -> None:
        self._margin = max(self._margin, margin)

    def judged(self, result: Result) -> Result:
        """Add the verdict to a result, whose status is then about the user's objective."""
        value, bound, sign = self._best.value, float(self._best.bound), -1 if self._encoding.minimises() else 1
        if value is None:
            status = Status.INFEASIBLE if result.status == Status.INFEASIBLE else Status.UNKNOWN
        elif bound - value <= TOLERANCE * abs(value) + self._margin:
            status, bound = Status.OPTIMAL, value
        else:
            status = Status.FEASIBLE
        custom = Custom(
            status, *(None if x is None or math.isinf(x) else float(f"{sign * x + 0:.15g}") for x in (value, bound))
        )
        if result.solution is None:
            return replace(result, custom=custom)
        if status == Status.OPTIMAL:
            return replace(result, status=status, message="", custom=custom)
        message = result.message or "The solve ended before your objective was proven."
        return replace(result, status=Status.FEASIBLE, message=message, custom=custom)
