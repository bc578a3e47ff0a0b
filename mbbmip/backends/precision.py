"""What a solver's bound proves, and on which numbers. All trust in general solvers is set here.

A floating-point solver's tolerances are absolute. So the objective is counted in *steps*: whole ones if the data are
decimals, and otherwise so that the best known bound is ten million steps. A bound then gets a margin before it counts.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from mbbmip._util.errors import MethodError
from mbbmip.core.problem import Problem

MILP_LIMIT = 10**10  # With more steps in a total, a tolerance of 1e-6 is below a double's precision.
BIGM_LIMIT = 10**6  # With more steps in a rate, the integrality tolerance times M is a whole step.
BIGM_SPREAD = 10**4  # Rates or weights that are not decimals may span this ratio.
ROUNDING = 2.0**-50  # A row of 0/1 variables may be exceeded by this share of its terms, for each term.
# A solver's presolve may take a coefficient for 0 in one step and not in the next, if it is near the tolerance of 1e-6
# beside its row's largest. A row of 0/1 variables can do without such terms, as every solution is checked against it.
LEAST_COEFFICIENT, LEAST_TRUSTED, LEAST_TAKEN = 2e-5, 2e-6, 3e-11

_INEXACT_TOTAL = 10**7
# The share of the objective by which each solver may prune too much, once its gaps are set to 0.
_RELATIVE_ERROR = {"highs": 0, "glpk": 2e-7, **dict.fromkeys(("cbc", "cplex", "gurobi", "scip", "xpress"), 2e-10)}
_UNKNOWN_SOLVER = 1e-6


class Scale(NamedTuple):
    """The steps per unit of an objective, and whether every solution is a whole number of them."""

    steps: float
    whole: bool

    @classmethod
    def of(cls, problem: Problem, known_bound: float | Fraction) -> "Scale":
        """Return the scale of a problem's totals."""
        charged = -problem.least_objective  # The steps follow the tolerance, unless charges would then be huge.
        reach = max(float(min(known_bound, problem.ceiling)) + min(charged, problem.best_total), charged / 100)
        return cls(1.0, True) if problem.exact else cls(_INEXACT_TOTAL / (reach if reach > 0 else 1), False)

    @property
    def gap(self) -> float:
        """The steps by which a solver may stop short."""
        return 0.5 if self.whole else 2e-4

    @property
    def resolution(self) -> float:
        """How far a trusted bound can stay above the optimum, in the objective's units."""
        return (0.5 if self.whole else 2e-3) / self.steps

    def trusted(self, bound: float, solver: str | None) -> float:
        """Return what a solver's bound, in steps, proves in the objective's units."""
        name = (solver or "highs").lower()
        error = next((error for key, error in _RELATIVE_ERROR.items() if key in name), _UNKNOWN_SOLVER)
        bound += max(0.4 if self.whole else 1e-3, error * abs(bound))
        return (math.floor(bound) if self.whole else bound) / self.steps


def require_precision(problem: Problem, formulation: str) -> None:
    """Check that a MILP solver can tell two totals apart."""
    if problem.exact and (span := problem.ceiling - problem.least_objective) > MILP_LIMIT:
        cause, limit = f"totals reach {span:.3g} times their smallest step", MILP_LIMIT
    elif formulation != "bigm":
        return
    elif problem.exact and problem.fastest.max() > BIGM_LIMIT:
        cause, limit = f"rates reach {problem.fastest.max():.3g} times their smallest step", BIGM_LIMIT
    elif not problem.exact and (spread := _spread(problem)) > BIGM_SPREAD:
        cause, limit = f"the largest rate or weight is {spread:.3g} times the smallest", BIGM_SPREAD
    else:
        return
    raise MethodError(
        f"The {formulation} model cannot be exact here: {cause}, and a MILP solver's tolerances allow {limit:.0e}. "
        "Use method bnb or cpsat, or round the numbers."
    )


def _spread(problem: Problem) -> float:
    return max(
        float(x.max(initial=0) / x.min(where=x > 0, initial=math.inf)) for x in (problem.table.rate, problem.weights)
    )
