"""A Pyomo model that a user wrote from scratch."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import pyomo.environ as pyo

from mbbmip._util.errors import MethodError
from mbbmip.backends import translation
from mbbmip.backends.matrix import Matrix, Reports
from mbbmip.core.context import Context
from mbbmip.core.incumbent import Offer
from mbbmip.core.referee import Referee
from mbbmip.data.evaluation import Assignment, Plan, locate
from mbbmip.formulations import limits


class ForeignEncoding:
    """Its objective is the total in the user's units, and `read_plan` turns its variables' values into a plan."""

    def __init__(self, referee: Referee, model: Any, read_plan: Callable[[Any], Plan]) -> None:
        self.problem, self.native = referee.problem, model
        self._instance, self._read_plan = referee.instance, read_plan

    def used(self, *_: object, **__: object) -> NoReturn:
        raise MethodError("A formulation of your own has no handles. Use the variables of model.native.")

    on = rate = used

    def add(self, constraint: Any) -> Any:
        if not hasattr(self.native, "added"):
            self.native.added = pyo.ConstraintList()
        return self.native.added.add(constraint)

    def has_own_objective(self) -> bool:
        return bool(translation.active_objective(self.native).sense == pyo.maximize)

    def set_start(self, start: Assignment) -> NoReturn:
        raise MethodError("A built formulation of your own takes no start. Set the values in model.native.")

    def admits_start(self, start: Assignment, context: Context) -> bool:
        self.set_start(start)

    def solve(self, context: Context, reports: Reports) -> None:
        limits.require_precision(self.problem, "plugged-in")
        translation.solve(self.native, self.problem, context, reports, self.has_own_objective(), tuned=False)

    def plan(self) -> Offer:
        return locate(self._instance, self._read_plan(self.native))

    def matrix(self) -> Matrix:
        return translation.to_matrix(self.native, float(1 / self.problem.unit))[0]

    def write(self, path: Path, suffix: str) -> None:
        self.native.write(str(path), io_options={"symbolic_solver_labels": True})
