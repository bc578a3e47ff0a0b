"""The handle on a Pyomo model."""

import math
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import ExpressionType

from mbbmip.errors import InputError, MethodError
from mbbmip.evaluation import Assignment
from mbbmip.formulations import choices, limits
from mbbmip.instance import Instance
from mbbmip.modelling.model import Model
from mbbmip.modelling.names import Names, safe, unused
from mbbmip.monitor import Monitor, Settings
from mbbmip.solvers import milp
from mbbmip.solvers.matrix import Matrix

_BIGM_RATES = (1e-4, 1e8)  # big-M has rates in its constraints, where a solver's tolerances are absolute


class MilpModel(Model):
    """A threshold, aggregated or big-M model."""

    def __init__(self, instance: Instance, formulation: str) -> None:
        super().__init__(instance, formulation)
        limits.require_room(self._problem, formulation)
        self._module = import_module(f"mbbmip.formulations.{formulation}")
        self.native = self._module.build(self._problem, lambda: None)
        self._module.pin_rates(self.native, self._problem)
        self._own_variables = list(self.native.component_data_objects(pyo.Var))
        self._own_components = {id(component) for component in self.native.component_objects()}
        self._own_objective = self.native.bandwidth.expr
        self.native.added = pyo.ConstraintList()

    def add(self, constraint: Any) -> Any:
        if isinstance(constraint, bool):  # what a comparison of two empty sums gives
            constraint = 0 * self.native.y[0] >= (0 if constraint else 1)
        if not hasattr(constraint, "is_expression_type") or not constraint.is_expression_type(
            ExpressionType.RELATIONAL
        ):
            raise InputError("A constraint compares expressions of this model with <=, >= or ==.")
        return self.native.added.add(constraint)

    def _used(self, i: int) -> Any:
        return self.native.y[i]

    def _on(self, j: int, i: int) -> Any:
        return self._module.on(self.native, j, i)

    def _rate(self, i: int) -> Any:
        return self._module.rate(self.native, i)

    def _has_own_objective(self) -> bool:
        objective = milp.active_objective(self.native)
        return objective.expr is self._own_objective and objective.sense == pyo.maximize

    def _suggest(self, start: Assignment, settings: Settings) -> bool:
        """Fix the plan and let the solver find the values of any variables that the user added."""
        fixed = [
            (variable, variable.value) for variable in self.native.component_data_objects(pyo.Var) if variable.fixed
        ]
        self._module.set_plan(self.native, self._problem, choices.seats(self._problem, start))
        own = {id(variable) for variable in self._own_variables}
        allowed = all(id(variable) not in own or variable.value == value for variable, value in fixed)
        for variable, value in fixed:
            variable.set_value(value, skip_validation=True)
        free = [variable for variable in self._own_variables if not variable.fixed]
        if not allowed or any(not (variable.lb or 0) <= variable.value <= _upper(variable) for variable in free):
            return False
        trial = Monitor(replace(settings, time_limit=math.inf, log=False))
        try:
            for variable in free:
                variable.fix(skip_validation=True)
            trial.supervise(lambda: milp.solve(self.native, self._problem, trial, lambda: None, False))
        finally:
            for variable in free:
                variable.unfix()
        return trial.bound >= 0

    def _run(self, monitor: Monitor, own_objective: bool) -> None:
        problem, (least, most) = self._problem, _BIGM_RATES
        limits.require_precision(problem, self.formulation)
        rates = problem.table[problem.table > 0] * float(problem.rate_unit)
        finest = problem.rate_unit if problem.exact else rates.min(initial=1)
        if self.formulation == "bigm" and (finest < least or rates.max(initial=0) > most):
            raise MethodError(f"Big-M needs rates from {least} to {most:.0e}. Change the unit, or build 'threshold'.")

        def found() -> None:
            monitor.offer(self._module.assignment(self.native, problem))

        milp.solve(self.native, problem, monitor, found, own_objective)

    def _matrix(self) -> Matrix:
        return milp.to_matrix(self.native, float(1 / self._problem.unit))[0]

    def _write(self, path: Path, suffix: str) -> None:
        names, taken, given = Names(self.instance), set[str](), dict[int, str]()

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
