"""One search beyond one sitting and one machine, and the first run."""

import os
import shutil
import subprocess
import sys

import psutil
import pytest
from support import DATA, assert_same_optimum, ruled_instance

import mbbmip
from mbbmip import InputError

FLOOR = mbbmip.generate("uniform", 80, 12, 5, seed=3).replace(rules=[mbbmip.AtMost(1, [0, 1, 2])])
COVERING = mbbmip.generate("uniform", 60, 14, 8, seed=2).replace(
    allow_unserved=True, min_rate=600, rules=[mbbmip.Coverage(0.95)]
)
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}


@pytest.mark.parametrize("certified", [False, True])
def test_slices_cost_about_one_whole_run(certified, tmp_path):
    options = {"threads": 1, "certificate": tmp_path / "p" if certified else None}
    whole, slices = mbbmip.solve(FLOOR, **options), []
    limit = whole.statistics.subproblems // 4
    while not slices or slices[-1].status != "optimal":
        slices.append(mbbmip.solve(FLOOR, checkpoint=tmp_path / "c", subproblem_limit=limit, **options))
        assert not certified or mbbmip.verify(tmp_path / "p").bound == slices[-1].bound
        assert len(slices) <= 6
    assert (len(slices) >= 3, slices[-1].objective) == (True, whole.objective)
    assert [one.bound for one in slices] == sorted((one.bound for one in slices), reverse=True)


def test_a_checkpoint_under_a_gap_proves_nothing_finer_and_a_strangers_is_refused(tmp_path):
    mbbmip.solve(FLOOR, checkpoint=tmp_path / "c", gap=0.1)
    with pytest.raises(InputError, match="a wider gap"):
        mbbmip.solve(FLOOR, checkpoint=tmp_path / "c")
    with pytest.raises(InputError, match="from another table"):
        mbbmip.solve(FLOOR.replace(k=4), checkpoint=tmp_path / "c")
    (tmp_path / "c").write_text("notes")
    with pytest.raises(InputError, match="no checkpoint"):
        mbbmip.solve(FLOOR, checkpoint=tmp_path / "c")
    assert (tmp_path / "c").read_text() == "notes"


def test_a_killed_search_goes_on_from_its_last_checkpoint(tmp_path):
    code = (
        "import mbbmip, os, pathlib, sys\n"
        "from mbbmip.search import sittings\n"
        "sittings._INTERVAL = 0\n"
        "def kill(event):\n"
        "    if pathlib.Path(sys.argv[1]).exists(): os.kill(os.getpid(), 9)\n"
        "instance = mbbmip.generate('uniform', 150, 12, 5).replace(allow_unserved=True)\n"
        "mbbmip.solve(instance, checkpoint=sys.argv[1], callback=kill, threads=1)"
    )
    assert subprocess.run([sys.executable, "-c", code, tmp_path / "c"]).returncode in (-9, 9)
    instance = mbbmip.generate("uniform", 150, 12, 5).replace(allow_unserved=True)  # so that it has only one root
    resumed = mbbmip.solve(instance, checkpoint=tmp_path / "c")
    assert (resumed.status, resumed.objective) == ("optimal", mbbmip.solve(instance).objective)
    assert resumed.statistics.root_bound is None, "it began again"


@pytest.mark.parametrize("name", ["checkpoint", "capacity-checkpoint"])
def test_a_stored_checkpoint_goes_on(name, tmp_path):
    shutil.copy(DATA / f"v1/{name}.npz", tmp_path / "c")
    instance = mbbmip.read(DATA / f"v1/{name}-instance.json")
    resumed = mbbmip.solve(instance, checkpoint=tmp_path / "c", threads=1)
    assert (resumed.status, resumed.objective) == ("optimal", mbbmip.solve(instance).objective)
    assert resumed.statistics.root_bound is None, "it began again"


@pytest.mark.parametrize("goal", ["fewest-groups", "max-min", "coverage"])
def test_a_goal_goes_on_from_its_checkpoint(goal, tmp_path):
    instance = COVERING.replace(k=8) if goal != "coverage" else COVERING.replace(k=3, rules=[])
    whole = mbbmip.solve(instance, first=goal, threads=1)
    limit = max(whole.statistics.subproblems // 3, 2)
    for _ in range(30):
        last = mbbmip.solve(instance, first=goal, threads=1, checkpoint=tmp_path / "c", subproblem_limit=limit)
        if last.status == "optimal":
            break
    assert (last.status, last.first, last.objective) == ("optimal", whole.first, whole.objective)


def test_a_stored_checkpoint_of_a_goal_goes_on(tmp_path):
    shutil.copy(DATA / "v3/checkpoint.npz", tmp_path / "c")
    instance = mbbmip.read(DATA / "v3/checkpoint-instance.json")
    resumed, whole = (
        mbbmip.solve(instance, first="fewest-groups", threads=1, checkpoint=path) for path in (tmp_path / "c", None)
    )
    assert (resumed.status, resumed.first, resumed.objective) == ("optimal", whole.first, whole.objective)
    assert resumed.statistics.subproblems < whole.statistics.subproblems


def test_a_job_that_is_taken_as_tight_has_checkpoints_and_a_certificate(tmp_path, monkeypatch):
    expected = mbbmip.solve(FLOOR).objective
    monkeypatch.setattr("mbbmip.search.effort.PATIENCE", 0)
    files = {"checkpoint": tmp_path / "c", "certificate": tmp_path / "p"}
    assert mbbmip.solve(FLOOR, subproblem_limit=10, **files).status == "feasible"
    result = mbbmip.solve(FLOOR, **files)
    assert (result.status, result.objective, mbbmip.verify(tmp_path / "p", FLOOR).bound) == ("optimal", *[expected] * 2)


def test_a_lost_scheduler_leaves_the_best_plan():
    from distributed import LocalCluster

    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **LOOPBACK) as cluster:

        def close(event):
            if event.objective and event.seconds > 0.5:
                cluster.close()

        hard = mbbmip.generate("uniform", 300, 40, 10)
        result = mbbmip.solve(hard, time_limit=60, scheduler=cluster.scheduler_address, callback=close)
    assert (result.status, "scheduler" in result.message) == ("feasible", True)


def test_a_search_on_a_cluster_that_loses_a_worker(tmp_path, monkeypatch):
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster:
        address, hard, victims = cluster.scheduler_address, FLOOR.replace(k=6), [cluster.workers[0].pid]

        def kill_one(event):
            if event.objective and victims:
                os.kill(victims.pop(), 9)

        result = mbbmip.solve(
            hard,
            time_limit=100,
            scheduler=address,
            callback=kill_one,
            certificate=tmp_path / "p",
            checkpoint=tmp_path / "c",
        )
        assert (result.status, result.objective, victims) == ("optimal", mbbmip.solve(hard).objective, [])
        assert mbbmip.verify(tmp_path / "p", hard)
        assert mbbmip.solve(FLOOR, scheduler=address, subproblem_limit=5).status == "feasible"
        monkeypatch.setattr("mbbmip.search.effort.PATIENCE", 0)  # These jobs are taken as tight.
        for seed in range(8):
            instance = ruled_instance(seed, nodes=(10, 20), capacity=0.5)
            assert_same_optimum(mbbmip.solve(instance, scheduler=address), mbbmip.solve(instance), seed)


def test_with_an_empty_cache_a_time_limit_does_not_wait_for_the_compiler(tmp_path):
    code = (
        "import mbbmip, sys\n"
        "\n"
        "result = mbbmip.solve(mbbmip.generate('uniform', 150, 30, 8), time_limit=1)\n"
        "print(result.status, result.gap < 0.5, 'numba' in sys.modules, result.reason)\n"
        "import psutil; print(*(child.pid for child in psutil.Process().children()))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code],
        env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    verdict, helper = done.stdout.splitlines()
    assert verdict == "feasible True False bnb is not compiled yet; run mbbmip compile once", done.stderr
    psutil.Process(int(helper)).kill()  # It would go on compiling.
