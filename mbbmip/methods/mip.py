"""Solve a problem with any formulation: encode it, and run a general solver."""

from dataclasses import replace

import numpy as np

from mbbmip.core.assignment import assign
from mbbmip.core.context import Context
from mbbmip.core.presolve import Presolved, presolve, without_reuse
from mbbmip.core.problem import Problem, Transmission
from mbbmip.formulations.encoding import Encode, run_encoding


def run(encode: Encode, is_plain: bool, problem: Problem, context: Context) -> None:
    """Build the closed model and solve it. A plain model gets no presolve, since a user's own could not either."""
    if problem.reuse and problem.capacities is not None:
        copies, problem = problem.k, without_reuse(problem)
        context = replace(context.through(lambda plan: [Transmission(i // copies, t) for i, t in plan]), start=None)
    if is_plain or context.options.bare:
        presolved = Presolved(problem, *[np.arange(problem.table.shape[1])] * 2)
    else:
        presolved = presolve(problem, keep=[interface for interface, _ in context.start or ()])
    encoding = encode(presolved.problem, None, context.check)
    if context.start is not None:
        encoding.set_start(assign(presolved.problem, presolved.carry_over(context.start), context.runner))
    run_encoding(encoding, context, context.through(presolved.restore).offer)
