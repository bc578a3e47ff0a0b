"""The settings under which CP-SAT is trusted, both for whole models and for filling groups under a capacity."""

from ortools.sat.python.cp_model import CpSolver


def exact_solver() -> CpSolver:
    """Return a solver that leaves no gap, and leaves Ctrl-C to us."""
    solver = CpSolver()
    solver.parameters.absolute_gap_limit, solver.parameters.catch_sigint_signal = 0, False
    solver.parameters.linearization_level = 2  # Without the full LP, the bound hardly moves.
    solver.parameters.cp_model_presolve = False  # It has been seen to cut off the optimum, even of two nodes.
    return solver
