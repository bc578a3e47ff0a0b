"""What a plan was solved under goes with it to the next survey."""

import json
from pathlib import Path

import pytest
from support import DATA, SITE

import mbbmip

FIRST = "room,floor,p,q\na,1,9,1\nb,1,8,1\nc,2,0,2\n"
LATER = "room,floor,p,q\nd,1,9,1\ne,2,0,2\nf,3,0,0\n"


@pytest.fixture
def _surveys(run):
    Path("first.csv").write_text(FIRST)
    Path("later.csv").write_text(LATER)


def rules_in(done):
    return [use["rule"] for use in json.loads(done.stdout)["rule_use"]]


def test_a_flag_adds_to_the_saved_rules_or_replaces_its_own_kind(run):
    run("solve", SITE, "-k", 3, "--coverage", "100%", "-o", "plan.json")
    again = ("solve", SITE, "--start", "plan.json", "--json")
    added = run(*again, "--max-changes", 1, "--at-most", "3:wifi5,wifi24,lte")
    assert json.loads(added.stdout)["objective"] == 767.3
    assert rules_in(added)[:2] == ["coverage of 100% of all nodes", "at most 3 of wifi5, wifi24, lte"]
    assert rules_in(run(*again)) == ["coverage of 100% of all nodes"]
    assert rules_in(run(*again, "--coverage", "50%")) == ["coverage of 50% of all nodes"]
    assert json.loads(run(*again, "--no-saved-rules").stdout)["objective"] == 780


def test_a_start_brings_its_goal(run):
    run("solve", SITE, "-k", 3, "--first", "fewest-groups", "-o", "plan.json")
    assert "First   fewest-groups: 1" in run("solve", SITE, "--start", "plan.json").stdout


@pytest.mark.usefixtures("_surveys")
def test_a_rule_per_zone_applies_to_the_places_of_a_new_survey(run):
    per_floor = ("--allow-unserved", "--coverage", "100%", "--coverage-per", "floor")
    run("solve", "first.csv", "-k", 2, *per_floor, "-o", "plan.json")
    checked = run("check", "later.csv", "plan.json", "--as-sent")
    assert checked.exit_code == 1
    assert "It breaks coverage of 100% of all nodes on floor 3" in checked.stdout
    assert "infeasible" in run("solve", "later.csv", "--start", "plan.json", "--max-changes", 1).stdout


@pytest.mark.usefixtures("_surveys")
def test_the_library_carries_a_result_over_too():
    first = mbbmip.read("first.csv", 2, allow_unserved=True, rules=[mbbmip.Coverage(1, per="floor")])
    result = mbbmip.solve(first)
    later = mbbmip.read("later.csv", like=result)
    assert (later.k, later.interfaces, len(later.rules)) == (2, ("p", "q"), 3)
    assert len(mbbmip.as_sent(later, result).faults) == 1
    mbbmip.write(first, "first.json")
    assert mbbmip.read("first.json", like=result).rules == first.rules
    assert [row.objective for row in mbbmip.sweep(first.replace(k=1), coverage=[0, 1])] == [16, 3]


@pytest.mark.usefixtures("_surveys")
@pytest.mark.parametrize("rule", [("--pin", "a:p"), ("--together", "a,b"), ("--require", "q"), ("--at-most", "0:q")])
def test_a_rule_whose_nodes_or_interfaces_have_vanished_is_an_error(run, rule):
    run("solve", "first.csv", "-k", 2, "--ignore", "floor", *rule, "-o", "plan.json")
    Path("later.csv").write_text("room,floor,p\nd,1,9\n")
    done = run("check", "later.csv", "plan.json", "--as-sent")
    assert (done.exit_code, "does not fit this table" in done.stderr) == (2, True)


@pytest.mark.usefixtures("_surveys")
def test_a_pattern_matches_the_new_surveys_labels(run):
    run("solve", "first.csv", "-k", 2, "--ignore", "floor", "--bar", "*:q", "-o", "plan.json")
    assert mbbmip.read("later.csv", like="plan.json").rules[0].nodes == ("d", "e", "f")


def test_weights_that_a_result_does_not_hold_are_asked_for(site):
    result = mbbmip.solve(site.replace(weights=range(1, 7)))
    with pytest.raises(mbbmip.InputError, match="had weights for each node"):
        mbbmip.read(SITE, like=result)


def test_a_last_row_is_not_applied_to_another_file(run):
    Path("first.csv").write_text("node,p\na,1\nTotal,1\n")
    Path("later.csv").write_text("node,p\na,1\nb,2\nc,3\n")
    run("solve", "first.csv", "-k", 1, "--last-row", 2, "-o", "plan.json")
    assert [len(mbbmip.read(name, like="plan.json").nodes) for name in ("first.csv", "later.csv")] == [1, 3]


def test_a_result_that_was_saved_earlier_keeps_its_rate_table():
    survey = DATA / "files/dbm.csv"
    assert mbbmip.read(survey, 2, rssi=True).bandwidth.max() == 54
    assert (
        mbbmip.evaluate(
            mbbmip.read(survey, like=DATA / "v3/result.json"), mbbmip.read_plan(DATA / "v3/result.json")
        ).objective
        == 286.7
    )
