"""The open CP-SAT model as an encoding."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import Any, NoReturn

from mbbmip._util.arrays import Floats
from mbbmip._util.decimals import as_fraction
from mbbmip._util.errors import InputError, MethodError
from mbbmip.backends import sat
from mbbmip.backends.matrix import Matrix, Reports
from mbbmip.core.context import Context
from mbbmip.core.incumbent import Offer
from mbbmip.core.problem import Problem
from mbbmip.data.evaluation import Assignment
from mbbmip.formulations import choices, limits
from mbbmip.formulations.cpsat.booleans import Threshold, total
from mbbmip.formulations.cpsat.rates import RateExpression, as_expression
from mbbmip.formulations.encoding import Relaxation, fixed_objective
from mbbmip.formulations.names import Exported, Meaning, Names
from mbbmip.formulations.rule_rows import charges


class CpSatEncoding:
    """The threshold model in Booleans."""

    _values: Sequence[Any] = ()
    _users_objective, _users_unit = "", 1.0
    _meanings: Mapping[str, Meaning] = MappingProxyType({})

    def __init__(self, problem: Problem, names: Names | None, check: Callable[[], None]) -> None:
        assert names is not None
        limits.require_room(problem, "threshold")
        self.problem, self._built = problem, Threshold(problem)
        self.native: Any = self._built.model
        self._own_objective, self._own_constraints = (
            str(self.native.proto.objective),
            len(self.native.proto.constraints),
        )
        self._rates = choices.in_users_units(problem)[0]
        variables: list[tuple[str, str, tuple[float, ...], Any]]
        variables = [("y", "I", (i,), y) for i, y in enumerate(self._built.y)]
        variables += [("z", "IT", (i, self._rates[t]), z) for (i, t), z in self._built.z.items()]
        variables += [("x", "JIT", (j, i, self._rates[t]), x) for (j, i, t), x in self._built.x.items()]
        for symbol, roles, index, variable in variables:
            variable.name = names.of(symbol, roles, index)
        self._meanings = {own.name: names.meaning(symbol, roles, index) for symbol, roles, index, own in variables}

    def levels(self) -> dict[tuple[int, float], Any]:
        return {(i, self._rates[t]): z for (i, t), z in self._built.z.items()}

    def has_additions(self) -> bool:
        proto = self.native.proto
        is_free = all(list(variable.domain) == [0, 1] for variable in proto.variables)
        return len(proto.constraints) > self._own_constraints or bool(len(proto.assumptions)) or not is_free

    def priced_matrix(self) -> NoReturn:
        raise MethodError("CP-SAT has no dual prices. Build 'threshold' or 'compact' instead.")

    def add(self, constraint: Any) -> Any:
        try:
            return self.native.add(constraint)
        except TypeError:
            raise InputError("A constraint compares expressions of this model with <=, >= or ==.") from None

    def used(self, i: int) -> Any:
        return self._built.y[i]

    def on(self, j: int, i: int, rate: float | None = None) -> Any:
        rates = [t for t in self._built.rates[i] if rate in (None, self._rates[t])]
        return total(self._built.x[j, i, t] for t in rates if (j, i, t) in self._built.x)

    def rate(self, i: int) -> RateExpression:
        levels = [(self._built.z[i, t], as_fraction(self.problem.users_rate(t))) for t in self._built.rates[i]]
        return RateExpression({z.index: (z, t) for z, t in levels}, exclusive=frozenset(z.index for z, _ in levels))

    def served(self, j: int) -> Any:
        return total(self._built.x[j, i, t] for i, t in self._built.z if t > 0 and (j, i, t) in self._built.x)

    def total(self) -> RateExpression:
        problem, built = self.problem, self._built
        worth = {t: as_fraction(problem.users_value(t)) for t in self._rates}
        weights = [as_fraction(problem.users_weight(w)) for w in problem.weights.tolist()]
        terms = {x.index: (x, weights[j] * worth[t]) for (j, _, t), x in built.x.items()}
        charged, fixed = charges(problem, dict(enumerate(built.y)), built.z)
        terms |= {variable.index: (variable, -charge * problem.unit) for charge, variable in charged}
        return RateExpression(terms, -fixed * problem.unit)

    def set_objective(self, expression: Any, minimise: bool) -> None:
        exact = as_expression(expression)
        (self.native.minimize if minimise else self.native.maximize)(exact.whole)
        self._users_objective, self._users_unit = str(self.native.proto.objective), float(exact.unit)

    def relaxation(self) -> Relaxation:
        def load(values: Floats) -> None:
            self._values = values.tolist()

        if self.has_own_objective():
            return Relaxation(self.matrix(), load, float(self.problem.unit))
        return Relaxation(sat.to_matrix(self.native), load, self._unit_of_objective())

    def _unit_of_objective(self) -> float:
        """Return what 1 stands for in a changed objective."""
        return self._users_unit if str(self.native.proto.objective) == self._users_objective else 1.0

    def value(self, expression: Any) -> float | None:
        try:
            value = as_expression(expression).value(self._values.__getitem__)
        except IndexError:  # The model has not been solved since the variable was added.
            return None
        return int(value) if value.is_integer() else value

    def minimises(self) -> bool:
        proto = self.native.proto
        if proto.has_floating_point_objective():
            return not proto.floating_point_objective.maximize
        return not proto.has_objective() or proto.objective.scaling_factor >= 0

    def has_own_objective(self) -> bool:
        if not self.native.proto.has_objective() or str(self.native.proto.objective) != self._own_objective:
            return False
        # A multiple of the total is written just as the total is, and differs only in its unit.
        own_unit = float(self.problem.unit / self._built.scale)
        return self._users_objective != self._own_objective or math.isclose(self._users_unit, own_unit)

    def set_start(self, start: Assignment) -> None:
        self._built.hint(choices.seats(self.problem, start))

    def try_start(self, start: Assignment, context: Context) -> float | None:
        self.set_start(start)
        fixing = {"fix_variables_to_their_hinted_value": True}
        return fixed_objective(self.solve, context, fixing)

    def solve(self, context: Context, reports: Reports) -> None:
        def load(values: Sequence[int]) -> None:
            self._values = list(values)

        if not self.has_own_objective():
            sign = self._unit_of_objective() * (-1 if self.minimises() else 1)
            signed = Reports(lambda x: reports.found(sign * x), lambda x: reports.proved(sign * x), reports.infeasible)
            sat.solve(self.native, context, load, signed)
            return
        model, scale = self.native, self._built.scale
        if not (self.problem.exact or self.problem.charge) and context.incumbent.bound < self.problem.ceiling:
            model = model.clone()
            scale = self._built.maximise(model, float(context.incumbent.bound))
        sat.solve(
            model, context, load, reports._replace(proved=lambda bound: reports.proved(float(round(bound) / scale)))
        )

    def plan(self) -> Offer:
        seats = {j: (i, t) for (j, i, t), x in self._built.x.items() if self._values[x.index]}
        return choices.grouped(self.problem, seats)

    def matrix(self) -> Matrix:
        return self._matrix_in(float(self._built.scale))

    def _matrix_in(self, unit: float) -> Matrix:
        matrix = sat.to_matrix(self.native)
        return replace(matrix, cost=[cost / unit for cost in matrix.cost], offset=matrix.offset / unit)

    def write(self, path: Path, suffix: str, minimise: bool) -> Exported:
        if minimise:
            raise InputError("CP-SAT's files state their own direction. Leave out minimise.")
        if suffix == ".pbtxt":
            path.write_text(str(self.native.proto), encoding="utf-8")
        elif not self.native.export_to_file(str(path)):
            raise OSError(0, "CP-SAT could not export the model")
        return Exported(dict(self._meanings))
