"""Open models: handles, side constraints, starts and export."""

import copy
import math

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from ortools.sat.python import cp_model
from pyomo import gdp, mpec
from support import FORMULATIONS, MILP_FORMULATIONS, assert_best_allowed, assert_same_optimum, random_instance

import mbbmip
from mbbmip import InputError, MethodError

WITH_ASSIGNMENT = ["threshold", "bigm", "cpsat"]


# Each of these tempts a solver to send on an empty interface, or below a group's true rate. The docs have the recipes.
RULES = {
    "forced on": lambda used, rate, top: used(0) + used(2) == 2,
    "slow": lambda used, rate, top: rate(0) + rate(1) <= 0.6001 * top,
    "ranked": lambda used, rate, top: 2.001 * rate(2) >= rate(0),
}


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
def test_used_and_rate_are_true_to_the_plan(rule, formulation, tables):
    for seed in tables(8):
        instance = random_instance(seed, nodes=(4, 5), interfaces=(3, 3), most_k=4, reuse=False)
        model, top = mbbmip.build(instance, formulation), float(instance.bandwidth.max())
        model.add(rule(model.used, model.rate, top))
        assert_best_allowed(model, lambda plan, rates, top=top: rule(plan.__contains__, rates.__getitem__, top))


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_open_models_agree_with_brute(formulation, tables):
    for seed in tables(60):
        instance = random_instance(seed)
        model, reference = mbbmip.build(instance, formulation), mbbmip.solve(instance, "brute")
        assert_same_optimum(model.solve(threads=1), reference, seed)
        if reference.solution:
            assert model.relax() >= reference.objective * (1 - 1e-7) - 1e-9, seed
            assert_same_optimum(model.solve(threads=1, start=reference), reference, seed)


@pytest.mark.parametrize("formulation", WITH_ASSIGNMENT)
def test_solving_again_after_each_constraint(site, formulation):
    model = mbbmip.build(site, formulation)
    assert isinstance(model.native, cp_model.CpModel if formulation == "cpsat" else pyo.ConcreteModel)
    first, rows = model.solve(), model.rows
    model.add(sum(model.on(node, "wifi5") for node in site.nodes) <= 2)
    assert (first.objective, model.solve().objective, model.rows) == (780, 690.6, rows + 1)
    with pytest.raises(InputError, match="start breaks a constraint"):
        model.solve(start=first)
    model.add(model.on("shed", "lte") + model.on("shed", "wifi5") == 2)
    assert (model.solve().status, model.relax()) == ("infeasible", None)

    model = mbbmip.build(site, formulation)
    for interface in site.interfaces:
        model.add(model.on("lab", interface) == model.on("dock", interface))
    assert model.solve().objective == 690.6


def test_the_strong_models_share_their_lp_bound():
    instance = mbbmip.generate("uniform", 15, 5, 3)
    bounds = {formulation: mbbmip.build(instance, formulation).relax() for formulation in FORMULATIONS}
    assert bounds["threshold"] == pytest.approx(bounds["aggregated"]) == pytest.approx(bounds["cpsat"])
    assert mbbmip.solve(instance).objective <= bounds["threshold"] + 1e-6 < bounds["bigm"]


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_changed_objective_is_followed_and_proves_nothing_about_bandwidth(site, formulation):
    model = mbbmip.build(site.replace(min_rate=1), formulation)
    groups = sum(model.used(interface) for interface in site.interfaces)
    if formulation == "cpsat":
        model.native.minimize(groups)
    else:
        model.native.fewest = pyo.Objective(expr=groups)
        with pytest.raises(MethodError, match="2 active objectives"):
            model.solve()
        model.native.bandwidth.deactivate()
    result = model.solve()
    assert (result.status, result.objective, result.bound) == ("optimal", 12, 1015.3)
    assert "on your objective" in result.proven
    assert result.custom == mbbmip.Custom("optimal", 1, 1)
    assert "Custom  optimal, objective 1, bound 1" in repr(result)
    assert model.value(groups) == 1


@pytest.mark.parametrize("formulation", ["threshold", "cpsat"])
def test_an_unproven_objective_is_not_optimal_even_if_the_total_is(formulation):
    cover = mbbmip.Instance(np.random.default_rng(0).random((50, 120)) < 0.2, 30, min_rate=1)
    model = mbbmip.build(cover, formulation)
    groups = sum(map(model.used, cover.interfaces))
    if formulation == "cpsat":
        model.native.minimize(groups)
    else:
        model.native.bandwidth.deactivate()
        model.native.fewest = pyo.Objective(expr=groups)
    first_only = {"stop_after_first_solution": True} if formulation == "cpsat" else {"mip_max_improving_sols": 1}
    result = model.solve(threads=1, solver_options=first_only)
    assert (result.status, result.objective, result.custom.status) == ("feasible", 50, "feasible")
    assert result.custom.objective == len(result.solution.groups) > (result.custom.bound or 0)


@pytest.mark.parametrize("solver", [None, "scip"])
def test_what_we_do_not_understand_is_refused(site, solver):
    parts = {
        "Disjunct": lambda m: gdp.Disjunction(expr=[[m.used("wifi5") == 0], [m.used("lte") == 0]]),
        "Complementarity": lambda m: mpec.Complementarity(
            expr=mpec.complements(m.used("wifi5") >= 0, m.used("lte") >= 0)
        ),
        "domain": lambda m: pyo.Var(domain=pyo.RangeSet(0, 6, 2)),
    }
    for message, part in parts.items():
        model = mbbmip.build(site)
        model.native.part = part(model)
        with pytest.raises(MethodError, match=message):
            model.solve(solver=solver)
    model = mbbmip.build(site)
    model.native.part = parts["Disjunct"](model)
    pyo.TransformationFactory("gdp.bigm").apply_to(model.native)
    assert model.solve(solver=solver).objective == 720
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model.native)
    with pytest.raises(MethodError, match="no longer an integer"):
        model.solve(solver=solver)


@pytest.mark.parametrize("formulation", ["threshold", "cpsat"])
def test_a_number_that_is_none_and_a_copy(site, formulation):
    model = mbbmip.build(site, formulation)
    with pytest.raises(InputError):
        model.add(math.nan * model.rate("wifi5") + model.used("lte") <= 1)
    twin = copy.deepcopy(model)
    twin.add(twin.used("wifi5") == 0)
    assert [(result.status, result.objective) for result in (model.solve(), twin.solve())] == [
        ("optimal", 780),
        ("optimal", 180),
    ]


def test_variables_that_the_user_adds_or_fixes(site):
    model = mbbmip.build(site)
    model.native.cost = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, 2))
    model.add(model.native.cost == sum(model.used(interface) for interface in site.interfaces))
    result = model.solve()
    assert result.objective == model.solve(start=result).objective == 726
    model.used("wifi5").fix(0)
    with pytest.raises(InputError, match="start breaks"):
        model.solve(start=result)
    assert model.solve().objective == mbbmip.solve(mbbmip.Instance(site.bandwidth[:, 1:], 2)).objective


def test_mistakes_are_explained(site):
    with pytest.raises(MethodError, match="Choose from threshold"):
        mbbmip.build(site, "milp")
    with pytest.raises(InputError, match="Did you mean 'wifi5'"):
        mbbmip.build(site).used("wifi6")
    with pytest.raises(MethodError, match="Build 'threshold'"):
        mbbmip.build(site, "aggregated").on("lab", "lte")
    with pytest.raises(MethodError, match="several rates"):
        mbbmip.build(site.replace(reuse=True)).rate("lte")
    model = mbbmip.build(site)
    with pytest.raises(InputError, match="compares expressions"):
        model.add(model.used("lte") + 1)
    model.add(model.used("lte") * model.used("wifi5") == 0)
    with pytest.raises(MethodError, match="not linear"):
        model.solve()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("formulation", MILP_FORMULATIONS)
def test_highs_reads_an_export_back_whatever_the_labels(site, formulation, suffix, tmp_path):
    nodes = ["Büro 1", "Buro_1", "a[1]: b\\", "会议室", "食堂", ("x", 1)]
    instance = site.replace(nodes=nodes, interfaces=["5 GHz", "e1 <= 2", "x" * 300], min_rate=1)
    model, path = mbbmip.build(instance, formulation), tmp_path / f"model{suffix}"
    model.add(model.used("5 GHz") <= 1)
    factor = model.write(path)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(767.3 * factor)
    unused = formulation == "compact"  # the variable that stands for its objective
    assert (highs.getNumRow(), highs.getNumCol() + unused, highs.getNumNz()) == (
        model.rows,
        model.columns,
        model.nonzeros,
    )
    assert "y(5_GHz)" in path.read_text(encoding="ascii")


def test_cpsat_reads_its_export_back(site, tmp_path):
    model = mbbmip.build(site, "cpsat")
    model.write(tmp_path / "site.pbtxt")
    model.write(tmp_path / "site.pb")
    assert b"x(lobby,wifi5,400)" in (tmp_path / "site.pb").read_bytes()
    restored, solver = cp_model.CpModel(), cp_model.CpSolver()
    restored.proto.parse_text_format((tmp_path / "site.pbtxt").read_text())
    assert solver.solve(restored) == cp_model.OPTIMAL
    assert math.isclose(solver.objective_value, 7800)  # in tenths
    with pytest.raises(InputError, match=r"End the name in \.pbtxt"):
        model.write(tmp_path / "site.lp")
