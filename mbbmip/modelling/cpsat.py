"""The handle on a CP-SAT model."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from ortools.sat.python.cp_model import LinearExpr

from mbbmip.errors import InputError
from mbbmip.evaluation import Assignment
from mbbmip.formulations import choices, limits
from mbbmip.formulations.cpsat import Threshold, total
from mbbmip.instance import Instance
from mbbmip.modelling.model import Model
from mbbmip.modelling.names import Names
from mbbmip.modelling.rates import RateExpression
from mbbmip.monitor import Monitor, Settings
from mbbmip.solvers import cpsat
from mbbmip.solvers.matrix import Matrix

_RATE_DIGITS = 12  # kept in `rate`, if the rates are not decimals


class CpSatModel(Model):
    """The threshold model in Booleans."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance, "cpsat")
        limits.require_room(self._problem, "threshold")
        self._built = built = Threshold(self._problem)
        self.native = built.model
        self._own_objective = str(self.native.proto.objective)
        names, (rates, _) = Names(instance), choices.in_users_units(self._problem)
        for i, y in enumerate(built.y):
            y.name = names.of("y", "I", [i])
        for (i, t), z in built.z.items():
            z.name = names.of("z", "IT", [i, rates[t]])
        for (j, i, t), x in built.x.items():
            x.name = names.of("x", "JIT", [j, i, rates[t]])

    def add(self, constraint: Any) -> Any:
        try:
            return self.native.add(constraint)
        except TypeError:
            raise InputError("A constraint compares expressions of this model with <=, >= or ==.") from None

    def _used(self, i: int) -> Any:
        return self._built.y[i]

    def _on(self, j: int, i: int) -> Any:
        return total(self._built.x[j, i, t] for t in self._built.rates[i] if (j, i, t) in self._built.x)

    def _rate(self, i: int) -> RateExpression:
        problem, rates = self._problem, self._built.rates[i]
        unit = problem.rate_unit
        if not problem.exact:
            unit = Fraction(10) ** (math.ceil(math.log10(unit)) - _RATE_DIGITS)
        steps = [round(Fraction(t) * problem.rate_unit / unit) for t in rates]
        return RateExpression(LinearExpr.weighted_sum([self._built.z[i, t] for t in rates], steps), unit)

    def _has_own_objective(self) -> bool:
        return bool(self.native.proto.has_objective()) and str(self.native.proto.objective) == self._own_objective

    def _suggest(self, start: Assignment, settings: Settings) -> bool:
        self._built.hint(choices.seats(self._problem, start))
        fixing = {"fix_variables_to_their_hinted_value": True, "stop_after_first_solution": True}
        trial = Monitor(replace(settings, time_limit=math.inf, log=False, solver_options=fixing))
        trial.supervise(lambda: cpsat.solve(self.native, None, trial, lambda _: None))
        return trial.bound >= 0

    def _run(self, monitor: Monitor, own_objective: bool) -> None:
        if monitor.settings.solver is not None:
            raise InputError("A cpsat model runs only on CP-SAT. Leave out the solver, or build 'threshold'.")

        def found(values: Sequence[int]) -> None:
            seats = {j: (i, t) for (j, i, t), x in self._built.x.items() if values[x.index]}
            monitor.offer(choices.grouped(self._problem, seats))

        cpsat.solve(self.native, self._built.scale if own_objective else None, monitor, found)

    def _matrix(self) -> Matrix:
        matrix = cpsat.to_matrix(self.native)
        matrix.cost = [cost / float(self._built.scale) for cost in matrix.cost]
        return matrix

    def _write(self, path: Path, suffix: str) -> None:
        if suffix == ".pbtxt":
            path.write_text(str(self.native.proto), encoding="utf-8")
        elif not self.native.export_to_file(str(path)):
            raise OSError(0, "CP-SAT could not export the model")
