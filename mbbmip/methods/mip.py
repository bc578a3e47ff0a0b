"""Solve a problem with any formulation: presolve it, encode it, and run a general solver."""

from mbbmip.core.assignment import assign
from mbbmip.core.context import Context
from mbbmip.core.incumbent import Offer
from mbbmip.core.presolve import presolve
from mbbmip.core.problem import Problem
from mbbmip.formulations.encoding import Encode, run_encoding


def run(encode: Encode, problem: Problem, context: Context) -> None:
    """Build the closed model and solve it."""
    presolved = presolve(problem, keep=[interface for interface, _ in context.start or ()])
    encoding = encode(presolved.problem, None, context.check)
    if context.start is not None:
        encoding.set_start(assign(presolved.problem, presolved.carry_over(context.start)))

    def offer(plan: Offer) -> None:
        assert isinstance(plan, list)
        context.offer(presolved.restore(plan))

    run_encoding(encoding, context, offer)
