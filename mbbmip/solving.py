"""The one road from an instance to a result."""

import math
from collections.abc import Mapping

import numpy as np

from mbbmip.conclusion import conclude, out_of_reach, take_start
from mbbmip.errors import InputError
from mbbmip.evaluation import Plan
from mbbmip.instance import Instance, require_instance
from mbbmip.methods import auto
from mbbmip.methods.catalogue import METHODS, Method, load, method_named
from mbbmip.monitor import Monitor, Settings
from mbbmip.problem import Problem, Transmission
from mbbmip.progress import progress_line
from mbbmip.result import Result

_SAMPLE = 1000  # nodes that the plan of last resort looks at
_SMALL = 100_000  # cells times groups, up to which no step of a compiled method takes long


def solve(
    instance: Instance,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = 0,
    threads: int | None = None,
    start: Plan | None = None,
    progress: bool = False,
    *,
    solver: str | None = None,
    solver_options: Mapping[str, object] | None = None,
    log: bool = False,
) -> Result:
    """Find the plan that delivers the most bandwidth.

    At the time limit, and on Ctrl-C, the result holds the best plan so far and a valid bound.

    Args:
        instance: What to solve.
        method: "auto" takes the fastest exact method, or "milp" if a solver is named.
        time_limit: Seconds for the whole call, apart from loading the method and compiling it once.
        gap: Stop once (bound - objective) / bound is at most this.
        threads: How many to use; by default, one for each available core.
        start: A plan in any form that `evaluate` takes. The result is never worse.
        progress: Whether to show the best total, the bound and the gap on stderr.
        solver: For "milp" and "bigm": any MILP solver that Pyomo knows, in place of HiGHS.
        solver_options: For "milp", "bigm" and "cpsat": options under the solver's own names.
        log: Whether to show the solver's log on stderr.
    """
    settings = Settings.checked(time_limit, gap, threads, solver, solver_options, log)
    return solve_with(instance, method, settings, start=start, progress=progress)


def solve_with(
    instance: Instance,
    name: str,
    settings: Settings,
    *,
    start: Plan | None = None,
    progress: bool = False,
    unaided: bool = False,
) -> Result:
    """Solve with checked settings. A method that runs `unaided` gets no plan of last resort."""
    require_instance(instance)
    monitor = Monitor(settings)
    problem = Problem.of(instance)
    method, reason = pick_method(name, problem, settings)
    reserve = None if start is None else take_start(problem, start, monitor)[1]
    if out_of_reach(problem):
        monitor.prove(-math.inf)
    elif problem.ceiling > 0:
        with monitor.paused():
            run = load(method, problem)
        with progress_line(problem, monitor, progress) as show:
            checks_often = method.compiled and problem.table.size * problem.k <= _SMALL
            (monitor.run_here if checks_often else monitor.supervise)(lambda: run(problem, monitor), show)
    if monitor.plan is None and monitor.bound >= 0 and not (unaided and problem.ceiling > 0):
        monitor.plan = _last_resort(problem)
    return conclude(problem, monitor, method=method.name, reason=reason, reserve=reserve)


def pick_method(name: str, problem: Problem, settings: Settings) -> tuple[Method, str]:
    """Return the method to run and the reason for it, or refuse."""
    if name != "auto":
        method, reason = method_named(name), ""
    elif settings.solver is not None:
        method, reason = METHODS["milp"], f"the solver {settings.solver} was asked for"
    else:
        method, reason = auto.choose(problem)
    if settings.solver is not None and method.formulation is None:
        raise InputError(f"Method {method.name} does not run on a MILP solver. Leave out the solver, or use milp.")
    if settings.solver_options and not method.solver_based:
        raise InputError(f"Method {method.name} takes no solver options. Leave them out, or use milp, bigm or cpsat.")
    method.require(problem)
    return method, reason


def _last_resort(problem: Problem) -> list[Transmission] | None:
    """Return a plan of one transmission, for a solve that stopped before its method had any."""
    table = problem.table
    if problem.allow_unserved or (problem.allow_zero_rate and problem.k > 1):
        step = max(1, len(table) // _SAMPLE)
        order = np.argsort(-table[::step], axis=0)
        rates = np.take_along_axis(table[::step], order, axis=0)
        node, interface = np.unravel_index(
            (rates * problem.weights[::step][order].cumsum(axis=0)).argmax(), rates.shape
        )
        return [Transmission(int(interface), float(rates[node, interface]))]
    rates = table.min(axis=0)
    return [Transmission(int(rates.argmax()), rates.max())] if problem.allow_zero_rate or rates.any() else None
