"""A Pyomo model as an encoding."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import ExpressionType

from mbbmip._util.errors import InputError, MethodError
from mbbmip.backends import translation
from mbbmip.backends.matrix import Matrix, Reports
from mbbmip.core.context import Context
from mbbmip.core.incumbent import Offer
from mbbmip.core.problem import Problem, Units
from mbbmip.data.evaluation import Assignment
from mbbmip.formulations import choices, limits
from mbbmip.formulations.encoding import is_satisfiable
from mbbmip.formulations.names import Names, safe, unused

_BIGM_RATES = (1e-4, 1e8)  # big-M has rates in its constraints, where a solver's tolerances are absolute
_INEXACT_RATE = 2**13  # the largest rate of a closed model, if rates are not whole: far above those tolerances


class PyomoEncoding:
    """A threshold, aggregated or big-M model."""

    def __init__(self, formulation: str, problem: Problem, names: Names | None, check: Callable[[], None]) -> None:
        if names is None:
            limits.require_precision(problem, formulation)
            unit = Fraction(1 if problem.exact else _INEXACT_RATE)
            problem = replace(problem, units=Units(unit, unit, Fraction(1)))
        limits.require_room(problem, formulation)
        self.problem, self._formulation, self._names = problem, formulation, names
        self.native = self._module.build(problem, check)
        if names:
            self._module.pin_rates(self.native, problem)
        self._own_variables = list(self.native.component_data_objects(pyo.Var))
        self._own_components = {id(component) for component in self.native.component_objects()}
        self._own_objective = self.native.bandwidth.expr
        self.native.added = pyo.ConstraintList()

    @property
    def _module(self) -> Any:
        return import_module(f"mbbmip.formulations.pyomo.{self._formulation}")

    def add(self, constraint: Any) -> Any:
        if isinstance(constraint, bool):  # what a comparison of two empty sums gives
            constraint = 0 * self.native.y[0] >= (0 if constraint else 1)
        if not hasattr(constraint, "is_expression_type") or not constraint.is_expression_type(
            ExpressionType.RELATIONAL
        ):
            raise InputError("A constraint compares expressions of this model with <=, >= or ==.")
        return self.native.added.add(constraint)

    def used(self, i: int) -> Any:
        return self.native.y[i]

    def on(self, j: int, i: int) -> Any:
        return self._module.on(self.native, j, i)

    def rate(self, i: int) -> Any:
        return self._module.rate(self.native, i)

    def has_own_objective(self) -> bool:
        objective = translation.active_objective(self.native)
        return objective.expr is self._own_objective and objective.sense == pyo.maximize

    def set_start(self, start: Assignment) -> None:
        self._module.set_plan(self.native, self.problem, choices.seats(self.problem, start))

    def admits_start(self, start: Assignment, context: Context) -> bool:
        """Fix the plan and let the solver find the values of any variables that the user added."""
        fixed = [
            (variable, variable.value) for variable in self.native.component_data_objects(pyo.Var) if variable.fixed
        ]
        self.set_start(start)
        own = {id(variable) for variable in self._own_variables}
        allowed = all(id(variable) not in own or variable.value == value for variable, value in fixed)
        for variable, value in fixed:
            variable.set_value(value, skip_validation=True)
        free = [variable for variable in self._own_variables if not variable.fixed]
        if not allowed or any(not (variable.lb or 0) <= variable.value <= _upper(variable) for variable in free):
            return False
        try:
            for variable in free:
                variable.fix(skip_validation=True)
            return is_satisfiable(self, context)
        finally:
            for variable in free:
                variable.unfix()

    def solve(self, context: Context, reports: Reports) -> None:
        problem, (least, most) = self.problem, _BIGM_RATES
        limits.require_precision(problem, self._formulation)
        rates = problem.table[problem.table > 0] * float(problem.units.rate)
        finest = problem.units.rate if problem.exact else rates.min(initial=1)
        if self._formulation == "bigm" and (finest < least or rates.max(initial=0) > most):
            raise MethodError(f"Big-M needs rates from {least} to {most:.0e}. Change the unit, or build 'threshold'.")
        tuned = self._names is None and self._formulation != "bigm"
        translation.solve(self.native, problem, context, reports, self.has_own_objective(), tuned)

    def plan(self) -> Offer:
        read = self._module.assignment if self._names else self._module.transmissions
        plan: Offer = read(self.native, self.problem)
        return plan

    def matrix(self) -> Matrix:
        return translation.to_matrix(self.native, float(1 / self.problem.unit))[0]

    def write(self, path: Path, suffix: str) -> None:
        assert self._names is not None
        names, taken, given = self._names, set[str](), dict[int, str]()

        def label(entry: Any) -> str:
            if id(entry) not in given:
                component = entry.parent_component()
                index = () if entry.index() is None else entry.index()
                index = index if isinstance(index, tuple) else (index,)
                own = id(component) in self._own_components and index
                roles = component.index_set().name if own else "?" * len(index)
                given[id(entry)] = unused(names.of(safe(component.name), roles, index), taken)
            return given[id(entry)]

        self.native.write(str(path), io_options={"labeler": label})


def _upper(variable: Any) -> float:
    return math.inf if variable.ub is None else float(variable.ub)
