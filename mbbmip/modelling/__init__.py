"""Open models: build one, add constraints to it, then solve or export it."""

from mbbmip.errors import MethodError, listing
from mbbmip.formulations import FORMULATIONS
from mbbmip.instance import Instance, require_instance
from mbbmip.modelling.model import Model


def build(instance: Instance, formulation: str = "threshold") -> Model:
    """Build "threshold", "aggregated" or "bigm" in Pyomo, or "cpsat" in OR-Tools.

    Nothing is merged or dropped, so the model stays right under any constraint that you add.
    """
    require_instance(instance)
    if formulation not in FORMULATIONS:
        raise MethodError(f"There is no formulation {formulation!r}. Choose from {listing(FORMULATIONS)}.")
    if formulation == "cpsat":
        from mbbmip.modelling.cpsat import CpSatModel

        return CpSatModel(instance)
    from mbbmip.modelling.milp import MilpModel

    return MilpModel(instance, formulation)
