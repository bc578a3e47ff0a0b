"""A tight maximal cover is bounded by zero-half cuts, and its plans are bred."""

from itertools import combinations

import numpy as np
import pytest
from subproblems import laid_out, triangles

import mbbmip
from mbbmip.search import branch_and_cut, effort, tree
from mbbmip.search.breeding import Breeder
from mbbmip.search.kernels.state import FREE, OFF, ON
from mbbmip.search.max_cover import as_max_cover
from mbbmip.search.zero_half import Relaxation, no_cuts

GO_ON = np.zeros(1, bool)


@pytest.fixture
def visits(monkeypatch):
    """Make every maximal cover go to the cuts at once, and list the subproblems that they visit."""
    visited, visit = [], branch_and_cut.visit
    monkeypatch.setattr(effort, "patience", lambda *_: -1)
    monkeypatch.setattr(tree.Search, "_explore_until_stalled", lambda _: None)
    monkeypatch.setattr(branch_and_cut, "visit", lambda *terms: visited.append(terms[0]) or visit(*terms))
    return visited


def tiny_cover(seed):
    """Most nodes hear two sites, which makes the LP fractional."""
    random = np.random.default_rng(seed)
    sites = random.integers(3, 8)
    table = random.random((random.integers(sites, 3 * sites), sites)).argsort() < 2
    table |= random.random(table.shape) < 0.05
    weights = [None, random.integers(1, 9, len(table)), random.uniform(0.1, 2, len(table))][seed % 3]
    k, rate = int(random.integers(1, 5)), [1, 7, 0.3][seed % 5 % 3]
    return mbbmip.Instance(rate * table, k, weights=weights, allow_unserved=True, reuse=seed % 7 == 0)


def best_total(cover, k, state):
    on, free = np.flatnonzero(state == ON), np.flatnonzero(state == FREE)
    choices = combinations(free, min(k - len(on), len(free)))
    return max(cover.total(np.array([*on, *more], int)) for more in choices)


def graph(seed, sites, k):
    """Each node is an edge between two sites."""
    random = np.random.default_rng(seed)
    table = random.random((4 * sites, sites)).argsort() < 2
    return mbbmip.Instance(table, k, weights=random.integers(5, 10, len(table)), allow_unserved=True)


def test_no_cuts_and_no_prices_give_a_bound_below_the_optimum(tables):
    with_cuts = 0
    for seed in tables(60):
        (problem, table), random = laid_out(tiny_cover(seed)), np.random.default_rng(seed)
        cover = as_max_cover(problem, table)
        state = random.choice([FREE] * 10 + [ON, OFF], len(cover.levels))
        k, cuts = max(len(state) // 2 + seed % 2, (state == ON).sum(), 1), no_cuts(cover, problem.k)
        best = best_total(cover, k, state)
        for _ in range(2):
            relaxation = Relaxation(k, state, cuts, GO_ON)
            relaxation.improve(200)
            assert relaxation.bound() >= best, seed
            cuts = relaxation.cuts()
        at_random = cuts._replace(prices=random.exponential(cover.worth.mean(), len(cuts.prices)))
        assert Relaxation(k, state, at_random, GO_ON).bound() >= best, seed
        with_cuts += cuts.sets.shape[0] > len(cover.worth)
    assert with_cuts > len(tables(60)) / 8


def test_the_search_with_cuts_agrees_with_brute_force(tables, visits, monkeypatch):
    monkeypatch.setattr(tree.Search, "look_for_plans", lambda *_, **__: None)  # They would hide a wrong bound.
    for seed in tables(40):
        monkeypatch.setattr(branch_and_cut, "_STEPS", [200, 3][seed % 2])
        instance = tiny_cover(seed)
        table, weights = instance.bandwidth, instance.weights
        choices = combinations(range(table.shape[1]), min(instance.k, table.shape[1]))
        best = max(np.sum(weights * table[:, sites].max(axis=1)) for sites in choices)
        result = mbbmip.solve(instance, "bnb", threads=1)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-9)), seed
    assert len(visits) > len(tables(40)) / 2


@pytest.mark.parametrize("seed", range(2))
def test_splits_and_fixing_lose_no_plan(seed, visits, monkeypatch):
    monkeypatch.setattr(tree.Search, "look_for_plans", lambda *_, **__: None)
    monkeypatch.setattr(branch_and_cut, "_STEPS", 12)  # Rough prices leave more to the tree.
    instance = graph(seed, 30, 15)
    result = mbbmip.solve(instance, "bnb", threads=1)
    assert (result.status, result.objective) == ("optimal", mbbmip.solve(instance, "milp").objective)
    assert any(subproblem.depth for subproblem in visits)


def test_cuts_close_odd_cycles_at_the_root_but_not_in_a_certified_solve(visits):
    instance, limits = mbbmip.Instance(triangles(20), 30, allow_unserved=True), {"threads": 1, "subproblem_limit": 12}
    assert mbbmip.solve(instance, certificate="p", **limits).bound >= 58
    assert not visits
    result = mbbmip.solve(instance, **limits)
    assert (result.status, result.objective) == ("optimal", 50)


def test_a_search_with_cuts_goes_on_from_its_checkpoint(visits):
    instance = graph(1, 40, 20)
    assert mbbmip.solve(instance, "bnb", checkpoint="c", subproblem_limit=2, threads=1).status == "feasible"
    resumed = mbbmip.solve(instance, "bnb", checkpoint="c", threads=1)
    assert (resumed.status, resumed.objective) == ("optimal", mbbmip.solve(instance, "milp").objective)


def test_cuts_wait_until_the_plain_search_stalls(monkeypatch):
    with_cuts, visit = [], branch_and_cut.visit
    monkeypatch.setattr(effort, "patience", lambda *_: -1)
    monkeypatch.setattr(branch_and_cut, "visit", lambda *terms: with_cuts.append(terms[0]) or visit(*terms))
    assert (mbbmip.solve(graph(0, 20, 18), "bnb", threads=1).status, with_cuts) == ("optimal", [])
    monkeypatch.setattr(effort, "PATIENCE", 10**6)
    mbbmip.solve(graph(0, 200, 100), "bnb", threads=1, subproblem_limit=30)
    assert with_cuts


def test_breeding_alone_comes_close_to_the_best_plan():
    random = np.random.default_rng(0)
    places = random.random((700, 2))
    table = np.linalg.norm(places[:, None] - places, axis=2) < 0.085
    instance = mbbmip.Instance(table, 40, weights=random.integers(1, 100, 700), allow_unserved=True)
    breeder = Breeder(as_max_cover(*laid_out(instance)), instance.k, GO_ON)
    assert max(breeder.run(0).value for _ in range(18)) > 0.999 * mbbmip.solve(instance, threads=1).objective


@pytest.mark.parametrize(
    "change",
    [{"bandwidth": [[1, 0], [2, 2]]}, {"bandwidth": [[1, 0], [0, 2]]}, {"allow_unserved": False}, {"charges": {0: 1}}],
)
def test_other_problems_are_not_taken_for_maximal_covers(change):
    instance = mbbmip.Instance([[1, 0], [0, 1]], 1, allow_unserved=True)
    assert as_max_cover(*laid_out(instance))
    assert as_max_cover(*laid_out(instance.replace(**change))) is None
