"""A good plan at once, with the root bound of the branch and bound.

It rounds the Lagrangian relaxation to a plan and improves that by swaps, at the root and then at a fixed few
subproblems, which vary the plans that the swaps start from.
"""

from mbbmip.methods.bnb.search import Search
from mbbmip.monitor import Monitor
from mbbmip.problem import Problem


def run(problem: Problem, monitor: Monitor) -> None:
    """Find a plan and the root bound."""
    Search(problem, monitor).sample()
