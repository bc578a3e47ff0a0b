"""A CP-SAT model as an encoding: the threshold model if it is open, and the aggregated one if it is closed."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from ortools.sat.python.cp_model import LinearExpr

from mbbmip._util.errors import InputError
from mbbmip.backends import sat
from mbbmip.backends.matrix import Matrix, Reports
from mbbmip.core.context import Context
from mbbmip.core.incumbent import Offer
from mbbmip.core.problem import Problem, Transmission
from mbbmip.data.evaluation import Assignment
from mbbmip.formulations import choices, limits
from mbbmip.formulations.cpsat.booleans import Aggregated, Threshold, total
from mbbmip.formulations.cpsat.rates import RateExpression
from mbbmip.formulations.encoding import is_satisfiable
from mbbmip.formulations.names import Names

_RATE_DIGITS = 12  # kept in `rate`, if the rates are not decimals


class CpSatEncoding:
    """The strong models in Booleans."""

    def __init__(self, problem: Problem, names: Names | None, check: Callable[[], None]) -> None:
        limits.require_room(problem, "threshold" if names else "aggregated")
        self._built: Any
        self._built = Threshold(problem) if names else Aggregated(problem, check)
        self.problem, self.native, self._is_open = problem, self._built.model, names is not None
        self._own_objective = str(self.native.proto.objective)
        self._values: Sequence[int] = ()
        if names:
            rates, _ = choices.in_users_units(problem)
            for i, y in enumerate(self._built.y):
                y.name = names.of("y", "I", [i])
            for (i, t), z in self._built.z.items():
                z.name = names.of("z", "IT", [i, rates[t]])
            for (j, i, t), x in self._built.x.items():
                x.name = names.of("x", "JIT", [j, i, rates[t]])

    def add(self, constraint: Any) -> Any:
        try:
            return self.native.add(constraint)
        except TypeError:
            raise InputError("A constraint compares expressions of this model with <=, >= or ==.") from None

    def used(self, i: int) -> Any:
        return self._built.y[i]

    def on(self, j: int, i: int) -> Any:
        return total(self._built.x[j, i, t] for t in self._built.rates[i] if (j, i, t) in self._built.x)

    def rate(self, i: int) -> RateExpression:
        problem, rates = self.problem, self._built.rates[i]
        unit = problem.units.rate
        if not problem.exact:
            unit = Fraction(10) ** (math.ceil(math.log10(unit)) - _RATE_DIGITS)
        steps = [round(Fraction(t) * problem.units.rate / unit) for t in rates]
        return RateExpression(LinearExpr.weighted_sum([self._built.z[i, t] for t in rates], steps), unit)

    def has_own_objective(self) -> bool:
        return bool(self.native.proto.has_objective()) and str(self.native.proto.objective) == self._own_objective

    def set_start(self, start: Assignment) -> None:
        self._built.hint(choices.seats(self.problem, start))

    def admits_start(self, start: Assignment, context: Context) -> bool:
        self.set_start(start)
        fixing = {"fix_variables_to_their_hinted_value": True, "stop_after_first_solution": True}
        return is_satisfiable(self, context, fixing)

    def solve(self, context: Context, reports: Reports) -> None:
        if context.options.solver is not None:
            raise InputError("A cpsat model runs only on CP-SAT. Leave out the solver, or build 'threshold'.")

        def load(values: Sequence[int]) -> None:
            self._values = values

        scaled = reports._replace(proved=lambda bound: reports.proved(round(bound) / self._built.scale))
        sat.solve(self.native, context, load, scaled if self.has_own_objective() else reports)

    def plan(self) -> Offer:
        if not self._is_open:
            return [Transmission(*level) for level, z in self._built.z.items() if self._values[z.index]]
        seats = {j: (i, t) for (j, i, t), x in self._built.x.items() if self._values[x.index]}
        return choices.grouped(self.problem, seats)

    def matrix(self) -> Matrix:
        matrix = sat.to_matrix(self.native)
        matrix.cost = [cost / float(self._built.scale) for cost in matrix.cost]
        return matrix

    def write(self, path: Path, suffix: str) -> None:
        if suffix == ".pbtxt":
            path.write_text(str(self.native.proto), encoding="utf-8")
        elif not self.native.export_to_file(str(path)):
            raise OSError(0, "CP-SAT could not export the model")
