"""Score what methods offer with the one evaluator, and translate between their units and the user's."""

import math
from fractions import Fraction
from typing import NamedTuple

from mbbmip._util.decimals import as_fraction
from mbbmip._util.errors import InputError
from mbbmip.core.assignment import assign
from mbbmip.core.incumbent import Offer
from mbbmip.core.problem import Problem
from mbbmip.core.runner import Runner
from mbbmip.data.evaluation import Assignment, has_whole_totals, score
from mbbmip.data.instance import Instance
from mbbmip.data.solution import Solution


class Referee(NamedTuple):
    """An instance, and the problem that it was lowered to."""

    instance: Instance
    problem: Problem

    def score(self, plan: Offer | Solution, runner: Runner | None = None) -> Solution:
        """Check a plan and total it. Raises `InputError` if it is not valid."""
        if isinstance(plan, Solution):
            return plan
        return score(self.instance, plan if isinstance(plan, Assignment) else assign(self.problem, plan, runner))

    def allows(self, plan: Offer) -> bool:
        """Say whether a plan is valid."""
        try:
            self.score(plan)
        except InputError:
            return False
        return True

    def value(self, total: float) -> float:
        """Return a plan's total in the problem's units."""
        value = as_fraction(total) / self.problem.unit
        return float(round(value) if self.problem.exact else value)

    def users_total(self, value: float | Fraction) -> float:
        """Return a total in the user's units."""
        (above, below), units = value.as_integer_ratio(), self.problem.units
        above *= units.value.numerator * units.weight.numerator
        below *= units.value.denominator * units.weight.denominator
        return above // below if has_whole_totals(self.instance) else above / below

    def users_bound(self, proven: float | Fraction) -> float:
        """Return a bound in the user's units."""
        problem = self.problem
        bound = max(0, min(proven, problem.ceiling))
        if problem.exact:
            return self.users_total(math.floor(bound))
        return self.users_total(
            0 if bound < problem.least_total / 2 and not problem.too_wide else bound
        )  # a rounding margin above 0 proves 0
