"""The Lagrangian branch and bound. Begin with `tree.py`; docs/theory/search.md has the mathematics."""

import numpy as np

from mbbmip.core.context import Context
from mbbmip.core.greedy import sampled
from mbbmip.core.presolve import with_full_coverage_as_floors
from mbbmip.core.problem import Problem, Transmission
from mbbmip.search.covering import cover_first, is_worth_covering_first, serving_all
from mbbmip.search.sittings import saved_search
from mbbmip.search.tree import Search

_MANY, _SMALL_SAMPLE, _LARGE_SAMPLE, _PER_GROUP = 24_000, 4000, 24_000, 50  # These are numbers of nodes.


def run(problem: Problem, context: Context) -> None:
    """Solve any problem. A certified solve leaves out the shortcuts that its checker does not know."""
    options = context.options
    seed = None
    if options.certificate is None and (plan := _everyone_at_their_best(problem)):
        context.offer(plan)
        context.prove(problem.ceiling)
        return
    if options.certificate is None and problem.capacities is None and options.search.coverage_as_minimum_rates:
        problem = with_full_coverage_as_floors(problem)
    if saved_search(context) is None:
        seed = _first_plan(problem, context)
        if (
            seed is None
            and options.certificate is None
            and options.search.cover_first
            and is_worth_covering_first(problem)
        ):
            if (seed := cover_first(problem, context)) is None:
                context.prove_infeasible()
                return
            context.offer(seed)
    value = context.incumbent.value
    if value is None or not options.gap or problem.cutoff(value, options.gap) <= problem.ceiling:
        Search(problem, context, seed).run()


def run_heuristic(problem: Problem, context: Context) -> None:
    """Round the relaxation to a plan and improve that by swaps, at the root and at a fixed few subproblems."""
    Search(problem, context, _first_plan(problem, context)).sample()


def _everyone_at_their_best(problem: Problem) -> list[Transmission] | None:
    """With reuse and no rules, a K that is large enough gives each node its best rate."""
    if not problem.reuse or problem.parts or problem.k < len(problem.table):
        return None
    if problem.needs_rate[problem.fastest == 0].any():
        return None
    table = problem.table.positive()
    best = np.flatnonzero(table.rate == problem.fastest[table.pattern.node])
    best = best[np.diff(table.pattern.node[best], prepend=-1) > 0]
    return list(set(map(Transmission, table.pattern.interface[best].tolist(), table.rate[best].tolist())))


def _first_plan(problem: Problem, context: Context) -> list[Transmission] | None:
    """Laying out very many nodes takes seconds, while a sample of them gives nearly the best plan at once."""
    if (
        len(problem.table) < _MANY
        or _PER_GROUP * problem.k > _SMALL_SAMPLE
        or not context.options.search.sampled_start
        or problem.capacities is not None
    ):
        return context.start
    small, large = context.aside(), context.aside()
    Search(sampled(problem, _SMALL_SAMPLE), small).sample()
    plan = _for_all_nodes(problem, small)
    if context.options.search.second_sample:
        Search(sampled(problem, _LARGE_SAMPLE), large, plan).polish()
        plan = _for_all_nodes(problem, large)
    if plan is None:
        return context.start
    before = context.incumbent.value
    context.offer(plan)
    return context.start if context.incumbent.value == before else plan


def _for_all_nodes(problem: Problem, sample: Context) -> list[Transmission] | None:
    """Return a sample's best plan, mended for the other nodes. Swaps would give up a whole group to reach one."""
    if not isinstance(plan := sample.incumbent.plan, list):
        return None
    must_reach_all = not problem.allow_unserved and (len(plan) == problem.k or not problem.allow_zero_rate)
    return serving_all(problem, plan) if must_reach_all else plan
