"""A Pyomo model as an encoding."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import ExpressionType

from mbbmip._util.errors import InputError, MethodError
from mbbmip.backends import translation
from mbbmip.backends.matrix import Matrix, Reports
from mbbmip.backends.precision import require_precision
from mbbmip.core.context import Context
from mbbmip.core.incumbent import Offer
from mbbmip.core.problem import Problem, Units
from mbbmip.data.evaluation import Assignment
from mbbmip.formulations import choices, limits
from mbbmip.formulations.encoding import Relaxation, fixed_objective
from mbbmip.formulations.names import Exported, Names
from mbbmip.formulations.pyomo import export, selection

_BIGM_RATES = (1e-4, 1e8)  # Big-M has rates in its constraints, where a solver's tolerances are absolute.
_INEXACT_RATE = 2**13  # A closed model scales rates that are not whole up to this, far above those tolerances.


class PyomoModel:
    """What is the same for any Pyomo model."""

    problem: Problem
    native: Any

    def add(self, constraint: Any) -> Any:
        if isinstance(constraint, bool):  # Comparing two empty sums gives a plain truth value.
            constraint = 0 * next(self.native.component_data_objects(pyo.Var)) >= (0 if constraint else 1)
        if not hasattr(constraint, "is_expression_type") or not constraint.is_expression_type(
            ExpressionType.RELATIONAL
        ):
            raise InputError("A constraint compares expressions of this model with <=, >= or ==.")
        if not hasattr(self.native, "added"):
            self.native.added = pyo.ConstraintList()
        added = self.native.added.add(constraint)
        try:
            with suppress(MethodError):  # Some solvers take nonlinear constraints.
                translation.linear_row(added)
        except InputError:
            del self.native.added[added.index()]
            raise
        return added

    def value(self, expression: Any) -> float | None:
        value: float | None = pyo.value(expression, exception=False)
        return value

    def priced_matrix(self) -> Matrix:
        return self.matrix()

    def minimises(self) -> bool:
        return bool(translation.active_objective(self.native).sense == pyo.minimize)

    def matrix(self) -> Matrix:
        return self.relaxation().matrix

    def relaxation(self) -> Relaxation:
        matrix, variables = translation.to_matrix(self.native, float(1 / self.problem.unit))
        return Relaxation(matrix, partial(translation.load_fractions, variables), float(self.problem.unit))

    def set_objective(self, expression: Any, minimise: bool) -> None:
        try:
            objective = pyo.Objective(expr=expression, sense=pyo.minimize if minimise else pyo.maximize)
            if getattr(expression, "is_expression_type", bool)(ExpressionType.RELATIONAL):
                raise ValueError
            self.native.del_component("objective")
            self.native.objective = objective
        except (ValueError, TypeError):
            raise InputError(
                "An objective is an expression of this model, such as model.total - model.used(a)."
            ) from None
        for other in self.native.component_data_objects(pyo.Objective):
            if other is not objective:
                other.deactivate()


class SelectionModel(PyomoModel, ABC):
    """What our own Pyomo models share: the variables y, and telling their own parts from the user's."""

    def used(self, i: int) -> Any:
        return self.native.y[i]

    def rate(self, i: int) -> Any:
        return selection.rate(self.native, i)

    def total(self) -> Any:
        return self._own_objective

    def levels(self) -> dict[tuple[int, float], Any]:
        if not hasattr(self.native, "z"):
            raise MethodError("The big-M model has no variable for each rate. Build 'threshold' or 'compact' instead.")
        return dict(self.native.z.items())

    def has_own_objective(self) -> bool:
        objective = translation.active_objective(self.native)
        return objective.expr is self._own_objective and objective.sense == pyo.maximize

    def has_additions(self) -> bool:
        is_ours = {c.name for c in self.native.component_objects()} <= {*self._own_components, "added", "objective"}
        is_free = not any(v.fixed or (v.is_integer() and v.bounds != (0, 1)) for v in self._own_variables())
        return bool(len(self.native.added)) or not (is_ours and is_free and self.has_own_objective())

    @abstractmethod
    def set_start(self, start: Assignment) -> None: ...

    @abstractmethod
    def solve_fixed(self, context: Context, reports: Reports) -> None:
        """Solve the model while its own variables are fixed."""

    def try_start(self, start: Assignment, context: Context) -> float | None:
        """Fix the plan and let the solver find the values of any variables that the user added."""
        fixed = [
            (variable, variable.value) for variable in self.native.component_data_objects(pyo.Var) if variable.fixed
        ]
        self.set_start(start)
        own_variables = self._own_variables()
        own = {id(variable) for variable in own_variables}
        allowed = all(id(variable) not in own or variable.value == value for variable, value in fixed)
        for variable, value in fixed:
            variable.set_value(value, skip_validation=True)
        free = [variable for variable in own_variables if not variable.fixed]
        if not allowed or any(not (variable.lb or 0) <= variable.value <= _upper(variable) for variable in free):
            return None
        ranges = [(variable.lower, variable.upper) for variable in free]
        try:
            for variable in free:  # Fixing them would leave rows of rounding errors alone.
                variable.bounds = variable.value, variable.value
            return fixed_objective(self.solve_fixed, context)
        finally:
            for variable, bounds in zip(free, ranges, strict=True):
                variable.bounds = bounds

    def _note_own_parts(self) -> None:
        variables = self.native.component_objects(pyo.Var)
        self._own_components = {component.name for component in self.native.component_objects()}
        self._own_families = [family for family in variables if family.is_indexed()]
        self._own_integers = [family for family in self._own_families if all(v.is_integer() for v in family.values())]
        self._own_objective = self.native.bandwidth.expr
        self.native.added = pyo.ConstraintList()

    def _own_variables(self) -> list[Any]:
        return [variable for family in self._own_families for variable in family.values()]

    def _require_integers(self) -> None:
        for variable in (variable for family in self._own_integers for variable in family.values()):
            if not variable.is_integer():
                raise MethodError(f"{variable.name} is no longer an integer, so it gives no plan. Use model.relax().")


class PyomoEncoding(SelectionModel):
    """A threshold, aggregated or big-M model."""

    def __init__(self, formulation: str, problem: Problem, names: Names | None, check: Callable[[], None]) -> None:
        if formulation == "aggregated" and problem.capacities is not None:
            formulation = "threshold"  # A capacity has to know which group a node is in.
        if names is None:
            require_precision(problem, formulation)
            unit = Fraction(1 if problem.exact else _INEXACT_RATE)
            problem = replace(problem, units=Units(unit, unit, Fraction(1)))
        limits.require_room(problem, formulation)
        self.problem, self._formulation, self._names = problem, formulation, names
        self.native = self._module.build(problem, check)
        if names:
            self._module.pin_rates(self.native, problem)
        self._note_own_parts()

    @property
    def _module(self) -> Any:
        return import_module(f"mbbmip.formulations.pyomo.{self._formulation}")

    def on(self, j: int, i: int, rate: float | None = None) -> Any:
        return self._module.on(self.native, j, i, rate)

    def rate(self, i: int) -> Any:
        return self._module.rate(self.native, i)

    def served(self, j: int) -> Any:
        return self._module.served(self.native, self.problem, j)

    def total(self) -> Any:
        if self._formulation == "bigm":
            self._module.pin_total(self.native, self.problem)
        return super().total()

    def set_start(self, start: Assignment) -> None:
        self._module.set_plan(self.native, self.problem, choices.seats(self.problem, start))

    def _require_moderate_rates(self) -> None:
        problem, (least, most) = self.problem, _BIGM_RATES
        rates = problem.table.positive().rate * float(problem.units.rate)
        finest = problem.units.rate if problem.exact else rates.min(initial=1)
        if self._formulation == "bigm" and (finest < least or rates.max(initial=0) > most):
            raise MethodError(f"Big-M needs rates from {least} to {most:.0e}. Change the unit, or build 'threshold'.")

    def solve(self, context: Context, reports: Reports) -> None:
        problem = self.problem
        require_precision(problem, self._formulation)
        self._require_moderate_rates()
        self._require_integers()
        own = self.has_own_objective()
        capped = own and self._formulation != "bigm" and problem.charge is None
        translation.solve(self.native, problem if own else None, context, reports, capped=capped)

    solve_fixed = solve

    def plan(self) -> Offer:
        read = self._module.assignment if self._names else self._module.transmissions
        plan: Offer = read(self.native, self.problem)
        return plan

    def write(self, path: Path, suffix: str, minimise: bool) -> Exported:
        assert self._names is not None
        self._require_moderate_rates()
        return export.write(self.native, path, self._names, self._own_components, minimise)


def _upper(variable: Any) -> float:
    return math.inf if variable.ub is None else float(variable.ub)
