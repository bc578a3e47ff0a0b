"""Score what methods offer with the one evaluator, and translate between their units and the user's."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mbbmip._util.decimals import as_fraction
from mbbmip._util.errors import InvalidPlanError
from mbbmip.core.assignment import assign, transmissions_of
from mbbmip.core.incumbent import Offer
from mbbmip.core.problem import Problem, Transmission
from mbbmip.core.runner import Runner
from mbbmip.data.evaluation import Assignment, locate, score
from mbbmip.data.instance import Instance, has_whole_totals
from mbbmip.data.solution import Solution


class Referee(NamedTuple):
    """An instance, and the problem that it was lowered to."""

    instance: Instance
    problem: Problem

    def score(self, plan: Offer | Solution, runner: Runner | None = None) -> Solution:
        """Check a plan and total it. Raises `InputError` if it is not valid."""
        if isinstance(plan, Solution):
            return plan
        assignment = plan if isinstance(plan, Assignment) else assign(self.problem, plan, runner)
        if len(assignment.group_of) < len(self.instance.nodes):  # It is on the rows of a problem that merged nodes.
            assignment = assignment._replace(group_of=assignment.group_of[self.problem.node_of])
        return score(self.instance, assignment)

    def allows(self, plan: Offer) -> bool:
        """Say whether a plan is valid."""
        try:
            self.score(plan)
        except InvalidPlanError:
            return False
        return True

    def assignment(self, solution: Solution) -> Assignment:
        """Return a valid plan's groups, on the problem's rows."""
        assignment = locate(self.instance, solution)
        if self.problem.node_of is None:
            return assignment
        _, firsts = np.unique(self.problem.node_of, return_index=True)
        return assignment._replace(group_of=assignment.group_of[firsts])

    def transmissions(self, plan: Offer | Solution) -> list[Transmission]:
        """Return what a valid plan sends."""
        return plan if isinstance(plan, list) else transmissions_of(self.problem, self.assignment(self.score(plan)))

    def value(self, total: float) -> float:
        """Return a plan's objective in the problem's units."""
        value = as_fraction(total) / self.problem.unit
        return float(round(value) if self.problem.exact else value)

    def users_total(self, value: float | Fraction) -> float:
        """Return an objective in the user's units."""
        (above, below), units = value.as_integer_ratio(), self.problem.units
        above *= units.value.numerator * units.weight.numerator
        below *= units.value.denominator * units.weight.denominator
        return above // below if has_whole_totals(self.instance) else above / below

    def users_bound(self, proven: float | Fraction) -> float:
        """Return a bound in the user's units."""
        problem = self.problem
        bound = max(problem.least_objective, min(proven, problem.ceiling))
        if problem.exact:
            return self.users_total(math.floor(bound))
        is_only_rounding = 0 < bound < problem.least_total / 2 and not problem.too_wide
        return self.users_total(0 if is_only_rounding else bound)
