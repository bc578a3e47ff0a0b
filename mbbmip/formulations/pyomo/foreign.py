"""A Pyomo model that a user wrote from scratch."""

from pathlib import Path

from mbbmip.backends import translation
from mbbmip.backends.matrix import Reports
from mbbmip.backends.precision import require_precision
from mbbmip.core.context import Context
from mbbmip.core.incumbent import Offer
from mbbmip.data.evaluation import locate
from mbbmip.formulations.foreign import Foreign
from mbbmip.formulations.names import Exported, Names
from mbbmip.formulations.pyomo import export
from mbbmip.formulations.pyomo.encoding import PyomoModel


class ForeignEncoding(Foreign, PyomoModel):
    """`read_plan` is given the solved model."""

    def has_own_objective(self) -> bool:
        return not self.minimises()

    def solve(self, context: Context, reports: Reports) -> None:
        require_precision(self.problem, "plugged-in")
        translation.solve(self.native, self.problem if self.has_own_objective() else None, context, reports)

    def plan(self) -> Offer:
        return locate(self._instance, self._read_plan(self.native))

    def write(self, path: Path, suffix: str, minimise: bool) -> Exported:
        return export.write(self.native, path, Names(self._instance), (), minimise)
