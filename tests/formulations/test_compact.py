"""The compact model, the next best plans, prices and round trips."""

import csv
from contextlib import suppress
from itertools import product
from pathlib import Path

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from support import MILP_FORMULATIONS, SITE, assert_best_allowed, assert_same_optimum, random_instance, ruled_instance

import mbbmip
from mbbmip import InputError, MethodError
from mbbmip.core.runner import Stop
from mbbmip.formulations.compact import pricing, widening


@pytest.fixture
def tiny_core(monkeypatch):
    monkeypatch.setattr(widening, "FIRST_CORE", 0)
    monkeypatch.setattr(pricing, "SMALL_MODEL", 0)


def test_random_linear_constraints_against_enumeration(tiny_core, tables, monkeypatch):
    attempt, bounds = widening.Widening._attempt, []

    def recorded(*arguments):
        bounds.append(attempt(*arguments))
        return bounds[-1]

    monkeypatch.setattr(widening.Widening, "_attempt", recorded)
    past_infeasible = 0
    for seed in tables(60):
        make = ruled_instance if seed % 3 == 0 else random_instance
        instance, random = (
            make(seed, nodes=(2, 4), interfaces=(2, 3), most_k=3, reuse=False),
            np.random.default_rng(seed),
        )
        (n, h), top = instance.bandwidth.shape, float(instance.bandwidth.max()) or 1
        rows = [
            (
                [
                    (*random.integers([3, n, h]).tolist(), int(random.choice([-2, -1, 1, 2])))
                    for _ in range(random.integers(1, 4))
                ],
                random.integers(-1, 2) + 0.37,
            )
            for _ in range(random.integers(1, 4))
        ]

        def sides(used, rate, on, rows=rows, top=top):
            parts = (lambda j, i: used(i)), (lambda j, i: rate(i) / top), on
            return [sum(factor * parts[kind](j, i) for kind, j, i, factor in terms) <= most for terms, most in rows]

        model = mbbmip.build(instance, "compact")
        for constraint in sides(model.used, model.rate, model.on):
            model.add(constraint)
        bounds.clear()
        assert_best_allowed(
            model, lambda plan, rates: all(sides(plan.__contains__, rates.__getitem__, lambda j, i: plan[j] == i))
        )
        past_infeasible += len(bounds) > 1 and bounds[0][0] == -np.inf < bounds[-1][0]
    assert past_infeasible


@pytest.mark.parametrize("method", ["milp", "cpsat"])
def test_a_tiny_first_core_widens_to_the_optimum(method, tiny_core, tables):
    for seed in tables(60):
        instance = (ruled_instance if seed % 2 else random_instance)(seed, nodes=(3, 14), interfaces=(2, 5))
        assert_same_optimum(mbbmip.solve(instance, method, threads=1), mbbmip.solve(instance, "bnb"), seed)


def test_the_native_model_grows_with_use_and_takes_the_users_variables():
    floor = mbbmip.generate("wifi", 300, 8, 3)
    model = mbbmip.build(floor, "compact")
    assert not len(model.native.x)
    model.native.spare = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.add(model.native.spare + 2 * model.used(0) + sum(map(model.used, range(1, 8))) == 3)
    model.add(model.on(5, 0) == 1)
    assert {j for j, _, _ in model.native.x} == {5}
    result = model.solve()
    assert (result.status, len(result.solution.groups), model.value(model.native.spare)) == ("optimal", 2, 0)
    assert model.solve(start=result).objective == result.objective < mbbmip.solve(floor).objective


def test_a_constraint_on_the_total(site):
    model = mbbmip.build(site, "compact")
    model.add(model.native.bandwidth.expr <= 770)
    assert model.solve().objective == 767.3


@pytest.mark.parametrize("formulation", ["threshold", "compact", "cpsat"])
def test_handles_with_reuse(formulation):
    model = mbbmip.build(mbbmip.Instance([9, 8, 5, 1], 2), formulation)
    assert (model.rates(0), model.solve().objective) == ([1, 5, 8, 9], 18)
    model.add(model.sends(0, 8) == 0)
    assert model.solve().objective == 16
    model.add(model.on(0, 0, 9) == 1)
    assert model.solve().objective == 12
    with pytest.raises(InputError, match="Choose from 1, 5, 8, 9"):
        model.sends(0, 7)


@pytest.mark.parametrize("formulation", [None, "aggregated", "cpsat"])
def test_the_next_best_plans_against_enumeration(formulation, tables):
    for seed in tables(6):
        instance, totals = random_instance(seed, nodes=(2, 4), interfaces=(2, 3), reuse=False), {}
        for seats in product([*instance.interfaces, None], repeat=len(instance.nodes)):
            with suppress(InputError):
                plan = mbbmip.evaluate(instance, dict(enumerate(seats)))
                sent = frozenset((group.interface, group.rate) for group in plan.groups if group.rate)
                totals[sent] = max(totals.get(sent, 0), plan.objective)
        result = (
            mbbmip.build(instance, formulation).solve(n_best=5) if formulation else mbbmip.solve(instance, n_best=5)
        )
        found = [one.objective for one in (result, *result.alternatives) if one.solution]
        assert found == pytest.approx(sorted(totals.values(), reverse=True)[:5]), seed


@pytest.mark.parametrize("formulation", ["threshold", "aggregated", "compact"])
def test_the_prices_are_an_optimal_dual_solution(formulation):
    instance = mbbmip.generate("uniform", 12, 4, 2).replace(allow_unserved=True)
    model = mbbmip.build(instance, formulation)
    prices = np.array(list(model.prices().values()))
    assert prices.shape == (12,)
    assert prices.min() >= -1e-9
    assert prices.sum() <= model.relax() + 1e-6
    if formulation == "compact":  # the others have rows for slowest members, which may take a part of the price
        peaks = [max(((b >= t) * np.maximum(t - prices, 0)).sum() for t in b) for b in instance.bandwidth.T]
        assert prices.sum() + sum(sorted(peaks)[-2:]) == pytest.approx(model.relax())
    with pytest.raises(MethodError, match="no dual prices"):
        mbbmip.build(instance, "cpsat").prices()


@pytest.mark.parametrize("formulation", MILP_FORMULATIONS)
def test_an_export_comes_back_as_a_solution_file(run, formulation):
    run("export", SITE, "-k", 3, "--formulation", formulation, "-o", "site.lp")
    with Path("site.lp.names.csv").open(newline="") as file:
        assert {"name": "y(lte)", "variable": "y", "node": "", "interface": "lte", "rate": ""} in list(
            csv.DictReader(file)
        )
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel("site.lp")
    highs.run()
    highs.writeSolution("site.sol", 0)
    assert "delivers 780" in run("check", SITE, "site.sol", "-k", 3).stdout


@pytest.mark.parametrize("method", ["threshold", "bigm"])
def test_a_plain_model_at_its_limit_has_a_good_plan_and_the_lagrangian_bound(method, monkeypatch):
    def out_of_time(_, context, *__, **___):
        context.runner.stop(Stop.TIME_LIMIT)

    monkeypatch.setattr("mbbmip.backends.highs.solve", lambda *arguments: out_of_time(*arguments) or True)
    floor = mbbmip.generate("wifi", 60, 8, 4)
    result, best = mbbmip.solve(floor, method, time_limit=100), mbbmip.solve(floor).objective
    assert 0.97 * best <= result.objective <= best <= result.bound <= 1.003 * mbbmip.build(floor, "compact").relax()
