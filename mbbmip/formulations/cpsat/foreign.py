"""A CP-SAT model that a user wrote from scratch."""

from collections.abc import Sequence

import numpy as np
from ortools.sat.python import cp_model

from mbbmip.backends import sat
from mbbmip.backends.matrix import Matrix, Reports
from mbbmip.backends.precision import ROUNDING
from mbbmip.core.context import Context
from mbbmip.core.incumbent import Offer
from mbbmip.data.evaluation import locate
from mbbmip.formulations.cpsat.encoding import CpSatEncoding
from mbbmip.formulations.foreign import Foreign


class ForeignEncoding(Foreign, CpSatEncoding):
    """`read_plan` is given this encoding, whose `value` reads a variable as that of a `CpSolver` does."""

    def has_own_objective(self) -> bool:
        return not self.minimises()

    def solve(self, context: Context, reports: Reports) -> None:
        if not self.has_own_objective():
            super().solve(context, reports)
            return

        def load(values: Sequence[int]) -> None:
            self._values = values

        model, scale, shift = self._in_whole_numbers()
        sat.solve(model, context, load, reports._replace(proved=lambda bound: reports.proved((bound + shift) / scale)))

    def _in_whole_numbers(self) -> tuple[cp_model.CpModel, float, float]:
        """Return the model with its objective scaled and rounded, the scale, and the most that this takes off it.

        CP-SAT would round the objective too, but its bound does not allow for that.
        """
        matrix, model = self.matrix(), self.native.clone()
        costs, reach = np.array(matrix.cost), np.maximum(np.abs(matrix.lower), np.abs(matrix.upper))
        is_whole = np.allclose(costs, costs.round(), rtol=1e-12, atol=0)
        scale = float(sat.objective_steps(is_whole, self.problem.ceiling))
        whole = [round(cost) for cost in (scale * costs).tolist()]
        sat.require_no_overflow(whole)
        variables = list(map(model.get_int_var_from_proto_index, range(len(whole))))
        model.maximize(cp_model.LinearExpr.weighted_sum(variables, whole))
        lost = np.abs(scale * costs - whole) + ROUNDING * scale * np.abs(costs)
        return model, scale, scale * matrix.offset + float(lost @ reach)

    def plan(self) -> Offer:
        return locate(self._instance, self._read_plan(self))

    def matrix(self) -> Matrix:
        return self._matrix_in(float(self.problem.unit))
