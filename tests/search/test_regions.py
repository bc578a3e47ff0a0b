"""The bound by regions holds at any prices, and is stronger than the LP's at the LP's."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from subproblems import triangles
from support import random_instance

import mbbmip
from mbbmip.core.context import Context
from mbbmip.core.lowering import lower
from mbbmip.core.options import Options
from mbbmip.core.problem import Steps
from mbbmip.core.referee import Referee
from mbbmip.search import effort, geography, regions, tree, weighting


@pytest.fixture(autouse=True)
def _tiny_regions(monkeypatch):
    for name in ("_LEAST_GROUPS", "_FIRST_SIZE", "_FIRST_COVER_SIZE"):
        monkeypatch.setattr(regions, name, 1)


def bounds(instance, problem, random):
    prices = random.uniform(-1, 1, len(problem.table)) * (problem.value(problem.fastest).max() or 3)
    bounder = partial(tree.bound_of_region, Context.new(Referee(instance, problem), Options()))
    return regions.bounds_by_regions(problem, 3, prices, random.choice([0, problem.ceiling / 9]), bounder, 1)


def test_no_prices_give_a_bound_below_the_optimum(tables):
    checked = 0
    for seed in tables(150):
        instance, random = random_instance(seed, interfaces=(2, 5), reuse=False), np.random.default_rng(seed)
        problem = lower(instance)
        if seed % 3 == 0:  # This is a cover.
            costs = dict(enumerate(random.integers(1, 6, len(instance.interfaces)).tolist()))
            least = instance.bandwidth.max(axis=1).min() or 1
            instance = instance.replace(allow_unserved=False, min_rate=least, utility={1e12: 1}, charges=costs)
            problem = replace(lower(instance), utility=Steps(np.zeros(0), np.zeros(1)))
        if (optimum := mbbmip.solve(instance, "brute").objective) is not None and regions.has_regions(problem, 3):
            for bound in bounds(instance, problem, random):
                assert bound * float(problem.unit) >= optimum - 1e-12 * abs(optimum), seed
                checked += 1
    assert checked > len(tables(150))


def test_regions_close_a_gap_that_would_take_a_huge_tree(monkeypatch):
    monkeypatch.setattr(effort, "PATIENCE", -1)
    monkeypatch.setattr(regions, "_FIRST_SIZE", 6)
    monkeypatch.setattr(tree, "as_max_cover", lambda *_: None)  # Cuts would close it too.
    instance = mbbmip.Instance(triangles(40), 60, allow_unserved=True)
    result = mbbmip.solve(instance, threads=1, subproblem_limit=3)
    assert result.objective == 100 <= result.bound < 110
    assert mbbmip.solve(instance, threads=1, subproblem_limit=3, certificate="p").bound >= 119


def test_a_large_cover_is_improved_region_by_region(monkeypatch):
    monkeypatch.setattr(effort, "PATIENCE", -1)
    for name, value in (("_REGION", 4), ("_FIRST_RUNS", 0), ("_RUN", 10**5)):
        monkeypatch.setattr(weighting, name, value)
    monkeypatch.setattr(regions, "_FIRST_COVER_SIZE", 6)
    result = mbbmip.solve(
        mbbmip.Instance(triangles(30), 90, min_rate=1), first="least-airtime", threads=1, subproblem_limit=30
    )
    assert (result.first, result.first_bound) == (60, pytest.approx(60, rel=0.01))


def test_a_partition_keeps_what_belongs_together():
    region_of = geography.partition(geography.overlaps(lower(mbbmip.Instance(triangles(12), 1)).table.positive()), 4)
    assert (region_of.reshape(12, 3) == region_of[::3, None]).all()
    assert np.bincount(region_of).max() <= 15
