"""Callbacks, statistics, plugged-in methods, comparisons and provenance."""

import csv
import json
from pathlib import Path

import pyomo.environ as pyo
import pytest
from support import SITE, python

import mbbmip
from mbbmip import InputError, MethodError, registry

FLOOR = mbbmip.generate("uniform", 120, 12, 5, seed=3)


@pytest.mark.parametrize("method", ["bnb", "milp", "cpsat", "rcsp", "brute"])
def test_events_only_improve_and_end_at_the_result(site, method, capfd):
    events = []
    result = mbbmip.solve(site, method, callback=events.append, log=True)
    for series in (events, result.statistics.history):
        assert [event.objective or 0 for event in series] == sorted(event.objective or 0 for event in series)
        assert [event.bound for event in series] == sorted((event.bound for event in series), reverse=True)
        assert series[-1][1:] == (780, 780)
    assert 0 < result.statistics.seconds_to_best <= result.seconds
    assert (result.statistics.subproblems is None) == (method in ("rcsp", "brute"))
    assert "best 780  bound 780" in capfd.readouterr().err


def test_a_callback_stops_the_solve_and_its_error_comes_back():
    result = mbbmip.solve(FLOOR, callback=lambda event: True)
    assert (result.status, result.interrupted) == ("feasible", False)
    assert "callback" in result.message
    assert mbbmip.solve(FLOOR, callback=lambda event: 17).status == "optimal"
    with pytest.raises(ZeroDivisionError):
        mbbmip.solve(FLOOR, callback=lambda event: 1 / 0)


def test_a_limit_on_subproblems_is_repeatable():
    first, second = (mbbmip.solve(FLOOR, threads=1, subproblem_limit=20) for _ in range(2))
    assert (first.status, first.statistics.subproblems) == ("feasible", 20)
    assert (first.solution, first.bound) == (second.solution, second.bound)
    assert first.bound <= first.statistics.root_bound < FLOOR.bandwidth.max(axis=1).sum()
    with pytest.raises(InputError, match="takes no subproblem limit"):
        mbbmip.solve(FLOOR, "brute", subproblem_limit=5)


def on_lte(instance, context):
    context.offer(dict.fromkeys(instance.nodes, "lte"))


def test_no_method_is_taken_at_its_word(site):
    def claims(bound):
        mbbmip.register_method("mine", lambda instance, context: (on_lte(instance, context), context.prove(bound)))
        return mbbmip.solve(site, "mine")

    assert [(result.status, result.bound) for result in map(claims, (900, 1e6))] == [
        ("feasible", 900),
        ("feasible", 1015.3),
    ]
    for false_bound in (11, 12, None):
        with pytest.raises(MethodError, match="cannot be trusted"):
            claims(false_bound)
    mbbmip.register_method("mine", lambda instance, context: context.offer({"lobby": "lte"}))
    with pytest.raises(MethodError, match="mine failed: The plan leaves out 5 nodes"):
        mbbmip.solve(site, "mine")


def test_a_plugged_in_method_is_refused_what_it_does_not_declare(site):
    mbbmip.register_method("mine", on_lte, supports=["weights"])
    with pytest.raises(MethodError, match="does not support min_rate"):
        mbbmip.solve(site.replace(min_rate=1), "mine")
    with pytest.raises(InputError, match="none of our own names"):
        mbbmip.register_method("bnb", on_lte)


def test_a_pyomo_model_of_your_own():
    def one_group(instance):
        model = pyo.ConcreteModel()
        model.y = pyo.Var(instance.interfaces, domain=pyo.Binary)
        model.one = pyo.Constraint(expr=sum(model.y.values()) == 1)
        worth = len(instance.nodes) * instance.bandwidth.min(axis=0)
        model.total = pyo.Objective(expr=sum(int(worth[i]) * model.y[i] for i in model.y), sense=pyo.maximize)
        return model, lambda m: [(i, instance.nodes) for i in m.y if m.y[i].value]

    mbbmip.register_formulation("one", one_group)
    instance = mbbmip.Instance([[4, 3], [1, 2]], 1)
    for result in (mbbmip.solve(instance, "one"), mbbmip.build(instance, "one").solve()):
        assert (result.status, result.objective, result.method) == ("optimal", 4, "one")


def test_plug_ins_work_on_the_command_line_and_in_a_batch(run, tmp_path):
    mbbmip.register_method("mine", on_lte)
    assert "mine" in run("solve", "--help").stdout
    assert json.loads(run("solve", SITE, "-k", 3, "--method", "mine", "--json").stdout)["objective"] == 12
    assert "1 feasible" in run("batch", SITE, "-k", 3, "--methods", "mine", "-o", "out").stdout

    Path("theirs.py").write_text("def run(instance, context): context.offer({0: 0})")
    Path("theirs-1.dist-info").mkdir()
    Path("theirs-1.dist-info/METADATA").write_text("Name: theirs\nVersion: 1\n")
    Path("theirs-1.dist-info/entry_points.txt").write_text("[mbbmip.methods]\ntheirs = theirs:run\n")
    assert (
        python("import mbbmip; print(mbbmip.solve(mbbmip.Instance([5], 1), 'theirs').objective)", cwd=tmp_path) == "5"
    )
    assert "theirs" not in registry.methods()


def test_compare_over_a_family_and_over_files(run):
    arguments = ("--methods", "bnb,aggregated", "-k", 3, "-o", "runs.csv", "-o", "runs.json", "--plot", "profile.svg")
    assert run("compare", "--family", "wifi", "-n", 12, "-H", 4, "--seeds", "1-3", *arguments).exit_code == 0
    with Path("runs.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["instance"] for row in rows[::2]] == ["wifi seed 1", "wifi seed 2", "wifi seed 3"]
    assert "solver=highs" in rows[1]["settings"]
    assert len(json.loads(Path("runs.json").read_text())["comparisons"]) == 3
    assert b"Performance profile" in Path("profile.svg").read_bytes()
    study = mbbmip.compare([SITE.with_suffix(".json"), mbbmip.Instance([3, 1], 1)], ["bnb", "brute"])
    assert (study.to_frame()["objective"].tolist(), study.conflicts) == ([780, 780, 2, 2], ())


def test_a_saved_result_says_what_it_came_from(tmp_path):
    mbbmip.write(FLOOR, tmp_path / "floor.json")
    floor = mbbmip.read(tmp_path / "floor.json")
    result = mbbmip.solve(floor, time_limit=50, threads=1)
    mbbmip.write(result, tmp_path / "result.json")
    saved = mbbmip.read_result(tmp_path / "result.json")
    assert (saved.statistics, saved.provenance) == (result.statistics, result.provenance)
    assert {"family": "uniform", "seed": 3}.items() <= saved.provenance["origin"].items()
    assert [saved.provenance[name] for name in ("mbbmip", "threads", "time_limit")] == [mbbmip.__version__, 1, 50]
    hashes = [mbbmip.solve(instance).provenance["instance"] for instance in (FLOOR, FLOOR.replace(k=2))]
    assert hashes[0] == saved.provenance["instance"] != hashes[1]
