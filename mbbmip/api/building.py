"""Open models: build one, add constraints to it, then solve or export it."""

from mbbmip import registry
from mbbmip.core.lowering import lower
from mbbmip.core.referee import Referee
from mbbmip.data.instance import Instance, require_instance
from mbbmip.formulations.model import Model


def build(instance: Instance, formulation: str = "threshold") -> Model:
    """Build "threshold", "compact", "aggregated" or "bigm" in Pyomo, or "cpsat" in OR-Tools.

    Each stays right under any constraint that you add. "compact" is the one for thousands of nodes.
    """
    require_instance(instance)
    method, referee = registry.formulation_named(formulation), Referee(instance, lower(instance))
    registry.require_applicable(method, referee.problem)
    assert method.build is not None
    return method.build(referee)
