"""The Lagrangian branch and bound. docs/algorithm.md explains how its parts fit together."""

from mbbmip.core.context import Context
from mbbmip.core.problem import Problem
from mbbmip.methods.bnb.search import Search


def run(problem: Problem, context: Context) -> None:
    """Solve any problem."""
    Search(problem, context).run()


def run_heuristic(problem: Problem, context: Context) -> None:
    """Round the relaxation to a plan and improve that by swaps, at the root and at a fixed few subproblems."""
    Search(problem, context).sample()
