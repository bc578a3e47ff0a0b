"""Refuse a model that would not fit in memory, or that a solver's tolerances would make inexact."""

import numpy as np

from mbbmip._util.errors import MethodError
from mbbmip._util.machine import memory_shortage
from mbbmip.core.problem import Problem
from mbbmip.formulations.choices import thresholds

_BYTES_PER_NONZERO = 600  # the modelling layer and the solver together
MILP_LIMIT = 10**10  # steps in a total, beyond which a solver's tolerance of 1e-6 is below a double's precision
BIGM_LIMIT = 10**6  # steps in a rate, beyond which the integrality tolerance times M is a whole step


def require_room(problem: Problem, formulation: str) -> None:
    """Estimate the size of a model without building it."""
    if formulation == "bigm":
        nonzeros = 10 * problem.table.size * (problem.k if problem.reuse else 1)
    else:
        levels = thresholds(problem)
        heard = sum(
            int(t.searchsorted(np.sort(b), "right").sum()) for t, b in zip(levels, problem.table.T, strict=True)
        )
        received = int(np.unique(np.concatenate(levels)).searchsorted(np.sort(problem.fastest), "right").sum())
        nonzeros = heard + 2 * (min(heard, received) if formulation == "aggregated" else heard)
    if shortage := memory_shortage(nonzeros * _BYTES_PER_NONZERO, f"with about {nonzeros:,} nonzeros it"):
        raise MethodError(f"The {formulation} model is too large: {shortage}. Use method bnb, which builds no model.")


def require_precision(problem: Problem, formulation: str) -> None:
    """Check that a MILP solver can tell two totals apart that differ by one step."""
    if not problem.exact:
        return
    if problem.ceiling > MILP_LIMIT:
        what, steps, limit = "totals", problem.ceiling, MILP_LIMIT
    elif formulation == "bigm" and problem.table.max() > BIGM_LIMIT:
        what, steps, limit = "rates", problem.table.max(), BIGM_LIMIT
    else:
        return
    raise MethodError(
        f"The {formulation} model cannot be exact here: {what} reach {steps:.3g} times their smallest step, and a "
        f"MILP solver's tolerances allow {limit:.0e}. Use method bnb or cpsat, or round the numbers."
    )
