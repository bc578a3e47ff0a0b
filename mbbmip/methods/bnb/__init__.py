"""The Lagrangian branch and bound. docs/algorithm.md explains how its parts fit together."""

from mbbmip.core.context import Context
from mbbmip.core.greedy import sampled
from mbbmip.core.presolve import with_full_coverage_as_floors
from mbbmip.core.problem import TOLERANCE, Problem, Transmission
from mbbmip.data.provenance import instance_hash
from mbbmip.methods.bnb import checkpoint
from mbbmip.methods.bnb.covering import cover_first, is_worth_covering_first, serving_all
from mbbmip.methods.bnb.search import Search

_MANY, _SMALL_SAMPLE, _LARGE_SAMPLE = 24_000, 4000, 24_000  # nodes


def run(problem: Problem, context: Context) -> None:
    """Solve any problem. A certified solve leaves out the shortcuts that its checker does not know."""
    options, saved = context.options, None
    if options.checkpoint is not None:
        saved = checkpoint.load(options.checkpoint, instance_hash(context.referee.instance))
    if options.certificate is None and problem.rows.capacity is None:
        problem = with_full_coverage_as_floors(problem)
    if saved is not None:
        if saved.plan is not None:
            context.offer(saved.plan)
        if saved.discarded > max(context.incumbent.value or 0, 0) / (1 - max(options.gap, TOLERANCE)):
            saved = None  # under its wider gap, it discarded what now has to be searched
        Search(problem, context, None, saved).run()
        return
    seed = _first_plan(problem, context)
    if seed is None and options.certificate is None and is_worth_covering_first(problem):
        if (seed := cover_first(problem, context)) is None:
            context.prove_infeasible()
            return
        context.offer(seed)
    if (context.incumbent.value or 0) <= problem.ceiling * (1 - options.gap):
        Search(problem, context, seed).run()


def run_heuristic(problem: Problem, context: Context) -> None:
    """Round the relaxation to a plan and improve that by swaps, at the root and at a fixed few subproblems."""
    Search(problem, context, _first_plan(problem, context)).sample()


def _first_plan(problem: Problem, context: Context) -> list[Transmission] | None:
    """Laying out very many nodes takes seconds, while a sample of them gives nearly the best plan at once."""
    if len(problem.table) < _MANY or problem.rows.capacity is not None:
        return context.start
    small, large = context.aside(), context.aside()
    Search(sampled(problem, _SMALL_SAMPLE), small).sample()
    seed = small.incumbent.plan if isinstance(small.incumbent.plan, list) else None
    Search(sampled(problem, _LARGE_SAMPLE), large, seed).polish()
    if not isinstance(plan := large.incumbent.plan, list):
        return context.start
    if not problem.allow_unserved and (len(plan) == problem.k or not problem.allow_zero_rate):
        plan = serving_all(problem, plan)
    before = context.incumbent.value
    context.offer(plan)
    return context.start if context.incumbent.value == before else plan
