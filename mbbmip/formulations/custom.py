"""Follow an objective that the user put in place of the total."""

import math
from dataclasses import replace

from mbbmip.backends.matrix import Reports
from mbbmip.core.context import Context
from mbbmip.core.incumbent import Incumbent, Offer
from mbbmip.core.problem import TOLERANCE
from mbbmip.data.evaluation import Assignment
from mbbmip.data.result import Custom, Result, Status
from mbbmip.data.solution import Solution
from mbbmip.formulations.encoding import Encoding


class CustomSolve:
    """Keeps the plan that is best by the user's objective, whatever its total."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding, self._best = encoding, Incumbent()
        self._margin = 0.0

    def run(self, context: Context) -> None:
        """Solve the model."""
        best, encoding = self._best, self._encoding
        reports = Reports(lambda x: best.offer(encoding.plan(), x), best.prove, context.prove_infeasible, self._resolve)
        encoding.solve(replace(context, incumbent=best), reports)
        context.incumbent.doubt = best.doubt

    def try_start(self, plan: Assignment, context: Context) -> bool:
        """Score a plan by the user's objective, and say whether the model allows it."""
        value = self._encoding.try_start(plan, context)
        if value is not None:
            self._best.offer(plan, value)
        return value is not None

    def _resolve(self, margin: float) -> None:
        self._margin = max(self._margin, margin)

    @property
    def plan(self) -> Offer | None:
        """The best plan so far."""
        return None if isinstance(self._best.plan, Solution) else self._best.plan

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
