"""A comparison treats all formulations alike, and summarises as the field does."""

import runpy
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import ROOT, assert_same_optimum, random_instance

import mbbmip
from mbbmip.formulations import reserve

PROGRAMS = sorted(ROOT.glob("models/*.py"))


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize("name", ["threshold", "aggregated", "bigm"])
def test_a_copy_gets_the_settings_and_bounds_of_the_original(name, bare):
    mbbmip.register_formulation("copy", partial(mbbmip.build, formulation=name))
    twins = mbbmip.Instance(np.tile(mbbmip.generate("wifi", 6, 4, 2).bandwidth, (2, 2)), 2)  # Presolve would shrink it.
    rows = mbbmip.compare(twins, [name, "copy", "milp"], bare=bare, solver_options={"random_seed": 7}).to_frame()
    original, copy, _ = rows.itertuples()
    assert (copy.settings, len(set(rows["settings"]))) == (original.settings, 1 if bare else 2)
    assert ("random_seed=7" in copy.settings, "mip_allow_restart" in copy.settings) == (True, False)
    assert (copy.lp_bound, copy.bound) == (pytest.approx(original.lp_bound), original.bound)
    assert (original.plan_from, copy.plan_from) == (name, "copy")
    assert copy.columns >= original.columns > 12 * 8
    assert 0 < copy.build_seconds + copy.solve_seconds <= copy.seconds


def test_a_copy_gets_the_same_help_and_the_row_says_so(monkeypatch):
    monkeypatch.setattr(reserve, "_SHARE", 1)  # The solver gets no time.
    monkeypatch.setattr(reserve, "_MOST_SECONDS", 600)
    mbbmip.register_formulation("copy", partial(mbbmip.build, formulation="bigm"))
    rows = mbbmip.compare(mbbmip.generate("uniform", 40, 8, 3), ["bigm", "copy"], time_limit=600).to_frame()
    assert rows[["plan_from", "bound_from"]].values.tolist() == [["heuristic", "Lagrangian"]] * 2
    assert rows["bound"].nunique() == 1
    assert (rows["bound"] < rows["lp_bound"]).all()


def test_solver_options_go_to_their_solver_or_are_refused(site):
    options = {"highs.presolve": "off", "cpsat.random_seed": 3}
    _, milp, cpsat = mbbmip.compare(site, ["bnb", "milp:bare", "cpsat:bare"], solver_options=options).to_frame()[
        "settings"
    ]
    assert ("presolve=off" in milp, "seed" in milp, "random_seed=3" in cpsat) == (True, False, True)
    with pytest.raises(mbbmip.InputError, match="general solver"):
        mbbmip.compare(site, ["bnb"], solver_options=options)


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.stem)
def test_each_program_agrees_with_brute_force(program, tables):
    formulation = runpy.run_path(str(program))["formulation"]
    mbbmip.register_formulation("own", formulation)
    for seed in tables(25):
        reuse = seed % 2 == 0 and "reuse" in formulation.supports
        instance = random_instance(seed, reuse=reuse, allow_unserved=False, min_rate=0)
        own, brute = mbbmip.compare(instance, ["own:bare", "brute"]).entries.values()
        assert_same_optimum(own.result, brute.result, seed)
        assert own.lp_bound >= brute.result.objective - 1e-6, seed
        assert own.columns > 0


def test_the_threshold_programs_have_the_lp_bound_of_ours():
    for name in ("threshold", "cpsat"):
        mbbmip.register_formulation(f"own_{name}", runpy.run_path(str(ROOT / f"models/{name}.py"))["formulation"])
    rows = mbbmip.compare(
        mbbmip.generate("wifi", 30, 6, 3, seed=1), ["threshold", "own_threshold", "own_cpsat"]
    ).to_frame()
    assert rows["lp_bound"].round(1).tolist() == [1874.8] * 3


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.stem)
def test_each_program_runs_without_the_package(program):
    code = f"import runpy, sys; sys.modules['mbbmip'] = None; runpy.run_path({str(program)!r}, run_name='__main__')"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "12\n"


def test_the_summary_has_the_fields_figures():
    study = mbbmip.compare([mbbmip.generate("uniform", 9, 3, 3, seed) for seed in range(3)], ["bigm", "pairs", "bnb"])
    runs, summary = study.to_frame().set_index("method").loc["bigm"], study.summary(shift=10).set_index("method")
    assert summary[["nodes", "instances", "solved"]].values.tolist() == [[9, 3, 3], [9, 3, 3], [9, 3, 0]]
    assert summary.loc["bigm", "seconds"] == pytest.approx(np.prod(runs["seconds"] + 10) ** (1 / 3) - 10)
    assert summary.loc["bigm", "root_gap"] == pytest.approx((1 - runs["objective"] / runs["lp_bound"]).mean())
    assert summary.loc["bigm", "gap"] == 0 < summary.loc["bigm", "root_gap"]


def test_one_command_makes_the_table_and_the_picture(run):
    grid = ("--family", "mbb", "-n", "5,10", "-k", 2, "--seeds", "1-2", "--methods", "dp,milp:bare")
    assert run("compare", *grid, "-o", "t.tex", "-o", "t.csv", "--plot", "t.svg").exit_code == 0
    assert pd.read_csv("t.csv")[["nodes", "solved"]].values.tolist() == [[5, 2], [5, 2], [10, 2], [10, 2]]
    assert "10 & 1 & 2 & milp:bare & 2 & 2 & 0 &" in Path("t.tex").read_text()
    assert "0.00\\%" in Path("t.tex").read_text()
    assert ">nodes<" in Path("t.svg").read_text()
    run("compare", *grid, "--runs", "-o", "t.csv")
    assert len(pd.read_csv("t.csv")) == 8
