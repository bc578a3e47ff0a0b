"""Whole searches: the frontier, samples of nodes, and jobs that are taken as tight."""

import numpy as np
import pytest
from subproblems import context_for, laid_out
from support import assert_same_optimum, wished_instance

import mbbmip
from mbbmip import search
from mbbmip.search import expansion, layout, tree
from mbbmip.search.frontier import Frontier, Subproblem
from mbbmip.search.kernels import blocks


@pytest.fixture
def tight(monkeypatch):
    """Take every job with rules as tight from its first visit on."""
    monkeypatch.setattr("mbbmip.search.effort.PATIENCE", 0)
    monkeypatch.setattr("mbbmip.search.annealing._MOST_MOVES", 64)
    monkeypatch.setattr("mbbmip.search.annealing._RUN", 10**5)


def test_the_frontier_counts_leased_work_and_goes_depth_first_when_full():
    frontier = Frontier([Subproblem(value, None, None, None) for value in (5, 7, 9, 1, 6)], capacity=2)
    leased = [frontier.lease(cutoff=2) for _ in range(4)]
    assert [subproblem.bound for subproblem in leased] == [6, 9, 7, 5]
    assert (frontier.lease(cutoff=2, wait=False), frontier.bound()) == (None, 9)
    for subproblem in leased:
        frontier.settle(subproblem, [])
    assert (frontier.lease(cutoff=2), frontier.bound()) == (None, -np.inf)


@pytest.mark.parametrize("threads", [1, 3])
def test_the_search_is_right_with_hardly_any_memory(threads, monkeypatch):
    instance = mbbmip.generate("uniform", 100, 10, 5)
    expected = mbbmip.solve(instance).objective
    monkeypatch.setattr(tree, "_FRONTIER_BYTES", 0)
    monkeypatch.setattr(expansion, "_STACK_BYTES", 0)
    result = mbbmip.solve(instance, threads=threads)
    assert (result.status, result.objective) == ("optimal", expected)


@pytest.mark.parametrize("seed", range(12))
def test_a_sample_and_slabs_change_no_optimum(seed, monkeypatch):
    table = mbbmip.generate(["measured", "uniform", "wifi"][seed % 3], 150, 5, 3, seed=seed).bandwidth
    weights = np.random.default_rng(seed).pareto(1, 150) + 0.01
    options = [{}, {"weights": weights}, {"allow_unserved": True}, {"rules": [mbbmip.AtMost(1, [0, 1])]}]
    instance = mbbmip.Instance(table, 3, **options[seed % 4])
    expected = mbbmip.solve(instance, method="bnb").objective
    monkeypatch.setattr(blocks, "_LEAST_NODES", 64)
    monkeypatch.setattr(blocks, "_LEAST_SAMPLE", 48)
    monkeypatch.setattr(layout, "_SLAB", 32)
    assert laid_out(instance)[1].sample == 48
    result = mbbmip.solve(instance, method="bnb")
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-9))


def test_a_search_that_rounds_no_plans_finds_the_optimum_at_its_leaves(tables, monkeypatch):
    """Every plan but the last few then comes late, so a bound that is too low would lose the optimum."""
    usual = tree.effort.efforts

    def without_plans(problem, table):
        efforts = usual(problem, table)
        return efforts._replace(
            **{name: getattr(efforts, name)._replace(looks_for_plans=False) for name in ("root", "near")}
        )

    monkeypatch.setattr(tree.effort, "efforts", without_plans)
    for seed in tables(25):
        instance = wished_instance(seed, nodes=(12, 24), interfaces=(4, 6), most_k=4, capacity=0)
        assert_same_optimum(mbbmip.solve(instance, "bnb"), mbbmip.solve(instance, "aggregated", threads=1), seed)


def test_tight_jobs_agree_with_brute_and_their_proofs_hold(tight, tables, tmp_path):
    for seed in tables(60):
        instance = wished_instance(seed, weights=None, utility=None) if seed % 2 else wished_instance(seed)
        reference = mbbmip.solve(instance, "brute")
        assert_same_optimum(mbbmip.solve(instance, "bnb"), reference, seed)
        if seed % 2 and not (instance.bandwidth * 1000 % 1).any():
            assert_same_optimum(mbbmip.solve(instance, certificate=tmp_path / "p"), reference, seed)
            assert mbbmip.verify(tmp_path / "p", instance), seed


def test_tight_jobs_of_middle_size_agree_with_a_milp(tight, tables):
    for seed in tables(15):
        instance = wished_instance(seed, nodes=(20, 35), interfaces=(5, 8), most_k=5, capacity=0.1)
        reference = mbbmip.solve(instance, "aggregated", threads=1)
        assert_same_optimum(mbbmip.solve(instance, "bnb", threads=2), reference, seed)


@pytest.mark.parametrize("seed", range(3))
def test_the_first_plan_of_a_long_table_keeps_its_groups_when_the_sample_grows(seed):
    instance = mbbmip.generate("measured", 30_000, 6, 3, seed)
    context = context_for(instance)
    search._first_plan(context.referee.problem, context)
    assert context.referee.users_total(context.incumbent.value) > 0.99 * mbbmip.solve(instance, threads=1).objective
