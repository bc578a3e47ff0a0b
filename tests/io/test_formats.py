"""Files that we write. Those under samples/v1 were written by the first release, and must open in every later one."""

import csv
import json
import shutil

import pytest
from support import DATA, random_instance

import mbbmip
from mbbmip import read_plan
from mbbmip._util import atomic
from mbbmip.io import documents

ODD_LABELS = ["=SUM(A1)", "+1", "-", "@x", "'quoted", "[bold]", "$x$", 'a,"b"', "Büro", 7]


def test_a_stored_instance_opens_whole():
    instance = mbbmip.read(DATA / "v1/instance.json")
    assert (instance.k, instance.reuse, instance.allow_unserved, instance.min_rate) == (2, True, True, 7)
    assert (instance.nodes[-1], instance.interfaces) == ("shed", ("wifi5", "wifi24", "lte"))
    assert (instance.weights.tolist(), instance.bandwidth[3].tolist()) == ([1, 1, 2.5, 1, 1, 3], [0, 43.3, 37.5])
    assert mbbmip.read(DATA / "v1/instance.json", k=3, min_rate=0).min_rate == 0


def test_a_stored_result_opens_whole():
    result, instance = mbbmip.read_result(DATA / "v1/result.json"), mbbmip.read(DATA / "v1/instance.json")
    stored = json.loads((DATA / "v1/result.json").read_bytes())
    assert json.loads(documents.dumps(documents.from_result(result))) == stored | {"version": 2}
    assert mbbmip.evaluate(instance, result) == result.solution
    assert mbbmip.evaluate(instance, read_plan(DATA / "v1/plan.csv")) == result.solution


def test_a_stored_batch_resumes(run, tmp_path):
    shutil.copytree(DATA / "v1", tmp_path, dirs_exist_ok=True)
    assert "2 from an earlier run" in run("batch", "instance.json", "-k", "1,2", "-o", "batch").stdout
    stored, fresh = (json.loads((folder / "batch/summary.json").read_bytes()) for folder in (DATA / "v1", tmp_path))
    assert fresh["results"] == [row | {"release": "0.1.0"} for row in stored["results"]]
    run("batch", "instance.json", "-k", "2,3", "-o", "batch")
    rows = json.loads((tmp_path / "batch/summary.json").read_bytes())["results"]
    assert [row["release"] for row in rows] == ["0.1.0", mbbmip.__version__]


@pytest.mark.parametrize(("command", "flag"), [("sweep", "--method"), ("compare", "--methods")])
def test_reports_keep_their_fields(run, command, flag):
    stored = json.loads((DATA / f"v1/{command}.json").read_bytes())
    fresh = json.loads(run(command, DATA / "v1/instance.json", "--json", flag, "bnb").stdout)
    assert stored.keys() <= fresh.keys()
    assert stored["results"][0].keys() <= fresh["results"][0].keys()
    assert documents.to_result(stored["results"][0]).objective == fresh["results"][0]["objective"]


def test_instances_and_results_come_back_the_same(tmp_path):
    for seed in range(40):
        instance = random_instance(seed)
        instance = instance.replace(nodes=[("floor", j) if j % 2 else j for j in instance.nodes])
        result = mbbmip.solve(instance, "brute")
        mbbmip.write(instance, tmp_path / "instance.json")
        mbbmip.write(result, tmp_path / "result.json")
        assert documents.from_instance(mbbmip.read(tmp_path / "instance.json")) == documents.from_instance(instance)
        assert mbbmip.read_result(tmp_path / "result.json") == result


def test_labels_stay_text_in_a_csv_and_come_back(tmp_path):
    instance = mbbmip.Instance(range(1, 11), 3, nodes=ODD_LABELS, interfaces=["=cmd"])
    result = mbbmip.solve(instance)
    mbbmip.write(result, tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == list(result.solution.to_frame().columns)
    assert rows[0] == ["'=SUM(A1)", "3", "'=cmd", "1"]
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)
    assert mbbmip.evaluate(instance, read_plan(tmp_path / "plan.csv")) == result.solution


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "plan.csv").write_text("old")

    def write_half():
        with atomic.replacing(tmp_path / "plan.csv") as temporary:
            temporary.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(mbbmip.InputError, match="No space left"):
        write_half()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.csv", "old")]


@pytest.mark.parametrize(
    "option", [{"rules": [mbbmip.Coverage(1)]}, {"min_rate": 1}, {"allow_unserved": True}, {"charges": {"lte": 1}}]
)
def test_a_csv_refuses_what_it_cannot_hold(site, tmp_path, option):
    with pytest.raises(mbbmip.InputError, match=rf"cannot hold the instance's {next(iter(option))}.*\.json"):
        mbbmip.write(site.replace(**option), tmp_path / "site.csv")
    assert not list(tmp_path.iterdir())


def test_a_workbook_keeps_every_digit_of_a_rate(tmp_path):
    instance = mbbmip.Instance([[50 / 3], [50 / 3]], 1)
    mbbmip.write(mbbmip.solve(instance), tmp_path / "plan.xlsx")
    assert mbbmip.as_sent(instance, read_plan(tmp_path / "plan.xlsx")).holds


def test_the_latest_stored_formats_open_whole():
    instance, result = mbbmip.read(DATA / "v4/instance.json"), mbbmip.read_result(DATA / "v4/result.json")
    assert (instance.rate_table, instance.unit, instance.zones) == ("802.11g", "Mbit/s", {"floor": ("1", "1", "2")})
    assert [str(rule) for rule in instance.rules[1:]] == [f"coverage of 50% of all nodes on floor {f}" for f in "12"]
    assert (instance.rules[0].most, result.max_changes, result.deployed) == (0.5, 1, (("p", 6),))
    assert mbbmip.evaluate(instance, result) == result.solution
    assert json.loads((DATA / "v4/summary.json").read_bytes())["results"][0]["release"] == "0.2.0"
