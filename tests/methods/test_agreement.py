"""Every method against the referee and against the others. `--tables 20000` runs many more."""

import json

import numpy as np
import pytest
from support import DATA, EXACT_METHODS, GENERAL_METHODS, applies, assert_same_optimum, random_instance

import mbbmip

TRAPS = json.loads((DATA / "traps.json").read_text())

FAST_PATHS = {
    "dp": {"ordered": True, "reuse": True},
    "dichotomic": {"ordered": True, "reuse": True},
    "hull": {"ordered": True, "reuse": True},
    "rcsp": {"ordered": True, "reuse": False},
    "pairs": {"most_k": 2},
}


@pytest.mark.parametrize("method", ["auto", *EXACT_METHODS])
def test_traps(method):
    solved = 0
    for trap in TRAPS:
        options = {name: trap[name] for name in ("reuse", "allow_unserved")}
        instance = mbbmip.Instance(trap["bandwidth"], trap["k"], **options)
        if method == "auto" or applies(method, instance):
            result = mbbmip.solve(instance, method)
            assert (result.status, result.objective) == ("optimal", trap["optimum"]), trap["name"]
            solved += 1
        else:
            assert method in FAST_PATHS or trap["name"].startswith("big-")
            with pytest.raises(mbbmip.MethodError, match=r"Use method (bnb|brute)"):
                mbbmip.solve(instance, method)
    assert solved >= 9


@pytest.mark.parametrize("threads", [1, 2])
def test_bnb_agrees_with_brute(threads, tables):
    for seed in tables(600):
        instance = random_instance(seed)
        assert_same_optimum(mbbmip.solve(instance, "bnb", threads=threads), mbbmip.solve(instance, "brute"), seed)


@pytest.mark.parametrize("method", ["auto", *GENERAL_METHODS])
def test_general_methods_agree_with_brute(method, tables):
    for seed in tables(100):
        instance = random_instance(seed)
        assert_same_optimum(mbbmip.solve(instance, method, threads=1), mbbmip.solve(instance, "brute"), seed)


def test_bnb_agrees_with_milp_at_middle_size(tables):
    for seed in tables(8):
        instance = random_instance(seed, nodes=(20, 60), interfaces=(4, 8), most_k=6)
        reference = mbbmip.solve(instance, "milp", threads=1)
        for threads in (1, 2):
            assert_same_optimum(mbbmip.solve(instance, "bnb", threads=threads), reference, seed)


@pytest.mark.parametrize("method", FAST_PATHS)
@pytest.mark.parametrize(
    ("referee", "nodes", "share"), [("brute", 6, 300), ("milp", 15, 25), ("cpsat", 15, 25), ("bnb", 80, 300)]
)
def test_fast_paths(method, referee, nodes, share, tables):
    for seed in tables(share):
        instance = random_instance(seed, nodes=(1, nodes), **FAST_PATHS[method])
        assert_same_optimum(mbbmip.solve(instance, method), mbbmip.solve(instance, referee, threads=1), seed)


def test_hull_agrees_with_dp_for_many_groups_with_ties(tables):
    for seed in tables(300):
        instance = random_instance(seed, nodes=(20, 120), interfaces=(1, 1), most_k=60, reuse=True)
        assert_same_optimum(mbbmip.solve(instance, "hull"), mbbmip.solve(instance, "dp"), seed)


def test_hull_when_the_penalty_skips_k():
    for k in range(1, 41):
        instance = mbbmip.Instance(np.arange(1, 41), k)
        assert_same_optimum(mbbmip.solve(instance, "hull"), mbbmip.solve(instance, "dp"), k)


def test_heuristic_brackets_the_optimum(tables):
    for seed in tables(200):
        instance = random_instance(seed, nodes=(5, 60), interfaces=(2, 8))
        guess, optimum = mbbmip.solve(instance, "heuristic"), mbbmip.solve(instance, "bnb").objective
        if optimum is None:
            assert guess.solution is None
        else:
            assert 0.9 * optimum <= guess.objective <= optimum * (1 + 1e-9), seed
            assert optimum * (1 - 1e-9) <= guess.bound <= 1.15 * optimum, seed


def near_ties(seed, size):
    random = np.random.default_rng(seed)
    table = size // 3 * random.integers(1, 4, (6, 3)) - random.integers(0, 3, (6, 3))
    return mbbmip.Instance(table, random.integers(2, 4), reuse=bool(seed % 2))


@pytest.mark.parametrize(
    ("method", "size"),
    [("milp", 10**9 + 2), ("bigm", 10**6), ("cpsat", 10**14), ("bnb", 3 * 10**14), ("auto", 3 * 10**14)],
)
def test_near_ties_at_the_largest_numbers_that_a_method_takes(method, size, tables):
    for seed in tables(40):
        instance = near_ties(seed, size)
        result, optimum = mbbmip.solve(instance, method, threads=1), mbbmip.solve(instance, "brute").objective
        assert result.objective <= optimum <= result.bound, seed
        assert result.status == "optimal" or method in ("milp", "bigm"), seed


@pytest.mark.parametrize(("method", "size"), [("milp", 10**11), ("bigm", 10**7), ("cpsat", 10**16), ("bnb", 10**16)])
def test_larger_numbers_are_refused(method, size):
    with pytest.raises(mbbmip.MethodError, match="exact"):
        mbbmip.solve(near_ties(0, size), method)
