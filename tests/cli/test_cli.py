import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from support import DATA, SITE

import mbbmip
from mbbmip._util import extras
from mbbmip.api import comparing as comparison
from mbbmip.cli import cli


def test_the_report(run):
    done = run("solve", SITE, "-k", 3)
    assert done.exit_code == 0
    assert done.stdout.startswith("Read 6 nodes and 3 interfaces (wifi5, wifi24, lte)")
    assert "1      wifi5      240   3     lobby, office, lab" in done.stdout
    assert "1 node will receive 0: shed. Use --min-rate" in done.stderr


def test_json_from_standard_input(run):
    report = json.loads(run("solve", "-", "-k", 3, "--min-rate", 1, "--json", input=SITE.read_bytes()).stdout)
    assert {"status", "objective", "bound", "gap", "method", "seconds", "groups", "unserved"} <= report.keys()
    assert report["objective"] == 767.3
    assert report["groups"][0] == {"interface": "wifi5", "rate": 240, "nodes": ["lobby", "office", "lab"]}


def test_no_plan_is_exit_status_1(run):
    done = run("solve", SITE, "-k", 3, "--min-rate", 5, "-o", "plan.csv", "--plot", "plan.png")
    assert (done.exit_code, list(Path().iterdir())) == (1, [])
    assert "infeasible" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.csv", "-k", 3], "Cannot read missing.csv"),
        (["solve", SITE], "Give K"),
        (["solve", SITE, "-k", 0], "K must be"),
        (["solve", DATA / "files/typo.csv", "-k", 3], "'5B'"),
        (["solve", SITE, "-k", 3, "--method", "pairs"], "K <= 2"),
        (["solve", SITE, "-k", 3, "--solver", "no_such"], "cannot find the solver"),
        (["solve", SITE, "-k", 3, "-o", "plan.txt"], "End the name in"),
        (["solve", SITE, "-k", 3, "-o", "no/plan.csv"], "folder does not exist"),
        (["solve", SITE, "-k", 3, "--sheet", "a"], "does not apply"),
        (["solve", SITE, "-k", 3, "--start", SITE], "columns node and interface"),
        (["sweep", SITE, "-k", "3-1"], "not a whole number"),
        (["compare", SITE, "-k", 3, "--methods", "fast"], "no method 'fast'"),
        (["generate", "x3c", "-n", 10, "-H", 5], "n = 3q"),
        (["export", SITE, "-k", 3, "--formulation", "cpsat", "-o", "a.lp"], ".pbtxt"),
    ],
)
def test_bad_input_is_one_message_and_exit_status_2(run, arguments, message):
    done = run(*arguments)
    assert (done.exit_code, done.stderr.count("Error")) == (2, 1)
    assert message in done.stderr


def test_an_input_is_never_overwritten(run):
    shutil.copy(SITE, "site.csv")
    Path("link.csv").symlink_to("site.csv")
    for command in ("solve", "sweep"):
        assert "would overwrite the input" in run(command, "site.csv", "-k", 3, "-o", "link.csv").stderr
    assert Path("site.csv").read_bytes() == SITE.read_bytes()


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_a_saved_plan_can_be_checked_and_started_from(run, name):
    run("solve", SITE, "-k", 2, "-o", name)
    assert "valid for K = 2, and delivers 726" in run("check", SITE, name).stdout
    assert "54 (6.92%) below the optimum of 780" in run("check", SITE, name, "-k", 3, "--optimum").stdout
    assert "Total   726" in run("solve", SITE, "-k", 2, "--start", name, "--method", "milp", "--time-limit", 0).stdout
    done = run("check", SITE, name, "-k", 1, "--json")
    assert (done.exit_code, json.loads(done.stdout)["valid"]) == (1, False)


def test_a_hand_made_plan(run, site):
    Path("plan.json").write_text(json.dumps(dict.fromkeys(site.nodes, "lte")))
    assert json.loads(run("check", SITE, "plan.json", "--json").stdout)["objective"] == 12
    Path("plan.csv").write_text("Node;Interface\nlobby;lte\n")
    assert "leaves out 5 nodes" in run("check", SITE, "plan.csv").stdout


def test_a_sweep_goes_on_past_a_k_that_gains_nothing(run):
    results = mbbmip.sweep(mbbmip.Instance([[3, 1, 0], [1, 1, 0], [1, 0, 0]], 1), [3, 1, 2])
    assert [(result.k, result.objective) for result in results] == [(3, 4), (1, 3), (2, 3)]
    frame = results.to_frame()
    assert (list(frame["gain"][1:]), list(frame["share"])) == ([0, 1], [0.6, 0.6, 0.8])
    rows = json.loads(run("sweep", SITE, "-k", 3, "--min-rate", 1, "--json", "-o", "sweep.csv").stdout)["results"]
    assert [(row["objective"], row["gain"]) for row in rows] == [(12, None), (726, 714), (767.3, 41.3)]
    assert "3,optimal,767.3,767.3,41.3," in Path("sweep.csv").read_text()


def test_compare(run):
    done = run("compare", SITE, "-k", 3, "--json")
    report = json.loads(done.stdout)
    rows = {row["method"]: row for row in report["results"]}
    assert (done.exit_code, {row["objective"] for row in rows.values()}) == (0, {780})
    assert rows["bigm"]["lp_bound"] > rows["milp"]["lp_bound"] == pytest.approx(780)
    assert rows["milp"]["nonzeros"] > rows["milp"]["rows"] > 0
    assert "K <= 2" in report["skipped"]["pairs"]


def test_compare_exposes_a_wrong_method(run, monkeypatch):
    solve = comparison.solve_with

    def with_a_fault(instance, name, *arguments, **options):
        return replace(solve(instance.replace(k=2) if name == "rcsp" else instance, name, *arguments, **options), k=3)

    monkeypatch.setattr(comparison, "solve_with", with_a_fault)
    done = run("compare", SITE, "-k", 3, "--methods", "brute,rcsp")
    assert done.exit_code == 1
    assert "brute found a plan worth 780, but rcsp claims that none is worth more than 726" in done.stdout


def test_generate_and_export(run):
    expected = mbbmip.solve(mbbmip.generate("wifi", 20, 4, 3, seed=5)).objective
    arguments = ("generate", "wifi", "-n", 20, "-H", 4, "-k", 3, "--seed", 5)
    run(*arguments, "-o", "floor.json")
    assert json.loads(run("solve", "floor.json", "--json").stdout)["objective"] == expected
    assert (
        json.loads(run("solve", "-", "-k", 3, "--json", input=run(*arguments).stdout).stdout)["objective"] == expected
    )
    run("export", "floor.json", "--formulation", "aggregated", "-o", "floor.lp")
    assert "one_rate_received(19)" in Path("floor.lp").read_text()


@pytest.mark.parametrize(
    ("command", "name", "start"),
    [("solve", "a.svg", b"<?xml"), ("sweep", "a.pdf", b"%PDF"), ("compare", "a.png", b"\x89PNG")],
)
def test_plots(run, command, name, start):
    Path("odd.csv").write_text("node,$\\frac$,_q\n$x$,4,2\n[bold],0,3\n")
    assert run(command, "odd.csv", "-k", 2, "--plot", name).exit_code == 0
    assert Path(name).read_bytes().startswith(start)


def test_a_plot_of_many_nodes_and_groups_stays_small(run):
    run("generate", "mbb", "-n", 20_000, "-o", "many.csv")
    assert run("solve", "many.csv", "-k", 15, "--allow-unserved", "--plot", "many.svg").exit_code == 0
    assert Path("many.svg").stat().st_size < 400_000


@pytest.mark.parametrize(
    "arguments", [("solve", "--plot", "a.png"), ("batch", "-o", "out", "--scheduler", "127.0.0.1:1")]
)
def test_a_missing_extra_gives_the_install_command(run, monkeypatch, arguments):
    monkeypatch.setattr(extras, "find_spec", lambda _: None)
    done = run(*arguments, SITE, "-k", 3)
    assert done.exit_code == 2
    assert "pip install" in done.stderr


@pytest.mark.parametrize("command", [[], *[[name] for name in cli.commands]])
def test_help_shows_an_example(run, command):
    assert f"Example:\n    mbbmip {''.join(command)}" in run(*command, "--help").stdout
