"""A good plan at once, with a proven bound: the roots of the branch and bound, and no branching.

Each round moves the Lagrangian multipliers, rounds the relaxed solution to a plan, and improves it by swaps.
"""

from mbbmip.methods.bnb.dive import Effort
from mbbmip.methods.bnb.search import Search
from mbbmip.monitor import Monitor
from mbbmip.problem import Problem


def run(problem: Problem, monitor: Monitor) -> None:
    """Find a plan and the root bound."""
    Search(problem, monitor).bound_roots(Effort(rounds=40, polished_rounds=40, persist=True))
