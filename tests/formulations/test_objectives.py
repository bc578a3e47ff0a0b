"""Objectives of the user's own, the LP tools and the reduced export."""

import math
from contextlib import suppress
from itertools import product

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from support import FORMULATIONS, applies, random_instance, wished_instance

import mbbmip
from mbbmip.formulations.compact import pricing, widening


@pytest.fixture
def floor():
    return mbbmip.generate("wifi", 60, 8, 3, seed=2).replace(allow_unserved=True)


def expression(terms, total, used, served, sends):
    parts = {"total": lambda j, i: total, "used": lambda j, i: used(i), "served": lambda j, i: served(j)}
    return sum(factor * parts.get(kind, sends)(j, i) for kind, j, i, factor in terms)


@pytest.mark.parametrize("formulation", [*FORMULATIONS, "core"])
def test_random_linear_objectives_and_constraints_against_enumeration(formulation, tables, monkeypatch):
    if formulation == "core":
        monkeypatch.setattr(widening, "FIRST_CORE", 0)
        monkeypatch.setattr(pricing, "SMALL_MODEL", 0)
    for seed in tables(50 if formulation == "core" else 20):
        random, make = np.random.default_rng(seed), random_instance if seed % 2 else wished_instance
        instance = make(seed, (2, 4), (2, 3), 3, reuse=False, weights=None)
        instance = instance.replace(bandwidth=np.rint(instance.bandwidth), utility=None, rates=None)
        name, (n, h) = formulation.replace("core", "compact"), instance.bandwidth.shape
        if not applies(name, instance):
            continue
        model, kinds = (
            mbbmip.build(instance, name),
            ["total", "used", "used", "served", "sends"][: 4 + (name != "bigm")],
        )
        rates = [model.rates(i)[-1:] if name != "bigm" else [] for i in range(h)]

        def some_terms(count, n=n, h=h, kinds=kinds, random=random):
            factors = random.choice([-3, -1, 0.5, 1, 4], count).tolist()
            return [(str(random.choice(kinds)), *random.integers([n, h]).tolist(), factor) for factor in factors]

        objective = [("total", 0, 0, 1)] * (seed % 3 > 0) + some_terms(3)
        objective += [("served", j, 0, 2) for j in range(n) if seed % 5 == 0]
        rows, sign = [(some_terms(2), int(random.integers(0, 3))) for _ in range(seed % 4)], -1 if seed % 7 == 0 else 1

        def sends(j, i, model=model, rates=rates):
            return sum(model.sends(i, rate) for rate in rates[i])

        handles = model.total, model.used, model.served, sends
        for terms, most in rows:
            model.add(0 * model.total + expression(terms, *handles) <= most)
        (model.maximise if sign > 0 else model.minimise)(0 * model.total + expression(objective, *handles))

        def worth(plan, rates=rates, rows=rows, objective=objective):
            sent = {(group.interface, group.rate) for group in plan.groups}
            served = {node for group in plan.groups if group.rate for node in group.nodes}
            fastest = [sum((column, rate) in sent for rate in own) for column, own in enumerate(rates)]
            facts = plan.objective, dict(sent).__contains__, served.__contains__, lambda _, column: fastest[column]
            is_allowed = all(expression(terms, *facts) <= most + 1e-9 for terms, most in rows)
            return expression(objective, *facts) if is_allowed else None

        values = []
        for seats in product([*range(h), None], repeat=n):
            with suppress(mbbmip.InputError):
                values.append(worth(mbbmip.evaluate(instance, dict(enumerate(seats)))))
        best = max((sign * value for value in values if value is not None), default=None)
        result = model.solve(threads=1, time_limit=100 if seed % 2 else None)
        verdict = result.custom or result
        assert verdict.status == ("infeasible" if best is None else "optimal"), (seed, result)
        if best is not None:
            assert [verdict.objective, worth(result.solution)] == pytest.approx([sign * best] * 2, abs=1e-6), seed
            assert sign * model.relax() >= best - 1e-6, seed


def test_an_objective_with_charges_and_rewards_keeps_the_nodes_implicit(floor):
    model = mbbmip.build(floor, "compact")
    model.native.spare = pyo.Var(bounds=(0, 3))
    served = sum(model.served(node) for node in floor.nodes)
    model.maximise(model.total + 10 * served - 300 * sum(map(model.used, floor.interfaces)) + model.native.spare)
    result, rungs = model.solve(), np.unique(floor.bandwidth)[1:].tolist()
    same = floor.replace(utility={t: round(t + 10, 1) for t in rungs}, charges=dict.fromkeys(floor.interfaces, 300))
    assert (result.custom.status, result.custom.gap, len(model.native.x)) == ("optimal", 0, 0)
    assert result.custom.objective == pytest.approx(mbbmip.solve(same).objective + 3)
    assert model.value(model.total) == pytest.approx(result.objective)
    assert model.value(served) == round(60 * result.solution.share_served)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_multiple_of_the_total_is_not_taken_for_the_total(formulation):
    model = mbbmip.build(mbbmip.Instance([[0, 0], [0, 189]], 2), formulation)
    model.maximise(3 * model.total)
    result = model.solve()
    assert (result.objective, result.custom.objective, model.relax()) == pytest.approx((189, 567, 567))


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_start_is_scored_by_the_objective_in_force(formulation, site):
    model = mbbmip.build(site, formulation)
    model.maximise(model.total - 100 * model.used("lte"))
    result = model.solve(time_limit=0, start=dict.fromkeys(site.nodes, "lte"))
    assert result.custom.objective >= -88
    assert result.custom.objective == pytest.approx(result.objective - 100 * ("lte" in str(result.solution)))


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_lp_follows_the_objective_and_leaves_its_solution(formulation, site):
    model = mbbmip.build(site, formulation)
    model.add(2 * model.used("wifi5") <= 1)
    model.minimise(objective := 30 * model.used("lte") - model.total)
    bound = model.relax(time_limit=60)
    assert bound == pytest.approx(model.value(objective))
    assert model.value(model.used("wifi5")) == pytest.approx(0.5)
    assert bound < model.solve().custom.objective
    with pytest.warns(UserWarning, match="no bound"):
        assert model.relax(time_limit=0) in (-math.inf, bound)


def test_a_constraint_on_interfaces_adds_one_row(floor):
    model = mbbmip.build(floor, "compact")
    before = model.rows
    model.add(model.used(0) + model.used(1) <= 1)
    assert model.rows == before + 1


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_reduced_export_has_the_optimum_and_a_start_that_highs_reads(floor, suffix, tmp_path):
    model, path = mbbmip.build(floor, "compact"), tmp_path / f"m.{suffix}"
    model.add(model.used(0) + model.used(1) <= 1)
    factor = model.write(path, reduced=True)
    highs, best = highspy.Highs(), mbbmip.solve(floor.replace(rules=[mbbmip.AtMost(1, [0, 1])])).objective
    highs.silent()
    highs.readModel(str(path))
    assert highs.getNumRow() < model.rows / 2
    assert highs.readSolution(f"{path}.start.sol", 0) == highspy.HighsStatus.kOk
    assert np.dot(highs.getSolution().col_value, highs.getLp().col_cost_) == pytest.approx(factor * best)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(factor * best)


def test_a_bare_formulation_is_the_whole_model_and_agrees(floor):
    entries = mbbmip.compare(floor, ["aggregated", "milp", "milp:bare"], time_limit=60).entries
    assert len({entry.result.objective for entry in entries.values()}) == 1
    assert (entries["milp"].rows or 0) < entries["milp:bare"].rows
    assert entries["milp:bare"].lp_bound == pytest.approx(entries["aggregated"].lp_bound)
