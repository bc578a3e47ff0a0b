"""Refuse a model that would not fit in memory."""

import math

import numpy as np

from mbbmip._util.errors import MethodError
from mbbmip._util.machine import memory_shortage
from mbbmip._util.notices import warn
from mbbmip.core.problem import Problem

_BYTES_PER_NONZERO = 600  # This covers the modelling layer and the solver together.
_SLOW_TO_BUILD = 2 * 10**6  # Pyomo takes about ten seconds for this many nonzeros.


def require_room(problem: Problem, formulation: str) -> None:
    """Estimate the size of a model without building it."""
    if formulation == "bigm":
        nonzeros = 10 * math.prod(problem.table.shape) * (problem.k if problem.reuse else 1)
    elif formulation == "compact":
        nonzeros = 4 * sum(map(len, problem.thresholds))
    else:
        levels = problem.thresholds
        heard = sum(_levels_heard(problem, interface) for interface in range(len(levels)))
        received = int(np.unique(np.concatenate(levels)).searchsorted(np.sort(problem.fastest), "right").sum())
        nonzeros = heard + 2 * (min(heard, received) if formulation == "aggregated" else heard)
    if shortage := memory_shortage(nonzeros * _BYTES_PER_NONZERO, f"with about {nonzeros:,} nonzeros it"):
        smaller = "" if formulation == "compact" else "; or method milp and build(instance, 'compact'), which scale"
        raise MethodError(
            f"The {formulation} model is too large: {shortage}. Use method bnb, which builds no model{smaller}."
        )
    if nonzeros > _SLOW_TO_BUILD and formulation != "compact":
        warn(f"The {formulation} model has about {nonzeros:,} nonzeros, so it is slow to build. 'compact' is smaller.")


def _levels_heard(problem: Problem, interface: int) -> int:
    _, rates = problem.table.column(interface)
    at_rate_zero = (len(problem.table) - len(rates)) * problem.allow_zero_rate
    return int(problem.thresholds[interface].searchsorted(np.sort(rates), "right").sum()) + at_rate_zero
