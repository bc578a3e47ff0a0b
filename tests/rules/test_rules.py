"""Rules and goals: every method against the referee, and what users see of them."""

import json
from contextlib import suppress
from itertools import product
from pathlib import Path

import pytest
from support import (
    DATA,
    EXACT_METHODS,
    FORMULATIONS,
    ROOT,
    applies,
    assert_same_optimum,
    ruled_instance,
    wished_instance,
)

import mbbmip
from mbbmip import Airtime, AtMost, Budget, Capacity, Coverage, InputError, Instance, MethodError, Require
from mbbmip.api import diagnosis

CAMPUS = [ROOT / "instances/campus.csv", "--weights", "people", "--ignore", "needs", "--allow-unserved"]
INTERFACES = ["--interface-table", ROOT / "instances/campus-interfaces.csv"]


@pytest.fixture
def campus():
    return mbbmip.read(CAMPUS[0], 3, weights="people", ignore="needs", allow_unserved=True)


def all_plans(instance):
    """Yield every valid plan of an instance without reuse."""
    for seats in product([*instance.interfaces, None], repeat=len(instance.nodes)):
        with suppress(InputError):
            yield mbbmip.evaluate(instance, dict(enumerate(seats)))


def test_brute_agrees_with_the_evaluator(tables):
    for seed in tables(60):
        instance = wished_instance(seed, nodes=(1, 4), interfaces=(1, 3), reuse=False)
        best = max((plan.objective for plan in all_plans(instance)), default=None)
        assert mbbmip.solve(instance, "brute").objective == (best and pytest.approx(best, rel=1e-12)), seed


@pytest.mark.parametrize("method", ["auto", *(name for name in EXACT_METHODS if name != "brute")])
def test_methods_agree_with_brute_or_refuse(method, tables, monkeypatch):
    monkeypatch.setattr(diagnosis, "_LEAST_SECONDS", 0.01)  # brute takes seconds to explain some infeasible tables
    for seed in tables(300 if method == "bnb" else 60):
        instance = (ruled_instance if seed % 3 else wished_instance)(seed)
        if method == "auto" or applies(method, instance):
            assert_same_optimum(mbbmip.solve(instance, method, threads=1), mbbmip.solve(instance, "brute"), seed)
        else:
            assert method not in ("bnb", "milp", "threshold", "aggregated", "cpsat")
            with pytest.raises(MethodError, match="Use method bnb"):
                mbbmip.solve(instance, method)


@pytest.mark.parametrize("method", ["dp", "hull", "pairs", "rcsp"])
def test_fast_paths_take_a_ladder_and_a_utility(method, tables):
    for seed in tables(150):
        instance = ruled_instance(
            seed, interfaces=(1, 1 if method in ("dp", "hull") else 3), most_k=2, rules=[], min_rate=seed % 2
        )
        instance = instance.replace(reuse=method != "rcsp")
        if applies(method, instance):
            assert_same_optimum(mbbmip.solve(instance, method), mbbmip.solve(instance, "brute"), seed)


@pytest.mark.parametrize("formulation", [name for name in FORMULATIONS if name != "bigm"])
def test_open_models_agree_with_brute(formulation, tables):
    for seed in tables(80):
        instance = (wished_instance if seed % 4 > 1 else ruled_instance)(seed, reuse=False)
        model, reference = mbbmip.build(instance, formulation), mbbmip.solve(instance, "brute")
        assert_same_optimum(model.solve(threads=1, start=reference.solution if seed % 2 else None), reference, seed)


def test_bnb_agrees_with_a_milp_at_middle_size(tables):
    for seed in tables(12):
        instance = ruled_instance(seed, nodes=(15, 35), interfaces=(4, 8), most_k=5, capacity=0.1)
        assert_same_optimum(mbbmip.solve(instance, "bnb"), mbbmip.solve(instance, "aggregated", threads=1), seed)


def test_the_heuristic_brackets_the_optimum(tables):
    for seed in tables(100):
        instance = ruled_instance(seed, nodes=(5, 30), interfaces=(2, 6), capacity=0)
        guess, optimum = mbbmip.solve(instance, "heuristic"), mbbmip.solve(instance).objective
        assert (
            guess.solution is None
            if optimum is None
            else (guess.objective or 0) <= optimum * (1 + 1e-9) <= guess.bound * (1 + 2e-9)
        )


@pytest.mark.parametrize("method", ["bnb", "milp", "cpsat", "brute"])
def test_a_rule_that_is_met_exactly_holds_and_one_missed_by_a_hair_does_not(method):
    def groups(rates, *rules):
        table = [[rate * (i == j) for i in range(len(rates))] for j, rate in enumerate(rates)]
        return len(mbbmip.solve(Instance(table, 6, allow_unserved=True, rules=rules), method).solution.groups)

    assert groups([1, 1], Budget({0: 0.1, 1: 0.2}, 0.3)) == 2
    assert groups([2, 3, 6], Airtime(1)) == 3
    assert groups([2, 3, 7, 43, 1807, 3263442], Airtime(1)) == 6
    assert groups([2, 3, 7, 43, 1807, 3263441], Airtime(1)) == 5


@pytest.mark.parametrize("goal", ["fewest-groups", "cheapest", "max-min", "coverage"])
def test_goals_against_enumeration(goal, tables):
    def merit(instance, plan):
        idle = {i for rule in instance.rules if isinstance(rule, Require) for i in rule.interfaces}
        served = sum(instance.weights[j] for group in plan.groups if group.rate for j in group.nodes)
        used = idle | {group.interface for group in plan.groups}
        costs = next((rule.costs for rule in instance.rules if isinstance(rule, Budget)), {})
        return {
            "fewest-groups": -len(used),
            "cheapest": -round(sum(costs.get(interface, 0) for interface in used), 9),
            "max-min": plan.groups and plan.groups[-1].rate,
            "coverage": round(served, 9),
        }[goal]

    for seed in tables(80):
        instance = ruled_instance(seed, nodes=(2, 4), interfaces=(1, 3), reuse=False)
        if goal == "cheapest":
            instance = instance.replace(rules=[*instance.rules, Budget({i: 1 + i % 2 for i in instance.interfaces}, 9)])
        try:
            result = mbbmip.solve(instance, first=goal)
        except InputError as error:
            assert (instance.allow_unserved, goal != "coverage", "pointless" in str(error)) == (True,) * 3  # noqa: PT017
            continue
        best = max(((merit(instance, plan), plan.objective) for plan in all_plans(instance)), default=None)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert best is None or (result.first, result.objective) == pytest.approx((abs(best[0]), best[1])), seed
        assert result.first_bound == result.first, seed


def test_no_plan_names_the_conflict_and_the_k_that_would_do(campus):
    rules = [Capacity(200), AtMost(1, ["north", "east"]), Coverage(0.5), Require(["north", "east"])]
    message = mbbmip.solve(campus.replace(rules=rules)).message
    assert message.endswith("meets these rules together: at most 1 of north, east; requiring north, east.")
    message = mbbmip.solve(campus.replace(k=1, rules=[Capacity(200), Coverage(0.9, rate=70)])).message
    assert "this rule: coverage of 90% of all nodes at 70. With 3 groups there is a plan, and with no fewer" in message


def test_the_evaluator_lists_every_broken_rule(campus):
    rules = [Budget({"north": 3, "s*": 3}, 5), Airtime(100), Coverage(0.9), Capacity(50), Require(["lte", "roof"])]
    with pytest.raises(InputError) as caught:
        mbbmip.evaluate(campus.replace(rules=rules), {"hall": "north", "library": "north", "canteen": "south"})
    for part in (
        "2 required interfaces without one",
        "cost 6",
        "166.634% of the time",
        "95 is covered, and 135.9",
        "weight of 65",
    ):
        assert part in str(caught.value)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: {"rules": [Budget({"lte": -1}, 3)]}, "cost of 'lte' must be a finite number of at least 0"),
        (lambda: {"rules": [Coverage(95)]}, "For 95%, give 0.95"),
        (lambda: {"rules": [Require(["nort"])]}, "Rule 1: There is no interface 'nort'. Did you mean 'north'"),
        (lambda: {"rules": [{"rule": "capacity", "mots": 3}]}, "no field of capacity 'mots'"),
        (lambda: {"rules": "budget"}, "must be a list"),
        (lambda: {"utility": {8: 2, 16: 1}}, "utility falls"),
        (lambda: {"rates": []}, "no positive rung"),
        (lambda: {"min_rate": {"lba": 3}}, "no node 'lba'"),
    ],
)
def test_bad_rules(campus, make, message):
    with pytest.raises(InputError, match=message):
        campus.replace(**make())


def test_rules_come_back_from_a_file(tmp_path):
    for seed in range(40):
        instance = ruled_instance(seed)
        mbbmip.write(instance, tmp_path / "i.json")
        again = mbbmip.read(tmp_path / "i.json")
        assert (again.rules, again.rates, again.utility) == (instance.rules, instance.rates, instance.utility)
    stored, result = mbbmip.read(DATA / "v2/instance.json"), mbbmip.read_result(DATA / "v2/result.json")
    assert [type(rule) for rule in stored.rules] == [Budget, AtMost, Require, Airtime, Coverage, Capacity]
    assert (stored.rates, stored.utility, stored.min_rate[2]) == ((10, 25, 50, 100), {10: 1, 50: 2.5}, 50)
    assert mbbmip.evaluate(stored, result).rule_use == result.solution.rule_use


def test_flags_give_the_same_rules_as_the_library(run, campus):
    flags = [*INTERFACES, "--budget", 8, "--at-most-per", "1:channel", "--require", "lte", "--airtime", "20:*th"]
    flags += ["--coverage", "80%:10:reachable", "--capacity", 70, "--at-most", "0:roof", "--rates", "10,25,50,100"]
    costs = {"north": 3, "south": 3, "east": 2, "west": 2, "roof": 4, "lte": 1}
    rules = [Budget(costs, 8), AtMost(1, ["north", "east"]), AtMost(1, ["south", "west"]), Require(["lte"])]
    rules += [Airtime(20, ["north", "south"]), Coverage(0.8, 10, "reachable"), Capacity(70), AtMost(0, ["roof"])]
    expected = mbbmip.solve(campus.replace(rules=rules, rates=[10, 25, 50, 100], utility={10: 1, 50: 2.5}))
    flags += ["--utility", "10:1,50:2.5", "-k", 3]
    report = json.loads(run("solve", *CAMPUS, *flags, "--json", "-o", "plan.json").stdout)
    assert (report["objective"], len(report["rule_use"])) == (expected.objective, 9)
    assert all(
        word in repr(expected) for word in ("of plain bandwidth", "lowest rate", "Rule    a budget of 8: the used")
    )
    assert run("check", *CAMPUS, "plan.json", *flags).exit_code == 0
    assert run("compare", *CAMPUS, *flags, "--methods", "bnb,milp,cpsat,bigm").exit_code == 0
    assert run("export", *CAMPUS, *flags, "-o", "a.lp").exit_code == 0
    assert "coverage" in Path("a.lp").read_text()
    for reused, more in ((0, []), (1, []), (0, ["--first", "max-min"]), (0, ["--capacity", 69])):
        assert f"1 optimal. {reused} from an earlier run" in run("batch", *CAMPUS, *flags, *more, "-o", "out").stdout


def test_a_sweep_over_a_rule(run, campus):
    results = mbbmip.sweep(campus.replace(k=2), coverage=[1, 0.5])
    frame = results.to_frame()
    assert (results.values, list(frame["coverage"]), frame["served"][1]) == ([1, 0.5], [0.5, 1], 1)
    assert frame["objective"][0] == mbbmip.solve(campus.replace(k=2)).objective > frame["objective"][1]
    done = run("sweep", *CAMPUS, *INTERFACES, "-k", 3, "--vary", "budget=1,4,9", "--plot", "a.svg", "--json")
    assert [row["budget"] for row in json.loads(done.stdout)["results"]] == [1, 4, 9]
