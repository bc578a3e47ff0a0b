"""Can K groups reach enough nodes at all? That is a covering problem, which is far quicker to settle on its own."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints, Numbers
from mbbmip._util.links import Links
from mbbmip.core.context import Context
from mbbmip.core.presolve import presolve
from mbbmip.core.problem import ANY_RATE, Problem, Transmission, Units
from mbbmip.rules.primitives import Row
from mbbmip.search.tree import Search

_SPARSE = 0.5  # Below this share of positive cells, reaching every node may be hard.
_MOST_NODES = 3000  # If more nodes than this are left after the reductions, those cost more than they save.


def cover_first(problem: Problem, context: Context) -> list[Transmission] | None:
    """Return transmissions that reach as many nodes as the problem asks for, or None if it is proven that none do.

    Only K, the monotone rows and the required interfaces count here, so the plan may still break another rule.
    """
    has_silent_group = not (problem.allow_unserved or problem.required or problem.fastest.all())
    if k := problem.k - has_silent_group:
        return (_reach_the_needy if problem.needs_rate.any() else _reach_enough_weight)(problem, k, context)
    return None


def _reach_the_needy(problem: Problem, k: int, context: Context) -> list[Transmission] | None:
    """This is set cover, whose reductions drop many nodes and interfaces."""
    rows = tuple(row for row in _limiting_rows(problem) if row.uses is None)
    reach = problem.table.dense[problem.needs_rate] > 0
    interfaces = np.arange(problem.table.shape[1])
    size = 0
    while size != len(interfaces):
        context.check()
        size = len(interfaces)
        reach = reach[_hardest_nodes(reach)]
        cover = _covering_problem(problem, reach, np.ones(len(reach)), k, rows)
        kept = presolve(replace(cover, reuse=True)).interfaces  # One better interface is enough to drop another.
        reach = reach[:, kept]
        interfaces = interfaces[kept]
    if (plan := _plan_that_reaches(len(reach), cover, context)) is None:
        return None
    chosen = [int(interfaces[i]) for i, _ in plan]
    return serving_all(problem, [Transmission(i, float(problem.table.dense[:, i].max())) for i in chosen])


def _reach_enough_weight(problem: Problem, k: int, context: Context) -> list[Transmission] | None:
    """This is maximal covering. Rates matter in it only if slow groups take more of some row, as they do of airtime."""
    assert problem.weight_step is not None
    coverage = max(problem.coverages, key=lambda row: row.need)
    rows = _limiting_rows(problem)
    weights = problem.counted_weights(coverage) / float(problem.weight_step)
    rates_matter = any(r.uses for r in rows)
    cells = problem.table.dense[weights > 0]
    reach = cells >= coverage.rate
    cover = _covering_problem(problem, reach * cells if rates_matter else reach, weights[weights > 0], k, rows)
    plan = _plan_that_reaches(float(coverage.need / problem.weight_step), cover, context)
    if plan is None or rates_matter:
        return plan
    return [Transmission(i, float(cells[reach[:, i], i].min())) for i, _ in plan]


def _limiting_rows(problem: Problem) -> tuple[Row, ...]:
    return tuple(row for row in problem.rows if row.is_monotone and row.can_bind)


def _covering_problem(problem: Problem, cells: Numbers, weights: Floats, k: int, rows: tuple[Row, ...]) -> Problem:
    """Return the problem in which every positive rate is worth 1."""
    return Problem(
        table=Links.of_cells(cells.astype(float)).thinned(),
        weights=weights,
        k=min(k, cells.shape[1]),
        reuse=False,
        allow_unserved=True,
        allow_zero_rate=True,
        utility=ANY_RATE,
        rows=rows,
        required=problem.required,
        units=Units(Fraction(1), Fraction(1), Fraction(1)),
        weight_step=Fraction(1),
        exact=True,
    )


def _plan_that_reaches(need: float, cover: Problem, context: Context) -> list[Transmission] | None:
    aside = context.aside()
    aside = replace(
        aside, options=replace(aside.options, checkpoint=context.options.checkpoint, stage=context.options.stage)
    )
    aside.offer([], need - 1)  # The search then looks only for a plan that reaches enough.
    Search(cover, aside, stage="cover").run(enough=need)
    context.journal.count(aside.journal.subproblems)
    plan = aside.incumbent.plan
    return plan if isinstance(plan, list) and aside.incumbent.value != need - 1 else None


def is_worth_covering_first(problem: Problem) -> bool:
    """Say whether merely reaching enough nodes may be hard."""
    if not problem.table.is_cheap_when_dense or (problem.k >= min(problem.table.shape) and not _limiting_rows(problem)):
        return False
    if problem.needs_rate.any():
        return problem.table.density < _SPARSE
    return any(row.need for row in problem.coverages) and problem.weights_add_exactly


def serving_all(problem: Problem, plan: list[Transmission]) -> list[Transmission]:
    """Slow a plan down until it reaches the nodes that it leaves out, each on the transmission that loses least."""
    left_out = ~np.any([~problem.needs_rate & problem.allow_unserved, *(problem.hears(*sent) for sent in plan)], axis=0)
    if not plan or not left_out.any():
        return plan
    interfaces, rates = map(np.array, zip(*plan, strict=True))
    cells = problem.table.of_nodes(np.flatnonzero(left_out)).of_interfaces(interfaces).dense
    nearest = np.where(cells > 0, rates - cells, np.inf).argmin(axis=1)
    heard = cells[np.arange(len(cells)), nearest]
    np.minimum.at(rates, nearest[heard > 0], heard[heard > 0])
    return list(map(Transmission, interfaces.tolist(), rates.tolist()))


def _hardest_nodes(reach: Flags) -> Ints:
    """Drop each node that is reached whenever some other one is."""
    packed = np.packbits(reach, axis=1)
    left = np.argsort(reach.sum(axis=1), kind="stable")
    kept = list[int]()
    while len(left) and len(kept) < _MOST_NODES:
        kept.append(left[0])
        own = np.flatnonzero(packed[left[0]])
        left = left[(~packed[left[:, None], own] & packed[left[0], own]).any(axis=1)]
    return np.array([*kept, *left], int)
