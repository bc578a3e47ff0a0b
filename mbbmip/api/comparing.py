"""Run several methods on one instance, and check them against each other."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import permutations
from typing import cast, overload

from mbbmip import registry
from mbbmip._util import validation
from mbbmip._util.atomic import FilePath
from mbbmip._util.decimals import plain
from mbbmip._util.errors import ContradictionError, InputError, MethodError
from mbbmip.api.solving import solve_with
from mbbmip.core.conclusion import unless_interrupted
from mbbmip.core.context import Context
from mbbmip.core.lowering import lower
from mbbmip.core.options import Options
from mbbmip.core.presolve import presolve, without_reuse
from mbbmip.core.problem import TOLERANCE, Problem
from mbbmip.core.referee import Referee
from mbbmip.core.runner import Stop
from mbbmip.data.comparison import Comparison, Entry, Study
from mbbmip.data.instance import Instance, require_instance
from mbbmip.data.stack import is_stacked
from mbbmip.formulations.encoding import Encoding
from mbbmip.formulations.names import unused
from mbbmip.io.reading import read
from mbbmip.methods import auto
from mbbmip.methods.method import Method

_BARE = ":bare"
Instances = Mapping[str, Instance] | Iterable[Instance | FilePath]


@overload
def compare(
    instance: Instance,
    methods: Iterable[str] | None = None,
    time_limit: float | None = 10,
    threads: int | None = None,
    *,
    first: str | None = None,
    bare: bool = False,
    solver_options: Mapping[str, object] | None = None,
) -> Comparison: ...


@overload
def compare(
    instance: Instances,
    methods: Iterable[str] | None = None,
    time_limit: float | None = 10,
    threads: int | None = None,
    *,
    first: str | None = None,
    bare: bool = False,
    solver_options: Mapping[str, object] | None = None,
) -> Study: ...


def compare(
    instance: Instance | Instances,
    methods: Iterable[str] | None = None,
    time_limit: float | None = 10,
    threads: int | None = None,
    *,
    first: str | None = None,
    bare: bool = False,
    solver_options: Mapping[str, object] | None = None,
) -> Comparison | Study:
    """Run every method that applies, or those named, each on its own and under its own time limit.

    One instance gives a `Comparison`. Several give a `Study`: pass {name: instance}, or a list of instances or of
    the paths of JSON instances.

    A method that runs `bare` gets none of our presolve, quick plans, bounds or core. To see one both ways, name it
    twice, as in `["milp", "milp:bare"]`.

    `solver_options` go to every formulation. A name that starts with "highs." or "cpsat." is for that solver alone.
    """
    methods = methods if methods is None or isinstance(methods, str) else list(methods)
    options = Options.checked(time_limit, 0, threads, solver_options=solver_options)
    options = replace(options, bare=validation.switch(bare, "bare"))
    if isinstance(instance, str | Instance) or hasattr(instance, "shape") or not isinstance(instance, Iterable):
        return unless_interrupted(*_compare_one(cast(Instance, instance), methods, options, first))
    study = Study()
    for name, member in instance.items() if isinstance(instance, Mapping) else _named(instance):
        study[str(name)], interrupted = _compare_one(member, methods, options, first)
        unless_interrupted(study, interrupted)
    if not study:
        raise InputError("Give at least one instance to compare.")
    return study


def _named(members: Iterable[Instance | FilePath]) -> Iterator[tuple[str, Instance]]:
    taken: set[str] = set()
    for number, member in enumerate(members, 1):
        if isinstance(member, str | os.PathLike):
            yield unused(str(member), taken), read(member)
        else:
            require_instance(member)
            is_generated = {"family", "seed"} <= set(member.origin)
            yield unused("{family} seed {seed}".format(**member.origin) if is_generated else str(number), taken), member


def _compare_one(
    instance: Instance, methods: Iterable[str] | None, options: Options, first: str | None
) -> tuple[Comparison, bool]:
    """Return the comparison, and whether Ctrl-C was pressed."""
    require_instance(instance)
    problem = lower(instance)
    names = list(
        dict.fromkeys(registry.methods() if methods is None else [methods] if isinstance(methods, str) else methods)
    )
    if not names:
        raise InputError("Name at least one method to compare, or leave the list out to run them all.")
    chosen = {name: _method(name, problem) for name in names}
    if options.solver_options and not any(method.is_model for method in chosen.values()):
        raise InputError("None of these methods runs on a general solver. Leave out the solver options.")
    entries, skipped, conflicts, interrupted = dict[str, Entry](), dict[str, str](), list[str](), False
    for name, method in chosen.items():
        if interrupted:
            skipped[name] = "The comparison was interrupted."
            continue
        own = replace(options, bare=options.bare or name.endswith(_BARE))
        own = own if method.is_model else replace(own, solver_options={})
        try:
            registry.require_applicable(method, problem)
            method.load(problem)  # Otherwise the MILP would stand in for a method that is not compiled yet.
            result = solve_with(instance, name.removesuffix(_BARE), own, first=first, diagnose=False)
            entries[name], interrupted = Entry(result, None, *(result._largest_model or ())), result.interrupted
            if method.is_model and not interrupted and first is None and not is_stacked(instance):
                entries[name], interrupted = _with_relaxation(entries[name], Referee(instance, problem), method, own)
        except ContradictionError as error:
            conflicts.append(str(error))
        except MethodError as error:
            skipped[name] = str(error)
    conflicts += _conflicts(entries, 0 if problem.exact else 2 * TOLERANCE)
    size = len(instance.nodes), len(instance.interfaces), instance.k
    return Comparison(entries, skipped, tuple(conflicts), size), interrupted


def _method(name: object, problem: Problem) -> Method:
    name = name.removesuffix(_BARE) if isinstance(name, str) else name
    return auto.choose(problem)[0] if name == "auto" else registry.method_named(name)


def _with_relaxation(entry: Entry, referee: Referee, method: Method, options: Options) -> tuple[Entry, bool]:
    """Add the model's LP bound, as far as a second time limit allows. Also say if Ctrl-C was pressed."""
    from mbbmip.backends import highs

    context = Context.new(referee, replace(options, solver_options={}))

    def encoded() -> Encoding:
        problem = referee.problem
        if method.encode is None:
            assert method.build is not None
            return method.build(referee)
        if problem.reuse and problem.capacities is not None:
            problem = without_reuse(problem)
        return method.encode(
            problem if options.bare or method.is_plain else presolve(problem).problem, None, context.check
        )

    def measure() -> None:
        nonlocal entry
        matrix = encoded().matrix()
        if entry.rows is None:
            entry = Entry(entry.result, None, *matrix.size)
        if math.isfinite(bound := highs.relax(matrix, context)):
            entry = replace(entry, lp_bound=bound * float(referee.problem.unit))

    with suppress(MethodError):  # The whole model would not fit, or is not linear.
        context.runner.run(measure)
    return entry, context.runner.reason == Stop.INTERRUPT


def _conflicts(entries: dict[str, Entry], tolerance: float) -> list[str]:
    """Two optima that differ, and a plan for an instance called infeasible, are also plans above a bound."""
    conflicts = []
    for (finder, found), (prover, proved) in permutations(entries.items(), 2):
        total, bound = found.result.objective, proved.result.bound
        if found.result.first != proved.result.first and bound is not None:
            if found.result.status == proved.result.status == "optimal":
                conflicts.append(f"{finder} and {prover} have proven different values for the goal.")
        elif total is not None and (bound is None or total > bound + (tolerance and tolerance * abs(bound))):
            claim = "that there is no plan" if bound is None else f"that none is worth more than {plain(bound)}"
            conflicts.append(f"{finder} found a plan worth {plain(total)}, but {prover} claims {claim}.")
    return conflicts
