"""What `solve` promises whatever the method: statuses, limits, starts and threads."""

import _thread
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import EXACT_METHODS, applies, python

import mbbmip
from mbbmip import InputError, MethodError
from mbbmip._util import machine
from mbbmip.core.runner import Runner

GENERAL = ["bnb", "milp", "bigm", "cpsat"]
HARD = mbbmip.generate("uniform", 150, 60, 14)  # far beyond every method


@pytest.mark.parametrize("method", ["auto", *GENERAL, "rcsp", "brute"])
def test_the_example(site, method):
    assert [mbbmip.solve(site.replace(k=k), method).objective for k in (1, 2, 3)] == [12, 726, 780]
    result = mbbmip.solve(site.replace(min_rate=1), method)
    assert (result.status, repr(result.objective), result.bound, result.gap) == ("optimal", "767.3", 767.3, 0)


@pytest.mark.parametrize("method", ["auto", *GENERAL, "brute"])
def test_infeasible_instances_say_why(site, method):
    result = mbbmip.solve(site.replace(min_rate=5), method)
    assert (result.status, result.solution, result.objective, result.bound, result.gap) == ("infeasible", *[None] * 4)
    assert "minimum rate of 5: shed" in result.message
    result = mbbmip.solve(mbbmip.Instance([[1, 0, 0], [0, 1, 0], [0, 0, 1]], 2, min_rate=1), method)
    assert result.status == "infeasible"
    assert "2 groups cannot reach every node" in result.message


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("time_limit", [0, 0.3])
def test_a_time_limit_leaves_a_plan_and_a_valid_bound(method, time_limit):
    instance = HARD if method == "bnb" else mbbmip.generate("uniform", 100, 10, 5)
    result = mbbmip.solve(instance, method, time_limit=time_limit)
    assert result.status == "feasible"
    assert "time limit" in result.message
    assert result.objective < result.bound >= mbbmip.solve(instance, "heuristic").objective


@pytest.mark.parametrize("method", GENERAL)
def test_a_stopped_method_hands_in_its_own_plan_and_bound(method):
    instance, events = mbbmip.generate("uniform", *((150, 60, 14) if method == "bnb" else (30, 6, 3))), []
    ceiling = instance.bandwidth.max(axis=1).sum()

    def stop_once_both_moved(event):
        events.append(event)
        return bool(event.objective and event.bound < ceiling)

    result = mbbmip.solve(instance, method, time_limit=100, threads=1, callback=stop_once_both_moved)
    assert 0 < events[-1].objective <= result.objective <= result.bound <= events[-1].bound < ceiling


@pytest.mark.parametrize("method", ["milp", "cpsat"])
def test_without_time_for_a_plan_the_status_is_unknown(method):
    result = mbbmip.solve(mbbmip.generate("x3c", 150, 400, 50).replace(min_rate=1), method, time_limit=0)
    assert (result.status, result.solution, result.bound) == ("unknown", None, 150)


@pytest.mark.parametrize(
    ("method", "instance"),
    [
        ("bnb", HARD),
        ("bnb", mbbmip.generate("uniform", 200, 45, 10)),  # small enough to run in the calling thread
        ("dp", mbbmip.generate("mbb", 200_000, 1, 20)),
        *[(method, mbbmip.generate("uniform", 80, 10, 5)) for method in ("milp", "bigm", "cpsat")],
    ],
)
def test_ctrl_c_leaves_a_plan_and_a_bound(method, instance, monkeypatch):
    mbbmip.solve(mbbmip.Instance([2, 1], 1), method)
    check, pressed = Runner.check, threading.Timer(1, _thread.interrupt_main)

    def press_soon(runner):  # only once the method is running
        if pressed.ident is None:
            pressed.start()
        check(runner)

    monkeypatch.setattr(Runner, "check", press_soon)
    try:
        with pytest.raises(mbbmip.Interrupted) as stopped:
            mbbmip.solve(instance, method, time_limit=100, threads=2)
    finally:
        pressed.cancel()
    result = stopped.value.result
    assert (result.status, result.interrupted) == ("feasible", True)
    assert result.objective < result.bound


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("gap", [0.02, 0.3])
def test_a_gap_is_honoured(method, gap):
    instance = mbbmip.generate("uniform", 14, 4, 3)
    result = mbbmip.solve(instance, method, gap=gap)
    assert result.gap <= gap
    assert result.objective <= mbbmip.solve(instance).objective <= result.bound
    assert (result.status == "optimal") == (result.gap == 0)


@pytest.mark.parametrize("method", GENERAL)
def test_a_gap_ends_the_search_early(method):
    instance = HARD if method == "bnb" else mbbmip.generate("uniform", 40, 8, 4)
    result = mbbmip.solve(instance, method, time_limit=100, gap=0.5, threads=1)
    assert (result.status, result.message) == ("feasible", "The plan is within the gap of 50% that was asked for.")
    assert 0 < result.gap <= 0.5
    assert result.seconds < 100, "it ran into the time limit"


@pytest.mark.parametrize("method", GENERAL)
def test_the_answer_is_never_worse_than_the_start(method):
    instance = mbbmip.generate("uniform", 60, 8, 4)
    best = mbbmip.solve(instance)
    assert mbbmip.solve(instance, method, time_limit=0.01, start=best.solution).objective == best.objective


@pytest.mark.parametrize("method", GENERAL)
def test_a_start_on_a_dominated_interface(method):
    instance = mbbmip.Instance([[5, 5, 1], [4, 4, 1], [3, 3, 2]], 2)
    result = mbbmip.solve(instance, method, start={0: 2, 1: 2, 2: 2})
    assert (result.status, result.objective) == ("optimal", 11)


def test_an_invalid_start_says_what_is_wrong(site):
    with pytest.raises(InputError, match=r"start is not a valid plan.*leaves out 5 nodes"):
        mbbmip.solve(site, start={"lobby": "lte"})


def test_one_thread_is_reproducible_and_more_change_only_the_time():
    instance = mbbmip.generate("uniform", 120, 10, 5)
    first, second, parallel = (mbbmip.solve(instance, threads=threads) for threads in (1, 1, 4))
    assert first.solution == second.solution
    assert first.objective == parallel.objective == parallel.bound


@pytest.mark.parametrize("method", ["bnb", "milp", "cpsat"])
def test_several_python_threads_can_solve_at_once(method):
    instances = [mbbmip.generate("wifi", 200 if method == "bnb" else 8, 6, 3, seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        totals = list(pool.map(lambda instance: mbbmip.solve(instance, method).objective, instances))
    assert totals == [mbbmip.solve(instance).objective for instance in instances]


@pytest.mark.parametrize(
    ("instance", "method"),
    [
        (mbbmip.generate("mbb", 50, 1, 4), "hull"),
        (mbbmip.generate("ordered", 50, 4, 3).replace(reuse=True), "hull"),
        (mbbmip.generate("uniform", 50, 4, 2), "pairs"),
        (mbbmip.generate("uniform", 50, 300, 2), "bnb"),
        (mbbmip.generate("ordered", 50, 4, 3), "rcsp"),
        (mbbmip.generate("ordered", 50, 20, 6), "bnb"),
        (mbbmip.generate("uniform", 50, 4, 3), "bnb"),
    ],
)
def test_auto_takes_the_fast_path_and_says_why(instance, method):
    result = mbbmip.solve(instance)
    assert (result.method, result.status) == (method, "optimal")
    assert result.reason in repr(result) != result.reason != ""


@pytest.mark.parametrize("method", ["dp", "dichotomic", "hull", "pairs", "rcsp", "brute"])
def test_a_method_refuses_what_it_cannot_solve(method):
    with pytest.raises(MethodError, match=f"Method {method} does not apply: it .* Use method bnb"):
        mbbmip.solve(HARD, method)


@pytest.mark.parametrize("method", ["threshold", "aggregated", "bigm"])
def test_a_model_too_large_for_memory_is_refused(method, monkeypatch):
    monkeypatch.setattr(machine, "available_memory", lambda: 2**27)
    with pytest.raises(MethodError, match=r"[\d,]+ nonzeros.*GiB.*Use method bnb.*compact"):
        mbbmip.solve(mbbmip.generate("measured", 5000, 8, 4), method)


@pytest.mark.parametrize(
    "arguments",
    [
        {"time_limit": -1},
        {"gap": 1},
        {"gap": "0"},
        {"threads": 0},
        {"method": "bnb", "solver": "scip"},
        {"solver_options": {"a": 1}},
    ],
)
def test_bad_arguments(site, arguments):
    with pytest.raises(InputError):
        mbbmip.solve(site, **arguments)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_solvers_are_quiet(method, capfd):
    instance = mbbmip.Instance([3, 2, 1], 2, reuse=method != "rcsp")
    assert applies(method, instance)
    mbbmip.solve(instance, method)
    capfd.readouterr()  # the first call may compile, and say so
    mbbmip.solve(instance, method)
    assert capfd.readouterr() == ("", "")


def test_progress_goes_to_stderr(capsys):
    mbbmip.solve(HARD, time_limit=0.5, progress=True)
    shown = capsys.readouterr()
    assert shown.out == ""
    assert all(word in shown.err for word in ("best", "bound", "gap"))


def test_importing_loads_nothing_heavy_and_tiny_tables_need_no_compiler():
    names = ["dp", "dichotomic", "hull", "pairs", "rcsp"]
    assert (
        python(
            "import sys, warnings, mbbmip, mbbmip.cli; warnings.simplefilter('error')\n"
            "for unserved in (False, True):\n"
            f"  for m in {names}:\n"
            "    i = mbbmip.Instance([[9, 4], [6, 3], [1, 2]], 2, reuse=m != 'rcsp', allow_unserved=unserved)\n"
            "    assert mbbmip.solve(i, m).objective == mbbmip.solve(i, 'brute').objective\n"
            "print({'numba', 'pandas', 'pyomo', 'ortools', 'highspy', 'matplotlib', 'openpyxl'} & set(sys.modules))"
        )
        == "set()"
    )
