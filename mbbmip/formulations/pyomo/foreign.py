"""A Pyomo model that a user wrote from scratch."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from mbbmip._util.errors import MethodError
from mbbmip.backends import translation
from mbbmip.backends.matrix import Reports
from mbbmip.backends.precision import require_precision
from mbbmip.core.context import Context
from mbbmip.core.incumbent import Offer
from mbbmip.core.referee import Referee
from mbbmip.data.evaluation import Assignment, Plan, locate
from mbbmip.formulations.names import Exported, Names
from mbbmip.formulations.pyomo import export
from mbbmip.formulations.pyomo.encoding import PyomoModel


class ForeignEncoding(PyomoModel):
    """Its objective is the total in the user's units, and `read_plan` turns its variables' values into a plan."""

    def __init__(self, referee: Referee, model: Any, read_plan: Callable[[Any], Plan]) -> None:
        self.problem, self.native = referee.problem, model
        self._instance, self._read_plan = referee.instance, read_plan

    def used(self, *_: object, **__: object) -> NoReturn:
        raise MethodError("A formulation of your own has no handles. Use the variables of model.native.")

    on = rate = levels = served = total = set_objective = used

    def has_own_objective(self) -> bool:
        return not self.minimises()

    def has_additions(self) -> bool:
        return True

    def set_start(self, start: Assignment) -> NoReturn:
        raise MethodError("A built formulation of your own takes no start. Set the values in model.native.")

    def try_start(self, start: Assignment, context: Context) -> NoReturn:
        self.set_start(start)

    def solve(self, context: Context, reports: Reports) -> None:
        require_precision(self.problem, "plugged-in")
        translation.solve(self.native, self.problem if self.has_own_objective() else None, context, reports)

    def plan(self) -> Offer:
        return locate(self._instance, self._read_plan(self.native))

    def write(self, path: Path, suffix: str, minimise: bool) -> Exported:
        return export.write(self.native, path, Names(self._instance), (), minimise)
