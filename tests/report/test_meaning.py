"""The terminal, the workbook and the page say what a result means, and nothing false."""

import html
import json
import re
from pathlib import Path

import openpyxl
import pytest
from support import ROOT, SITE

import mbbmip

SURVEY = (
    ROOT / "instances/survey.csv",
    "--rssi",
    "--repeats",
    "min",
    "--margin",
    2,
    "--ignore",
    "x,y",
    "--allow-unserved",
)
CAMPUS = (ROOT / "instances/campus.csv", "--weights", "people", "--ignore", "needs", "--allow-unserved")


def page():
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", Path("r.html").read_text(encoding="utf-8"))).split())


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [
        ((*SURVEY, "--coverage", "80%", "--first", "fewest-groups"), "4 groups, and that have the fewest groups."),
        ((*SURVEY, "--coverage", "80%", "--first", "max-min"), "and that have the highest lowest rate."),
        (SURVEY, "The total adds up the rate that each node receives. Rates are in Mbit/s."),
        (CAMPUS, "the rate that each node receives, times its weight."),
        (
            (*CAMPUS, "--utility", "log", "--charges", "lte:1"),
            "ln(1 + rate) for the rate that each node receives, times its weight, less the charges",
        ),
    ],
)
def test_all_three_say_the_same(run, arguments, sentence):
    done = run("solve", *arguments, "-k", 4, "-o", "r.xlsx", "--report", "r.html")
    sheet = " ".join(cell for _, cell in openpyxl.load_workbook("r.xlsx")["result"].values)
    assert [sentence in text for text in (done.stdout, sheet, page())] == [True] * 3


def test_a_unit_in_the_table_is_kept(run):
    Path("t.csv").write_text("node,p (kbps),q (kbps)\na,1,2\n")
    assert "Rates are in kbit/s." in run("solve", "t.csv", "-k", 1).stdout


def test_a_limit_on_changes_is_named_with_the_changes(run):
    run("solve", SITE, "-k", 1, "-o", "old.json")
    done = run(
        "solve", SITE, "-k", 3, "--start", "old.json", "--max-changes", 1, "--report", "r.html", "-o", "new.json"
    )
    for text in (done.stdout, page(), str(mbbmip.read_result("new.json"))):
        assert "3 groups and at most 1 new interface." in text
        assert "Add wifi5 at 240." in text


def test_running_out_of_time_is_not_called_having_no_plan(run):
    run("solve", *SURVEY, "-k", 4, "--coverage", "95%:12", "--time-limit", 0, "--report", "r.html")
    assert "No plan was found in time" in page()
    assert "There is no plan" not in page()


def test_every_node_is_on_the_page(run):
    instance = mbbmip.Instance([1] * 24_000, 1, nodes=[f"n{j}." for j in range(24_000)])
    mbbmip.write_report(instance, mbbmip.solve(instance), "r.html")
    assert len(set(re.findall(r"n\d+\.", page()))) == 24_000


@pytest.mark.parametrize(
    "flags",
    [
        ("--coverage", "80%", "--first", "fewest-groups"),
        ("--require", "ap-east"),
        ("--start", "old.json", "--max-changes", 0),
    ],
)
def test_a_loss_is_under_the_same_goal_and_limits(run, flags):
    run("solve", *SURVEY, "-k", 2, "-o", "old.json")
    run("solve", *SURVEY, "-k", 3, *flags, "-o", "plan.json")
    result = mbbmip.read_result("plan.json")
    for loss in json.loads(run("explain", SURVEY[0], "plan.json", "--json").stdout)["losses"]:
        without = json.loads(run("solve", *SURVEY, "-k", 3, *flags, "--bar", f"*:{loss['interface']}", "--json").stdout)
        assert loss["objective"] == without["objective"]
        is_comparable = without["objective"] is not None and without.get("first") == result.first
        assert loss["loss"] == (max(result.objective - without["objective"], 0) if is_comparable else None)


def test_a_loss_that_is_not_proven_is_an_upper_limit():
    instance = mbbmip.generate("uniform", 200, 12, 5).replace(allow_unserved=True)
    explanation = mbbmip.explain(instance, mbbmip.solve(instance), time_limit=0)
    assert str(explanation).count("at most") == len(explanation.losses) == 5
