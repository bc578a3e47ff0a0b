"""A model that a user wrote from scratch, in Pyomo or for CP-SAT."""

from collections.abc import Callable
from typing import Any, NoReturn

from mbbmip._util.errors import MethodError
from mbbmip.core.context import Context
from mbbmip.core.referee import Referee
from mbbmip.data.evaluation import Assignment, Plan


class Foreign:
    """Its objective is the total in the user's units, and `read_plan` turns its variables' values into a plan."""

    def __init__(self, referee: Referee, model: Any, read_plan: Callable[[Any], Plan]) -> None:
        self.problem, self.native = referee.problem, model
        self._instance, self._read_plan = referee.instance, read_plan

    def used(self, *_: object, **__: object) -> NoReturn:
        raise MethodError("A formulation of your own has no handles. Use the variables of model.native.")

    on = rate = levels = served = total = set_objective = used

    def has_additions(self) -> bool:
        return True

    def set_start(self, start: Assignment) -> NoReturn:
        raise MethodError("A built formulation of your own takes no start. Set the values in model.native.")

    def try_start(self, start: Assignment, context: Context) -> NoReturn:
        self.set_start(start)
