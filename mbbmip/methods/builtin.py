"""Our own methods and formulations. Their code is imported on first use."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from pkgutil import resolve_name
from typing import Any

from mbbmip import special
from mbbmip.compiled import jit
from mbbmip.compiled.warm_up import SEARCH, Toy, compile_now
from mbbmip.core.context import Run
from mbbmip.core.problem import Problem
from mbbmip.core.referee import Referee
from mbbmip.data.features import BASIC, EVERYTHING, VALUES, Feature, Features
from mbbmip.formulations.encoding import Encoding
from mbbmip.formulations.names import Names
from mbbmip.methods import brute, mip
from mbbmip.methods import requirements as needs
from mbbmip.methods.method import Method, Requirement

_MBB = (needs.reuse, needs.common_order)


def _compiled(name: str, summary: str, code: str, supports: Features, *requirements: Requirement) -> Method:
    is_search = code.startswith("search")

    def toy(problem: Problem) -> Toy | None:
        if is_search:
            return SEARCH
        return (
            Toy(name, name == "pairs" and problem.allow_unserved)
            if math.prod(problem.table.shape) + 2 > jit.TINY
            else None
        )

    def load(problem: Problem) -> Run:
        run: Run = resolve_name(f"mbbmip.{code}")
        if needed := toy(problem):
            compile_now(needed)
        return run if is_search else partial(special.on_values, run)

    return Method(
        name=name,
        summary=summary,
        load=load,
        toy=toy,
        supports=supports,
        requirements=(needs.exact_in_doubles, *requirements, *([] if is_search else [needs.values_show_reach])),
        takes=frozenset({"subproblem_limit", *(("certificate", "checkpoint", "scheduler") if name == "bnb" else ())}),
        checks_often=True,
        trusted=True,
    )


def _formulation(name: str, summary: str, code: str, supports: Features, *arguments: str) -> Method:
    def encode(problem: Problem, names: Names | None, check: Callable[[], None]) -> Encoding:
        encoding: Encoding = imported()(*arguments, problem, names, check)
        return encoding

    def imported() -> Any:
        return resolve_name(f"mbbmip.formulations.{code}")

    def build(referee: Referee) -> Encoding:
        return encode(referee.problem, Names(referee.instance, referee.problem), lambda: None)

    def load(problem: Problem) -> Run:
        imported()
        if is_plain and in_pyomo:
            import_module(f"mbbmip.formulations.pyomo.{name}")
        import_module("mbbmip.backends.highs" if in_pyomo else "mbbmip.backends.sat")
        return partial(mip.run, encode, is_plain)

    in_pyomo, is_plain = name != "cpsat", not code.startswith("compact")
    suffixes = (".lp", ".mps") if in_pyomo else (".pbtxt", ".pb")
    return Method(
        name=name,
        summary=summary,
        load=load,
        supports=supports,
        requirements=(needs.exact_in_doubles,),
        takes=frozenset({"solver", "solver_options", "subproblem_limit"} if in_pyomo else {"solver_options"}),
        is_plain=is_plain,
        encode=encode,
        build=build,
        suffixes=suffixes,
    )


def _pyomo(name: str, summary: str, supports: Features) -> Method:
    return _formulation(name, summary, "pyomo.encoding:PyomoEncoding", supports, name)


_COMPACT = _formulation(
    "compact", "method milp, under the name that build knows", "compact.encoding:CompactEncoding", EVERYTHING, "milp"
)
_BOOLEANS = _formulation("cpsat", "", "cpsat.encoding:CpSatEncoding", EVERYTHING)
_CORE_ON_CPSAT = _formulation(
    "cpsat", "a core of the strong model, on CP-SAT", "compact.encoding:CompactEncoding", EVERYTHING, "cpsat"
)

BUILTIN = (
    _compiled("bnb", "Lagrangian branch and bound, for any table", "search:run", EVERYTHING),
    replace(_COMPACT, name="milp", summary="a core of the strong MILP, on HiGHS", build=None),
    _pyomo("threshold", "the MILP in which a node joins an interface at a rate", EVERYTHING),
    _COMPACT,
    _pyomo("aggregated", "the MILP in which a node chooses its rate", EVERYTHING),
    _pyomo("bigm", "the textbook MILP", BASIC | {Feature.LADDER}),
    replace(_CORE_ON_CPSAT, build=_BOOLEANS.build),
    _compiled("dp", "one interface with reuse, in O(K N^2)", "special.dp:run", VALUES, *_MBB, needs.borders_fit),
    _compiled("dichotomic", "likewise, in O(K N log N)", "special.dichotomic:run", VALUES, *_MBB, needs.borders_fit),
    _compiled("hull", "likewise, in O(N log U)", "special.hull:run", VALUES, *_MBB),
    _compiled("pairs", "K <= 2, for any table", "special.pairs:run", VALUES, needs.two_groups),
    _compiled(
        "rcsp",
        "nodes in a common order",
        "special.rcsp:run",
        VALUES,
        needs.no_reuse,
        needs.common_order,
        needs.states_fit,
    ),
    _compiled("heuristic", "a quick plan and a bound, for any table", "search:run_heuristic", EVERYTHING),
    Method(
        name="brute",
        summary="every plan, for tiny tables",
        load=lambda _: brute.run,
        supports=EVERYTHING,
        requirements=(needs.few_plans,),
        trusted=True,
    ),
)
