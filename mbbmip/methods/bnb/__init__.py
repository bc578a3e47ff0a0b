"""The Lagrangian branch and bound. docs/algorithm.md explains how its parts fit together."""

from mbbmip.methods.bnb.search import Search
from mbbmip.monitor import Monitor
from mbbmip.problem import Problem


def run(problem: Problem, monitor: Monitor) -> None:
    """Solve any problem."""
    Search(problem, monitor).run()
