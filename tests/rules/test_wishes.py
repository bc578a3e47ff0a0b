"""Pins, bars, pairs, zones, limits and charges, as users meet them. test_rules.py compares the methods on them."""

import json
from pathlib import Path

import pytest
from support import DATA, ROOT, wished_instance

import mbbmip
from mbbmip import Bar, Capacity, Coverage, InputError, Limit, MethodError, Pin, Together

CAMPUS = [ROOT / "instances/campus.csv", "-k", 3, "--weights", "people", "--ignore", "needs", "--allow-unserved"]
FLAGS = ["--pin", "lab:roof", "--bar", "office:west", "--together", "hall,library", "--capacity", "70:n*"]
RULES = [Pin(["lab"], ["roof"]), Bar(["office"], ["west"]), Together(["hall", "library"]), Capacity(70, ["north"])]


@pytest.fixture
def campus():
    return mbbmip.read(CAMPUS[0], 3, weights="people", ignore="needs", allow_unserved=True)


def test_flags_and_a_rules_file_give_the_same_as_the_library(run, campus):
    expected = mbbmip.solve(campus.replace(rules=RULES, charges={"roof": 500}), "milp").objective
    assert expected < mbbmip.solve(campus.replace(rules=RULES)).objective < mbbmip.solve(campus).objective
    entries = [
        {"rule": "pin", "nodes": ["lab"], "interfaces": ["roof"]},
        {"rule": "bar", "nodes": ["office"], "interfaces": ["west"]},
        {"rule": "together", "nodes": ["hall", "library"]},
        {"rule": "capacity", "most": 70, "interfaces": ["north"]},
    ]
    Path("rules.json").write_text(json.dumps(entries))
    for flags in (FLAGS, ["--rules", "rules.json"]):
        assert (
            json.loads(run("solve", *CAMPUS, *flags, "--charges", "roof:500", "--json").stdout)["objective"] == expected
        )


def test_a_plan_is_checked_explained_reported_and_certified(run):
    wishes = FLAGS[:-2]  # A capacity with unequal weights cannot be certified.
    flags = [*wishes, "--charges", "roof:500"]
    assert run("solve", *CAMPUS, *flags, "-o", "a.json", "--report", "a.html", "--certificate", "p").exit_code == 0
    assert "barring office from west" in Path("a.html").read_text(encoding="utf-8")
    assert "It is optimal" in run("check", CAMPUS[0], "a.json", "--optimum").stdout
    assert run("explain", CAMPUS[0], "a.json").exit_code == run("verify", "p", *CAMPUS, *flags).exit_code == 0
    assert run("verify", "p", *CAMPUS, *wishes).exit_code == 1
    Path("plan.json").write_text(json.dumps({"lab": "south", "office": "west", "hall": "north"}))
    broken = run("check", *CAMPUS[:1], "plan.json", *CAMPUS[1:], *FLAGS)
    assert (broken.exit_code, [word for word in ("lab", "office", "library") if word not in broken.output]) == (1, [])


def test_a_rule_for_each_floor_is_named_after_it(run):
    Path("floors.csv").write_text("room,floor,a,b\nr1,ground,90,0\nr2,ground,80,5\nr3,roof,0,5\n")
    flags = ["floors.csv", "-k", 1, "--allow-unserved", "--coverage", "50%", "--coverage-per", "floor"]
    report = json.loads(run("solve", *flags, "--json").stdout)
    assert report["objective"] == 10
    assert ["ground" in report["rule_use"][0]["rule"], "roof" in report["rule_use"][1]["rule"]] == [True, True]


def test_a_conflict_uses_the_rules_names(campus):
    rules = [Pin(["barn"], ["north"], name="the old cable"), Coverage(1, nodes=["barn"], name="the farm"), Capacity(99)]
    message = mbbmip.solve(campus.replace(rules=rules)).message
    assert ("the old cable" in message, "the farm" in message, "capacity" in message) == (True, True, False)


def test_a_sweep_over_a_charge(campus):
    totals = [result.objective for result in mbbmip.sweep(campus, charge=[0, 4000])]
    assert totals == [mbbmip.solve(campus.replace(charges={"*": c}), "milp").objective for c in (0, 4000)]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: {"rules": [Pin(["lba"], ["roof"])]}, "no node 'lba'. Did you mean 'lab'"),
        (lambda: {"rules": [Bar(["lab"], ["rof"])]}, "no interface 'rof'"),
        (lambda: {"rules": [Coverage(1, nodes=["cellar*"])]}, "cellar"),
        (lambda: {"charges": {"roof": -1}}, "at least 0"),
        (lambda: {"rules": [Limit(lambda interface, rate: 1 / rate, 3)]}, "raised ZeroDivisionError.*at rate 0"),
        (lambda: {"rules": [Limit(lambda interface, rate: rate, 3)]}, "rises"),
        (lambda: {"rules": [Limit(lambda interface, rate: None, 3)]}, "The use of 'north' at rate 0"),
    ],
)
def test_bad_wishes(campus, make, message):
    with pytest.raises(InputError, match=message):
        campus.replace(**make())


def test_a_fast_path_refuses_what_it_cannot_solve(campus):
    with pytest.raises(MethodError, match="does not apply"):
        mbbmip.solve(campus.replace(k=2, charges={"roof": 1}), "pairs")


def test_an_instance_with_wishes_comes_back_the_same(tmp_path, tables):
    for seed in tables(30):
        instance = wished_instance(seed)
        mbbmip.write(instance, tmp_path / "i.json")
        again = mbbmip.read(tmp_path / "i.json")
        assert (again.rules, again.charges) == (instance.rules, instance.charges), seed


def test_a_limit_that_its_amounts_cannot_fill_has_a_proof(tmp_path):
    table, use = [[1, 2, 0, 3], [0, 2, 0, 1], [0, 0, 2, 2]], [(interface, 0, 3) for interface in range(3)]
    rules = [mbbmip.Budget({0: 1, 1: 3, 3: 3}, 1), mbbmip.Bar([1], [3]), mbbmip.Limit(use, 4)]
    instance = mbbmip.Instance(table, 3, weights=[1, 2, 3], rules=rules)
    assert mbbmip.solve(instance, certificate=tmp_path / "p").objective == 0
    assert mbbmip.verify(tmp_path / "p", instance).bound == 0


def test_the_milp_proves_that_nothing_is_worth_its_charge():
    instance = mbbmip.Instance([[1], [0]], 1, allow_unserved=True, utility="log", charges={0: 8})
    result = mbbmip.solve(instance, "milp")
    assert (result.status, result.objective) == ("optimal", 0)


def test_a_stored_instance_and_its_proof_open_whole():
    stored = mbbmip.read(DATA / "v3/instance.json")
    assert [type(rule) for rule in stored.rules] == [Pin, Bar, Together, Capacity, Coverage, Limit]
    assert (stored.charges, stored.rules[4].name, stored.rules[4].nodes) == ({"roof": 50}, "outside", ("gate", "barn"))
    certified = stored.replace(rules=[*stored.rules[:3], *stored.rules[4:]])
    assert mbbmip.verify(DATA / "v3/proof.gz", certified).bound == mbbmip.solve(certified).objective
