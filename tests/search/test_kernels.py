"""Propagation, the primal-dual steps, branching and the plans, each against enumeration."""

import numpy as np
import pytest
from subproblems import laid_out, plans_within, samples, total_of, totals, with_plans

import mbbmip
from mbbmip.search.effort import efforts
from mbbmip.search.kernels import branching, local_search
from mbbmip.search.kernels.plans import keep_if_best
from mbbmip.search.kernels.primal_dual import improve_prices
from mbbmip.search.kernels.pseudo_costs import list_splits
from mbbmip.search.kernels.state import NONE, ON
from mbbmip.search.kernels.table import blocks_of, top_level


def try_out(sample, sent, incumbent):
    sample.work.trial.plan[:] = ([*sent] + [NONE] * 9)[: len(sample.work.trial.plan)]
    sample.work.best.news[0] = incumbent, False, -np.inf, 0, 0


def halves(sample, s, cut):
    found = []
    for sends in (True, False):
        half = sample.slots.copy()
        branching.narrow_to_half(half, s, cut, sends)
        assert (half != sample.slots).any()
        found += totals(sample, half)
    return sorted(map(str, found))


def take_steps(sample, goal):
    (problem, table, case, slots, work), price = sample, sample.work.relaxed.prices.base
    effort, multipliers, parts = efforts(problem, table).root, price.astype(np.float32), work.stack.fractionals[0]
    parts[0] = NONE, 0
    improve_prices(
        table, case, slots, multipliers, parts, goal, effort.steps, effort, work.domains, work.relaxed, work.solver
    )
    price[:] = np.maximum(multipliers, work.domains.lowest)
    return effort


@pytest.mark.parametrize("values", [[0, 1, 2, 3], [1e-30, 1, 1e30], [1, *range(10**12, 10**12 + 40)]])
def test_each_entry_finds_its_level_however_the_rates_are_spread(values):
    problem, table = laid_out(mbbmip.Instance(np.random.default_rng(0).choice(values, (99, 2)), 2))
    for (node, column), cell in np.ndenumerate(problem.table.dense[table.order]):
        places = [place for place in blocks_of(table, node) if table.near[place].column == column]
        top = top_level(table, node, places[0]) if places else NONE
        assert table.rate[top] * (top != NONE) == cell


def test_propagation_loses_no_plan():
    narrowed = 0
    for sample in samples(200):
        before, slots = totals(sample), sample.slots.copy()
        assert (totals(sample) if sample.propagate() else {}) == before
        narrowed += bool(before) and (slots != sample.slots).any()
    assert narrowed > 25


def test_a_plan_is_kept_just_if_it_is_valid_and_at_its_own_total():
    for sample in samples(150):
        news = sample.work.best.news[0]
        for _, sent in plans_within(sample.table, sample.slots, sample.case.groups):
            try_out(sample, sent, -np.inf)
            keep_if_best(sample.table, sample.case, sample.work.trial, sample.work.best)
            if (total := total_of(sample, sent)) is None:
                assert news.incumbent == -np.inf
            elif not news.has_candidate:
                assert news.incumbent == pytest.approx(total, abs=1e-9)


def test_steps_lower_the_bound_and_keep_a_valid_mixture_and_each_split_parts_the_plans():
    before = after = listed = 0
    for sample, found in with_plans(120):
        if len(found) > 1:
            (_, table, case, slots, work), best = sample, max(found.values())
            before += (sample.bound() - best) / table.scale
            effort, core, auction = take_steps(sample, best), work.solver.core, work.solver.auction
            assert core.sent["share"][slots["state"] == ON] == pytest.approx(1)
            assert core.mean_share[: core.sizes[1]].sum() <= case.groups + 0.01
            splits = work.costs.splits[: list_splits(table, slots, core, work.costs)][["slot", "cut"]].tolist()
            guess = branching.most_undecided(table, slots, effort, work.relaxed.choices, core, auction.by_band)
            assert all(halves(sample, *split) == sorted(map(str, found)) for split in [guess, *splits])
            after, listed = after + (sample.bound() - best) / table.scale, listed + len(splits)
    assert after < before / 3
    assert listed > 20


def test_branching_on_a_hard_node_parts_the_plans():
    led = 0
    for sample, found in with_plans(500):
        solver = sample.work.solver
        solver.auction.mean[:] = sample.work.domains.least
        s, cut = branching.for_hardest_node(sample.table, sample.slots, 0.0, solver.core, solver.auction)
        if s != NONE:
            assert halves(sample, s, cut) == sorted(map(str, found))
            led += 1
    assert led > 2


@pytest.mark.parametrize("anneals", [False, True])
def test_the_local_search_finds_better_plans_and_no_false_ones(anneals):
    improved = 0
    for sample, found in with_plans(100):
        (_, table, case, slots, work), worst = sample, min(found, key=found.get)
        try_out(sample, [level for level in worst if level is not None], found[worst])
        if not case.groups:
            continue
        if anneals:
            np.random.default_rng(0).random(out=work.walk.draws)
            local_search.anneal(table, case, slots, 0.05 * table.scale, 10**9, work.walk, work.trial, work.best)
        else:
            local_search.polish(table, case, slots, work.relaxed.prices.base, work.walk, work.trial, work.best)
        if (value := work.best.news[0].incumbent) > found[worst] + 1e-9:
            assert total_of(sample, [level for level in work.best.plan if level != NONE]) == pytest.approx(value)
            improved += 1
    assert improved > 20
