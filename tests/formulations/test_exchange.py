"""Models that leave for another solver, solutions that come back, and solvers that end in unusual ways."""

import os

import highspy
import pyomo.environ as pyo
import pytest
from support import SITE, python

import mbbmip
from mbbmip.formulations import limits


def solved_by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    return highs


@pytest.mark.parametrize(("style", "is_read"), [(0, True), (1, False), (2, False), (3, True), (4, True)])
def test_a_solution_is_read_if_each_name_comes_before_its_value(run, style, is_read):
    run("export", SITE, "-k", 3, "-o", "site.lp")
    solved_by_highs("site.lp").writeSolution("site.sol", style)
    done = run("check", SITE, "site.sol", "-k", 3)
    assert done.exit_code == (0 if is_read else 2)
    assert ("delivers 780" if is_read else "in the default style") in done.output


def test_a_fixed_variable_comes_back_in_the_solution(run, site):
    model = mbbmip.build(site)
    model.native.x[0, 0, 240].fix(1)
    model.write("site.mps")
    solved_by_highs("site.mps").writeSolution("site.sol", 0)
    assert "delivers 780" in run("check", SITE, "site.sol", "-k", 3).stdout
    assert model.native.x[0, 0, 240].fixed


@pytest.mark.parametrize("name", ["NAME", "OBJSENSE", "RHS", "Columns", "BOUND", "ENDATA"])
def test_a_variable_that_is_named_like_a_section_of_a_file(site, name, tmp_path):
    model = mbbmip.build(site)
    model.native.add_component(name, variable := pyo.Var(bounds=(0, 1)))
    model.add(model.used("lte") <= variable)
    model.write(tmp_path / "m.mps")
    assert solved_by_highs(tmp_path / "m.mps").getObjectiveValue() == pytest.approx(-model.solve().objective)


@pytest.mark.parametrize("factor", [1, 1e-10, 1e10])
def test_the_scale_of_a_constraint_does_not_change_the_lp_bound(site, factor):
    model = mbbmip.build(site)
    model.add(factor * sum(model.on(node, "wifi5") for node in site.nodes) <= 2 * factor)
    assert model.relax() == pytest.approx(690.6)


@pytest.mark.parametrize("solver", ["scip", None])
def test_an_unbounded_objective_is_not_called_infeasible(site, solver):
    model = mbbmip.build(site)
    model.native.free = pyo.Var()
    model.native.bandwidth.expr = model.native.free
    with pytest.raises(mbbmip.MethodError, match="nbounded"):
        model.solve(solver=solver)


def test_a_solver_that_stops_at_a_limit_of_its_own_keeps_its_plan():
    model = mbbmip.build(mbbmip.generate("uniform", 20, 5, 3))
    assert model.solve(solver="scip", solver_options={"limits/solutions": 1}).status == "feasible"


@pytest.mark.parametrize(
    "arguments",
    [
        {"method": "milp", "threads": 1, "solver_options": {"threads": 2}},
        {"method": "cpsat", "solver_options": {"num_search_workers": 2}},
        {"solver": "scip", "time_limit": 1e30},
    ],
)
def test_options_that_overlap_with_ours(arguments):
    assert mbbmip.solve(mbbmip.generate("wifi", 80, 6, 3), **arguments).status == "optimal"


@pytest.mark.skipif(os.name != "posix", reason="SIGCHLD is a signal of Unix")
def test_a_program_that_ignores_sigchld():
    code = "import mbbmip, signal; signal.signal(signal.SIGCHLD, signal.SIG_IGN)\n"
    assert python(f"{code}print(mbbmip.solve(mbbmip.read({str(SITE)!r}, 3), solver='scip').objective)") == "780.0"


def test_a_large_export_says_its_size_first(run, monkeypatch):
    monkeypatch.setattr(limits, "_SLOW_TO_BUILD", 10)
    assert "nonzeros, so it is slow to build. 'compact'" in run("export", SITE, "-k", 3, "-o", "site.mps").stderr


def test_an_mps_file_means_the_same_to_a_solver_that_always_minimises(site, tmp_path):
    assert mbbmip.build(site).write(tmp_path / "m.mps") == -1
    assert "OBJSENSE" not in (tmp_path / "m.mps").read_text()
    assert solved_by_highs(tmp_path / "m.mps").getObjectiveValue() == pytest.approx(-780)


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
def test_tiny_rates_are_exported_at_a_scale_that_is_stated(tmp_path, name):
    instance = mbbmip.Instance(mbbmip.generate("uniform", 8, 3, 2).bandwidth / 1e10, 2)
    factor = mbbmip.build(instance).write(tmp_path / name)
    assert solved_by_highs(tmp_path / name).getObjectiveValue() / factor == pytest.approx(
        mbbmip.solve(instance).objective, rel=1e-6, abs=0
    )
    assert f"{factor:g} times" in (tmp_path / name).read_text().splitlines()[0]


def test_a_solvers_name_may_have_any_case(site):
    assert mbbmip.solve(site, solver="HiGHS").objective == 780


def test_the_next_best_plans_differ_in_what_is_sent():
    result = mbbmip.solve(mbbmip.Instance([[5], [0]], 2, allow_unserved=True), n_best=3)
    assert [plan.objective for plan in (result, *result.alternatives)] == [5, 0]
