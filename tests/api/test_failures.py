"""Nothing is lost when a solve is interrupted, or when its files cannot be written."""

import _thread
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import SITE

import mbbmip


@pytest.mark.parametrize(
    ("call", "result_of"),
    [
        (lambda site: mbbmip.solve(site, "stops"), lambda result: result),
        (lambda site: mbbmip.sweep(site, [1, 2], "stops"), lambda sweep: sweep[-1]),
        (lambda site: mbbmip.compare(site, ["stops", "bnb"]), lambda comparison: comparison.entries["stops"].result),
    ],
)
def test_ctrl_c_ends_the_callers_loop_and_carries_the_result(site, call, result_of):
    def stops(instance, context):
        context.offer(dict.fromkeys(instance.nodes, "lte"))
        _thread.interrupt_main()
        while not context.stopped:
            time.sleep(0.01)

    mbbmip.register_method("stops", stops)
    with pytest.raises(KeyboardInterrupt) as stopped:
        call(site)
    result = result_of(stopped.value.result)
    assert (result.interrupted, result.objective >= 12) == (True, True)


@pytest.mark.parametrize("option", ["certificate", "checkpoint"])
def test_a_file_that_cannot_be_saved_is_an_error_with_the_result(site, tmp_path, monkeypatch, option):
    def full(_):
        raise OSError(28, "No space left on device")

    mbbmip.solve(site, certificate=tmp_path / "certificate")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(mbbmip.SaveError, match="No space left") as failure:
        mbbmip.solve(site, **{option: tmp_path / option})
    assert failure.value.result.objective == 780
    assert not (tmp_path / option).exists()


@pytest.mark.skipif(sys.platform == "win32", reason="It needs ulimit.")
@pytest.mark.parametrize("flags", ["--certificate proof", "-o r.xlsx"])
def test_a_full_disk_gives_the_plan_and_then_an_error(run, flags):
    mbbmip.write(mbbmip.generate("uniform", 300, 8, 4), "t.json")
    command = f"ulimit -f 3; {sys.executable} -m mbbmip solve t.json {flags}"
    done = subprocess.run(["sh", "-c", command], capture_output=True, text=True)
    assert (done.returncode, "Status  optimal" in done.stdout) == (2, True), done.stderr
    assert "File too large" in done.stderr
    assert "Traceback" not in done.stderr
    assert [path.name for path in Path().iterdir()] == ["t.json"]


def test_the_plan_is_shown_before_ctrl_c_can_end_a_write(run, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("os.fsync", interrupted)
    done = run("solve", SITE, "-k", 3, "-o", "r.xlsx")
    assert (done.exit_code, "Total   780" in done.stdout, list(Path().iterdir())) == (130, True, [])


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ({"certificate": "proof"}, {}, "made with a certificate"),
        ({}, {"certificate": "proof"}, "made without a certificate"),
        ({"gap": 0.02}, {}, "wider gap"),
    ],
)
def test_a_checkpoint_that_cannot_go_on_is_left_alone(run, first, second, words):
    instance = mbbmip.generate("uniform", 200, 16, 8)
    mbbmip.solve(instance, checkpoint="saved", subproblem_limit=30, threads=1, **first)
    before = Path("saved").read_bytes()
    with pytest.raises(mbbmip.InputError, match=words):
        mbbmip.solve(instance, checkpoint="saved", subproblem_limit=30, **second)
    assert Path("saved").read_bytes() == before


def test_running_out_of_memory_is_a_refusal(site, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr("mbbmip.search.tree.lay_out", exhausted)
    with pytest.raises(mbbmip.MethodError, match="out of memory"):
        mbbmip.solve(site, "bnb")
