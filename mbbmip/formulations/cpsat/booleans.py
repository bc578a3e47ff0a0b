"""The threshold model in Booleans, for CP-SAT. The constraints are numbered as in `pyomo/threshold.py`.

CP-SAT takes only whole numbers, so rates and totals are in the problem's units.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from mbbmip.backends.sat import in_whole_numbers, objective_steps, require_no_overflow
from mbbmip.core.problem import Problem
from mbbmip.formulations import choices
from mbbmip.formulations.rule_rows import Receipt, charges, level_rows, node_rows


class Threshold:
    """x[j,i,t] says that node j receives rate t on interface i.

    Attributes:
        scale: The objective's coefficients are the problem's times this, rounded up, so its bounds stay valid.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, CpModel()
        self.rates: list[list[float]] = [levels.tolist() for levels in problem.thresholds]
        self.y = [self.model.new_bool_var("") for _ in self.rates]
        self.z = {(i, t): self.model.new_bool_var("") for i, rates in enumerate(self.rates) for t in rates}
        for i, used in enumerate(self.y):
            rates_sent = total(self.z[i, t] for t in self.rates[i])
            self.model.add(used <= rates_sent)  # (1)
            self.model.add(rates_sent <= (problem.k if problem.reuse else 1) * used)
        self.model.add(total(self.z.values()) <= problem.k)  # (2)
        self.x: dict[tuple[int, int, float], IntVar] = {}
        slowest = defaultdict(list)
        for j, (pairs, b) in enumerate(zip(choices.heard(problem), problem.table.dense.tolist(), strict=True)):
            for i, t in pairs:
                self.x[j, i, t] = self.model.new_bool_var("")
                self.model.add(self.x[j, i, t] <= self.z[i, t])  # (3)
                if b[i] == t:
                    slowest[i, t].append(self.x[j, i, t])
            self._serve_once(self.x[j, i, t] for i, t in pairs)
        for pair, z in self.z.items():
            self.model.add(z <= total(slowest[pair]))  # (5)
        self._finish([Receipt(j, i, t, x) for (j, i, t), x in self.x.items()])

    def _serve_once(self, options: Iterable[IntVar]) -> None:
        self.model.add_linear_constraint(total(options), 0 if self.problem.allow_unserved else 1, 1)  # (4)

    def _finish(self, receipts: list[Receipt]) -> None:
        """Add the instance's rules and the objective."""
        rows = (*level_rows(self.problem, dict(enumerate(self.y)), self.z), *node_rows(self.problem, self.z, receipts))
        for _, terms, most, slack in rows:
            factors, limit = in_whole_numbers([factor for factor, _ in terms], most + slack)
            self.model.add(LinearExpr.weighted_sum([variable for _, variable in terms], factors) <= limit)
        # Any later variables are the user's.
        self._receipts, self._own_variables = receipts, len(self.model.proto.variables)
        self.scale = self.maximise(self.model, self.problem.ceiling - self.problem.least_objective)

    def maximise(self, model: CpModel, bound: float) -> Fraction:
        """Set the objective of this model or a clone, to suit totals up to a bound. Return its scale."""
        problem = self.problem
        scale = objective_steps(problem.exact, bound)
        values = problem.value(np.array([receipt.rate for receipt in self._receipts]))
        totals = np.minimum(problem.weights[[receipt.node for receipt in self._receipts]] * values, 2 * bound)
        worth = [math.ceil(total) for total in (totals * float(scale)).tolist()]
        terms, fixed = charges(problem, dict(enumerate(self.y)), self.z)
        worth += [math.ceil(-cost * scale) for cost, _ in terms]
        require_no_overflow(worth)
        variables = [*(receipt.variable for receipt in self._receipts), *(variable for _, variable in terms)]
        model.maximize(LinearExpr.weighted_sum(variables, worth) + math.ceil(-fixed * scale))
        return scale

    def hint(self, seats: choices.Seats) -> None:
        """Suggest a plan to the solver."""
        sent, ones = set(seats.values()), [self.x[j, i, t] for j, (i, t) in seats.items()]
        indices = {one.index for one in ones} | {one.index for i, t in sent for one in (self.y[i], self.z[i, t])}
        self.model.clear_hints()
        hint = self.model.proto.solution_hint
        hint.vars.extend(range(self._own_variables))
        hint.values.extend([int(index in indices) for index in range(self._own_variables)])


def total(variables: Iterable[IntVar]) -> LinearExpr:
    """Return a sum that is an expression even when it is empty."""
    return LinearExpr.sum(list(variables))
