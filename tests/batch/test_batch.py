"""Batches, with real processes and a real Dask cluster on loopback."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import pytest
from support import SITE

import mbbmip

ENDLESS = mbbmip.generate("uniform", 60, 10, 5)  # for bigm


def make_tables(count):
    Path("tables").mkdir()
    instances = {f"tables/{seed:03}.csv": mbbmip.generate("uniform", 7, 3, 3, seed) for seed in range(count)}
    for name, instance in instances.items():
        mbbmip.write(instance, name)
    return instances


def summary():
    return {
        (row["file"], row["k"], row["method"]): row
        for row in json.loads(Path("out/summary.json").read_text())["results"]
    }


def saved():
    return {path: path.stat().st_mtime_ns for path in Path("out/results").glob("[!.]*.json")}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


@contextmanager
def started(*arguments, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen([sys.executable, "-m", *map(str, arguments)], **quiet, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for member in [*process.children(recursive=True), process]:
                    member.kill()


def workers(process):
    return [child for child in process.children() if "spawn_main" in " ".join(child.cmdline())]


def test_a_killed_batch_resumes_and_redoes_nothing(run):
    instances = make_tables(200)
    arguments = ("batch", "tables", "-k", 3, "--methods", "brute", "-o", "out")
    with started("mbbmip", *arguments) as batch:
        wait_for(lambda: len(saved()) >= 100)
        orphans = workers(batch)
        batch.kill()
    wait_for(lambda: not any(worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE for worker in orphans))
    finished = saved()
    assert len(finished) < 200

    assert f"200 solves: 200 optimal. {len(finished)} from an earlier run" in run(*arguments).stdout
    assert finished.items() <= saved().items()
    assert {file: row["objective"] for (file, _, _), row in summary().items()} == {
        name: mbbmip.solve(instance).objective for name, instance in instances.items()
    }


def test_only_what_changed_is_done_again_and_a_bad_file_spoils_nothing(run):
    make_tables(3)
    arguments = ("batch", "tables", "-k", "1-2", "--methods", "brute,pairs", "-o", "out")
    assert run(*arguments).exit_code == 0
    Path("tables/000.csv").write_text("node,p\na,5\n")
    Path("tables/bad.csv").write_text("node,p\na,five\n")
    Path("out", summary()["tables/001.csv", 1, "brute"]["result"]).write_text("{")
    done = run(*arguments)
    assert done.exit_code == 1
    assert "16 solves: 12 optimal, 4 error. 7 from an earlier run" in done.stdout
    assert summary()["tables/000.csv", 2, "pairs"]["objective"] == 5
    assert "0 from an earlier run" in run(*arguments, "--allow-unserved").stdout


def test_a_dead_worker_costs_only_its_task(run):
    mbbmip.write(ENDLESS, "endless.json")
    mbbmip.write(mbbmip.read(SITE, k=3), "site.json")
    with started(
        "mbbmip", "batch", "endless.json", "site.json", "--methods", "bigm", "--jobs", 1, "-o", "out"
    ) as batch:
        (worker,) = wait_for(lambda: workers(batch))
        wait_for(lambda: worker.cpu_times().user > 2)  # One that dies before it has its task is simply replaced.
        worker.kill()
        assert batch.wait(120) == 1
    assert "worker died" in summary()["endless.json", None, "bigm"]["message"]
    assert summary()["site.json", 3, "bigm"]["objective"] == 780


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler, and a worker in a folder of its own, where the batch's relative paths lead nowhere."""
    folder = tmp_path_factory.mktemp("cluster")
    contact = folder / "scheduler.json"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", contact)
    with ExitStack() as stack:
        stack.enter_context(started("dask", "scheduler", "--port", 0, *local, cwd=folder))
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        stack.enter_context(started("dask", "worker", "--nthreads", 2, *local, cwd=folder))
        yield json.loads(contact.read_text())["address"]


def test_a_batch_on_dask(run, cluster):
    instances = make_tables(12)
    Path("tables/bad.csv").write_text("node,p\na,five\n")
    arguments = ("batch", "tables", "-k", 3, "--methods", "brute", "-o", "out", "--scheduler", cluster)
    assert "13 solves: 12 optimal, 1 error. 0 from" in run(*arguments).stdout
    for name, instance in instances.items():
        assert summary()[name, 3, "brute"]["objective"] == mbbmip.solve(instance).objective
    assert "12 from an earlier run" in run(*arguments).stdout
