"""Solve the reduced problem as the textbook MILP."""

from mbbmip.methods import milp
from mbbmip.monitor import Monitor
from mbbmip.problem import Problem


def run(problem: Problem, monitor: Monitor) -> None:
    """Build the model and solve it."""
    milp.run(problem, monitor, "bigm")
