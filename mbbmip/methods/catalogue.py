"""Every method, declared once with what it accepts. Refusals, `auto`, `compare`, the help and the tests read this."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module

from mbbmip.errors import MethodError, listing
from mbbmip.instance import Instance
from mbbmip.machine import memory_shortage
from mbbmip.methods import jit
from mbbmip.monitor import Monitor, Settings
from mbbmip.problem import EXACT_LIMIT, Problem

Run = Callable[[Problem, Monitor], None]
Requirement = Callable[[Problem], str | None]  # says why a problem does not qualify

_MOST_PLANS = 2 * 10**7
_MOST_NODES = 200  # for brute force, which recurses once per node


def _exact_in_doubles(problem: Problem) -> str | None:
    if not problem.too_large:
        return None
    return f"totals reach {problem.ceiling:.3g} steps, and it is exact only up to {EXACT_LIMIT:.3g}"


def _common_order(problem: Problem) -> str | None:
    if problem.table.shape[1] == 1 or problem.common_order is not None:
        return None
    return "it needs an order of the nodes in which bandwidth falls on every interface, and there is none"


def _reuse(problem: Problem) -> str | None:
    return None if problem.reuse or problem.k == 1 else "it needs groups to be allowed to share an interface (reuse)"


def _no_reuse(problem: Problem) -> str | None:
    return "it uses each interface once, and this instance allows reuse" if problem.reuse and problem.k > 1 else None


def _two_groups(problem: Problem) -> str | None:
    return None if problem.k <= 2 else f"it needs K <= 2, and K is {problem.instance.k}"


def _borders_fit(problem: Problem) -> str | None:
    return memory_shortage(8 * (problem.k + 8) * len(problem.table), "its table of K x N borders")


def _states_fit(problem: Problem) -> str | None:
    n, h = problem.table.shape
    *stored, largest = (min(math.comb(h, size), 10**30) for size in range(min(problem.k, 64) + 1))
    return memory_shortage(sum(stored) * (8 * n + 1000) + largest * 1000, "its table of nodes by sets of interfaces")


def _few_plans(problem: Problem) -> str | None:
    n, h = problem.table.shape
    if n <= _MOST_NODES:
        ways = [1] + [0] * problem.k  # to place the nodes so far in exactly g groups
        for _ in range(n):
            opening = [0] + [ways[g] * (h if problem.reuse else h - g) for g in range(problem.k)]
            ways = [ways[g] * (g + problem.allow_unserved) + opening[g] for g in range(problem.k + 1)]
        if sum(ways) <= _MOST_PLANS:
            return None
    return f"it tries every plan, and takes at most {_MOST_PLANS:,} plans and {_MOST_NODES} nodes"


@dataclass(frozen=True)
class Method:
    """A way to solve. Its code is the module of the same name, which is imported on first use.

    Attributes:
        compiled: Whether it has kernels, which are compiled before the clock starts.
        interpreted_cells: The size of table up to which its kernels may run uncompiled.
        formulation: The Pyomo formulation that it solves, if any.
        solver_based: Whether it takes solver options.
    """

    name: str
    summary: str
    requirements: tuple[Requirement, ...] = ()
    compiled: bool = True
    interpreted_cells: int = 40
    formulation: str | None = None
    solver_based: bool = False

    def objection(self, problem: Problem) -> str | None:
        """Say why the method cannot solve this problem, if it cannot."""
        return next(filter(None, (requirement(problem) for requirement in self.requirements)), None)

    def require(self, problem: Problem) -> None:
        """Refuse a problem that the method cannot solve, naming one that can."""
        if objection := self.objection(problem):
            others = [name for name in ("bnb", "brute") if not METHODS[name].objection(problem)]
            way_out = f"Use method {others[0]}." if others else "Round the numbers to a larger unit."
            raise MethodError(f"Method {self.name} does not apply: {objection}. {way_out}")


_ANY = (_exact_in_doubles,)
_MBB = (*_ANY, _reuse, _common_order)

METHODS = {
    method.name: method
    for method in (
        Method("bnb", "Lagrangian branch and bound, for any table", _ANY, interpreted_cells=0),
        Method("milp", "the strong MILP, on HiGHS", _ANY, compiled=False, formulation="aggregated", solver_based=True),
        Method("bigm", "the textbook MILP, on HiGHS", _ANY, compiled=False, formulation="bigm", solver_based=True),
        Method("cpsat", "the strong model, on CP-SAT", _ANY, compiled=False, solver_based=True),
        Method("dp", "one interface with reuse, in O(K N^2)", (*_MBB, _borders_fit)),
        Method("dichotomic", "one interface with reuse, in O(K N log N)", (*_MBB, _borders_fit)),
        Method("hull", "one interface with reuse, in O(N log U)", _MBB),
        Method("pairs", "K <= 2, for any table", (*_ANY, _two_groups)),
        Method("rcsp", "nodes in a common order", (*_ANY, _no_reuse, _common_order, _states_fit)),
        Method("heuristic", "a quick plan and a bound, for any table", _ANY, interpreted_cells=0),
        Method("brute", "every plan, for tiny tables", (_few_plans,), compiled=False),
    )
}


def method_named(name: object) -> Method:
    """Look up a method."""
    if not isinstance(name, str) or name not in METHODS:
        raise MethodError(f"There is no method {name!r}. Choose from auto, {listing(METHODS, len(METHODS))}.")
    return METHODS[name]


def load(method: Method, problem: Problem) -> Run:
    """Import a method, and have its kernels compiled, unless plain Python would be done sooner."""
    run: Run = import_module(f"mbbmip.methods.{method.name}").run
    if method.compiled and (jit.is_enabled() or problem.table.size > method.interpreted_cells):
        _compile(method, run, problem.allow_unserved)
    return run


@cache
def _compile(method: Method, run: Run, allow_unserved: bool) -> None:
    """Solve a toy problem that every method accepts."""
    toy = Instance([[4, 3], [3, 2], [1, 2]], 2, reuse=_reuse in method.requirements, allow_unserved=allow_unserved)
    with jit.compiling(method.name):
        run(Problem.of(toy), Monitor(Settings()))
