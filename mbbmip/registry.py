"""Every method and formulation, by name. Refusals, `auto`, `compare`, the help and the tests all read this."""

import re
import warnings
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from mbbmip._util.errors import InputError, MethodError, listing, unknown
from mbbmip.core.problem import Problem
from mbbmip.data.features import BASIC, EVERYTHING, Features
from mbbmip.data.instance import Instance
from mbbmip.methods.builtin import BUILTIN
from mbbmip.methods.method import Method
from mbbmip.methods.plugins import PluggedFormulation, PluggedMethod, PluggedRun

_METHODS = {method.name: method for method in BUILTIN}
_RESERVED = {"auto", *_METHODS}


def register_method(name: str, run: PluggedRun, *, supports: Iterable[str] | None = None) -> None:
    """Add a method of your own to `solve`, `sweep`, `compare` and the command line.

    Args:
        name: Letters, digits, _ and -. It replaces an earlier one of yours with that name.
        run: Called as `run(instance, context)`, with a `MethodContext` to which it hands plans and bounds.
        supports: The features that it honours; an instance with any other is refused. The default is the attribute
            `run.supports`, or else "weights", "reuse", "allow_unserved" and "min_rate".
    """
    features = _declared(name, run, supports)
    _METHODS[name] = Method(name=name, summary=_summary(run), load=PluggedMethod(name, run).load, supports=features)


def register_formulation(name: str, build: Callable[[Instance], Any], *, supports: Iterable[str] | None = None) -> None:
    """Add a formulation of your own to `build`, and as a method by the same name.

    Args:
        name: As for `register_method`.
        build: Called as `build(instance)`. It returns a `Model` from `mbbmip.build`, or a pair: a Pyomo or CP-SAT
            model that maximises the total, and a function that reads a plan. That function is given the solved Pyomo
            model, or an object whose `value` reads a variable of CP-SAT.
        supports: As for `register_method`.
    """
    features, plugged = _declared(name, build, supports), PluggedFormulation(name, build)
    _METHODS[name] = Method(
        name=name,
        summary=_summary(build),
        load=plugged.load,
        supports=features,
        takes=_METHODS["threshold"].takes,
        is_plain=True,
        build=plugged.encoding,
        suffixes=(*_METHODS["threshold"].suffixes, *_METHODS["cpsat"].suffixes),
    )


def methods() -> dict[str, Method]:
    """Return all methods, with those of installed packages."""
    _load_entry_points()
    return _METHODS


def formulations() -> dict[str, Method]:
    """Return the methods whose model `build` can hand out."""
    return {name: method for name, method in methods().items() if method.build}


def method_named(name: object) -> Method:
    """Look up a method. Installed packages are searched only for a name that is not known yet."""
    if not isinstance(name, str) or (name not in _METHODS and name not in methods()):
        raise MethodError(f"There is no method {name!r}. Choose from auto, {listing(methods(), 40)}.")
    return _METHODS[name]


def formulation_named(name: object) -> Method:
    """Look up a formulation."""
    if not isinstance(name, str) or not ((name in _METHODS or name in methods()) and _METHODS[name].build):
        raise MethodError(f"There is no formulation {name!r}. Choose from {listing(formulations(), 40)}.")
    return _METHODS[name]


def plugged_in(name: str) -> Method | None:
    """Return a method that is not ours, for a worker that may not know it."""
    return None if name in _RESERVED else method_named(name)


def adopt(method: Method) -> None:
    """Register a method that another process has sent."""
    _METHODS[method.name] = method


def require_applicable(method: Method, problem: Problem) -> None:
    """Refuse a problem that the method cannot solve, naming one that can."""
    if objection := method.objection(problem):
        others = [name for name in ("bnb", "brute") if not _METHODS[name].objection(problem)]
        way_out = f"Use method {others[0]}." if others else "Round the numbers to a larger unit."
        raise MethodError(f"Method {method.name} does not apply: {objection}. {way_out}")


def _declared(name: object, function: object, supports: Iterable[str] | None) -> Features:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", name) or name in _RESERVED:
        raise InputError(f"{name!r} cannot name a method. Use letters, digits, _ and -, and none of our own names.")
    if not callable(function):
        raise InputError(f"Method {name} needs a function, not {type(function).__name__}.")
    given = getattr(function, "supports", BASIC) if supports is None else supports
    names = [given] if isinstance(given, str) else list(given)
    for stranger in set(names) - EVERYTHING:
        raise unknown("feature", stranger, sorted(map(str, EVERYTHING)))
    return frozenset(names)


def _summary(function: object) -> str:
    return (function.__doc__ or "plugged in").strip().partition("\n")[0]


@cache
def _load_entry_points() -> None:
    from importlib.metadata import entry_points

    for group, register in (("mbbmip.methods", register_method), ("mbbmip.formulations", register_formulation)):
        for entry in entry_points(group=group):
            try:
                register(entry.name, entry.load())
            except Exception as error:  # Another package's fault must not stop our own methods.
                warnings.warn(f"The plug-in {entry.name} ({entry.value}) did not load: {error!r}.", stacklevel=2)
