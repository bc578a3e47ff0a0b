"""Open models: build one, add constraints to it, then solve or export it."""

from mbbmip import registry
from mbbmip._util.errors import MethodError, listing
from mbbmip.core.lowering import lower
from mbbmip.core.referee import Referee
from mbbmip.data.instance import Instance, require_instance
from mbbmip.formulations.model import Model
from mbbmip.formulations.names import Names


def build(instance: Instance, formulation: str = "threshold") -> Model:
    """Build "threshold", "aggregated" or "bigm" in Pyomo, or "cpsat" in OR-Tools.

    Nothing is merged or dropped, so the model stays right under any constraint that you add.
    """
    require_instance(instance)
    known = registry.formulations()
    if not isinstance(formulation, str) or formulation not in known:
        raise MethodError(f"There is no formulation {formulation!r}. Choose from {listing(known)}.")
    method, referee = known[formulation], Referee(instance, lower(instance))
    registry.require_applicable(method, referee.problem)
    assert method.encode is not None
    return Model(referee, formulation, method.encode(referee.problem, Names(instance), lambda: None), method.suffixes)
