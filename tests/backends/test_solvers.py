"""How the libraries below the models behave: other solvers, logs, options, threads, forks and caches."""

import os
import shutil
import subprocess
import sys
import threading
from importlib.util import find_spec

import psutil
import pyomo.environ as pyo
import pytest
from support import ROOT, SITE, assert_same_optimum, python, random_instance

import mbbmip
from mbbmip import InputError, MethodError

OTHER_SOLVERS = [
    "scip",
    pytest.param("cbc", marks=pytest.mark.skipif(not shutil.which("cbc"), reason="CBC is not installed")),
    pytest.param("glpk", marks=pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")),
    *(
        pytest.param(solver, marks=pytest.mark.skipif(not find_spec(module), reason=f"{module} is not installed"))
        for solver, module in (("gurobi_direct", "gurobipy"), ("cplex_direct", "cplex"), ("xpress_direct", "xpress"))
    ),
]
READ_SITE = f"import mbbmip; site = mbbmip.read({str(SITE)!r}, k=3)\n"


@pytest.mark.parametrize("solver", OTHER_SOLVERS)
def test_other_solvers_agree_with_brute(solver, tables):
    for seed in tables(15):
        instance = random_instance(seed)
        reference = mbbmip.solve(instance, "brute")
        assert_holds(mbbmip.solve(instance, solver=solver), reference, solver)
        assert_holds(mbbmip.build(instance).solve(solver=solver, start=reference.solution), reference, solver)


def assert_holds(result, reference, solver):
    """GLPK prunes at 1e-7 of the objective, so it cannot prove finer steps."""
    if solver == "glpk" and result.status == "feasible":
        assert result.objective <= reference.objective <= result.bound <= result.objective * (1 + 1e-6)
    else:
        assert_same_optimum(result, reference)


@pytest.mark.parametrize("solver", OTHER_SOLVERS)
def test_other_solvers_on_tiny_rates_heavy_weights_and_idle_variables(site, solver):
    tiny, heavy = site.replace(bandwidth=site.bandwidth * 1e-8), site.replace(weights=[1, 10**5, 1, 1, 1, 1])
    model = mbbmip.build(tiny)
    model.native.idle = pyo.Var()
    model.add(0 * model.native.idle + model.used("lte") <= 1)
    assert_holds(model.solve(solver=solver), mbbmip.solve(tiny), solver)
    for method in ("bigm", "threshold"):
        assert_holds(mbbmip.solve(heavy, method, solver=solver), mbbmip.solve(heavy), solver)


def test_a_solver_that_takes_a_nonlinear_constraint(site):
    model = mbbmip.build(site)
    model.add(model.used("lte") * model.used("wifi5") == 0)
    result = model.solve(solver="scip")
    assert (result.status, result.objective) == ("optimal", 720)


def test_a_solver_that_never_returns_is_ended_at_the_limit(site, monkeypatch):
    monkeypatch.setattr("mbbmip.backends.external._find", lambda name: threading.Event().wait())
    before = set(psutil.Process().children())
    result = mbbmip.solve(site, "threshold", solver="scip", time_limit=0.3)
    assert result.objective >= 726
    assert "time limit" in result.message
    assert set(psutil.Process().children()) <= before


@pytest.mark.skipif(not (shutil.which("cbc") and shutil.which("glpsol")), reason="needs CBC and GLPK")
@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_cbc_and_glpk_read_an_export(site, suffix, tmp_path):
    model = mbbmip.build(site.replace(nodes=[name * 30 for name in site.nodes], interfaces=[c * 60 for c in "abc"]))
    for name in ("end", "max"):
        model.native.add_component(name, pyo.Var(bounds=(0, 1)))
        model.add(getattr(model.native, name) <= 1)
    model.write(path := tmp_path / f"m.{suffix}", minimise=True)
    for command in (["cbc", path, "solve"], ["glpsol", "--lp" if suffix == "lp" else "--freemps", path]):
        shown = subprocess.run(command, capture_output=True, text=True, timeout=60).stdout
        assert "-780" in shown or "-7.8000" in shown, shown
    assert model.solve().status == "optimal"


@pytest.mark.parametrize("solver", OTHER_SOLVERS)
@pytest.mark.parametrize("limit", [{"time_limit": 0.01}, {"time_limit": 1}, {"gap": 0.5}])
def test_limits_are_translated_and_leave_a_valid_bound(solver, limit):
    instance = mbbmip.generate("uniform", *((16, 4, 3) if "gap" in limit else (32, 6, 3)))
    result = mbbmip.solve(instance, "bigm", solver=solver, **limit)
    assert result.status == "feasible"
    assert result.objective <= mbbmip.solve(instance).objective <= result.bound


def test_a_missing_solver(site):
    with pytest.raises(MethodError, match="cannot find the solver 'no_such'"):
        mbbmip.solve(site, solver="no_such")


@pytest.mark.parametrize(
    ("arguments", "options", "sign"),
    [
        ({"method": "milp"}, {"presolve": "off"}, "HiGHS"),
        ({"method": "cpsat"}, {"symmetry_level": 0}, "symmetry_level: 0"),
        ({"solver": "scip"}, {"presolving/maxrounds": 0}, "SCIP Status"),
    ],
)
def test_options_and_logs(site, arguments, options, sign, capfd):
    assert mbbmip.solve(site, **arguments, solver_options=options, log=True).objective == 780
    shown = capfd.readouterr()
    assert sign in shown.err
    assert shown.out == ""
    with pytest.raises((InputError, MethodError), match="option"):
        mbbmip.solve(site, **arguments, solver_options={"no_such": 1})


@pytest.mark.parametrize(
    ("method", "sign"),
    [
        ("milp", "1e-06: feasible"),
        ("bigm", "1e-06: feasible"),
        ("cpsat", "hint is complete and is feasible"),
    ],
)
def test_a_start_reaches_the_solver(method, sign, capfd):
    instance = mbbmip.generate("uniform", 10, 4, 3)
    mbbmip.solve(instance, method, start=mbbmip.solve(instance), log=True)
    assert sign in capfd.readouterr().err


def test_cpsat_refuses_sums_that_could_overflow():
    table = [[2**50 + 1] + [0] * 5000, [1, *range(2**50 - 5000, 2**50)]]
    with pytest.raises(MethodError, match="overflow"):
        mbbmip.build(mbbmip.Instance(table, 2), "cpsat")


@pytest.mark.parametrize("order", [("milp", "cpsat"), ("cpsat", "milp")])
def test_both_solvers_load_in_either_order_and_change_their_threads(order):
    code = f"print({{mbbmip.solve(site, m, threads=t).objective for m in {order} for t in (1, 2, 1)}})"
    assert python(READ_SITE + code) == "{780.0}"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_solvers_work_after_a_fork():
    code = (
        "import multiprocessing\n"
        "def totals(_): return [mbbmip.solve(site, m, threads=2).objective for m in ('milp', 'cpsat')]\n"
        "totals(0)\n"
        "with multiprocessing.get_context('fork').Pool(1) as pool: print(pool.map_async(totals, [0]).get(60))"
    )
    assert python(READ_SITE + code) == "[[780.0, 780.0]]"


def test_the_kernel_cache(tmp_path):
    """It serves two first runs at once, works in a read-only install, and notices a change in a callee's file."""
    shutil.copytree(ROOT / "mbbmip", tmp_path / "mbbmip", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "mbbmip/__pycache__").touch()  # nobody can make that folder now, not even root
    environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    code = "import mbbmip; print(mbbmip.solve(mbbmip.Instance(range(100), 2), 'dp').objective)"

    def runs(count):
        options = {
            "cwd": tmp_path,
            "env": environment,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "text": True,
        }
        outputs = [
            p.communicate() for p in [subprocess.Popen([sys.executable, "-c", code], **options) for _ in range(count)]
        ]
        assert [out for out, _ in outputs] == ["2500\n"] * count
        return any("compiling dp" in err for _, err in outputs)

    assert runs(2)
    assert not runs(1)
    with (tmp_path / "mbbmip/special/chain.py").open("a") as file:
        file.write("# changed\n")
    assert runs(1)
    for suffix, kept in ((".nbi", 0), (".nbc", 100)):
        for file in tmp_path.glob(f"cache/**/*{suffix}"):
            file.write_bytes(file.read_bytes()[:kept])
        assert runs(1)
        assert not runs(1)
