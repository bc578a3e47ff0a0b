"""Score what methods offer with the one evaluator, and translate between their units and the user's."""

import math
from fractions import Fraction
from typing import NamedTuple

from mbbmip._util.decimals import as_fraction
from mbbmip.core.assignment import assign
from mbbmip.core.incumbent import Offer
from mbbmip.core.problem import Problem
from mbbmip.data.evaluation import Assignment, reported, score
from mbbmip.data.instance import Instance
from mbbmip.data.solution import Solution


class Referee(NamedTuple):
    """An instance, and the problem that it was lowered to."""

    instance: Instance
    problem: Problem

    def score(self, plan: Offer | Solution) -> Solution:
        """Check a plan and total it. Raises `InputError` if it is not valid."""
        if isinstance(plan, Solution):
            return plan
        return score(self.instance, plan if isinstance(plan, Assignment) else assign(self.problem, plan))

    def value(self, total: float) -> float:
        """Return a plan's total in the problem's units."""
        value = as_fraction(total) / self.problem.unit
        return float(round(value) if self.problem.exact else value)

    def users_bound(self, proven: float | Fraction) -> float:
        """Return a bound in the user's units."""
        problem = self.problem
        bound = Fraction(max(0, min(proven, problem.ceiling)))
        if problem.exact:
            bound = Fraction(math.floor(bound))
        elif bound < problem.least_total / 2:  # only a rounding margin above 0
            bound = Fraction(0)
        return reported(self.instance, bound * problem.unit)
