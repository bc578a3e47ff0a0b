"""Every method and formulation, by name. Refusals, `auto`, `compare`, the help and the tests all read this."""

from mbbmip._util.errors import MethodError, listing
from mbbmip.core.problem import Problem
from mbbmip.methods.builtin import BUILTIN
from mbbmip.methods.method import Method

_METHODS = {method.name: method for method in BUILTIN}


def methods() -> dict[str, Method]:
    """Return all methods."""
    return _METHODS


def formulations() -> dict[str, Method]:
    """Return the methods whose model `build` can hand out."""
    return {name: method for name, method in methods().items() if method.suffixes}


def method_named(name: object) -> Method:
    """Look up a method."""
    if not isinstance(name, str) or name not in methods():
        raise MethodError(f"There is no method {name!r}. Choose from auto, {listing(methods(), 40)}.")
    return methods()[name]


def require_applicable(method: Method, problem: Problem) -> None:
    """Refuse a problem that the method cannot solve, naming one that can."""
    if objection := method.objection(problem):
        others = [name for name in ("bnb", "brute") if not _METHODS[name].objection(problem)]
        way_out = f"Use method {others[0]}." if others else "Round the numbers to a larger unit."
        raise MethodError(f"Method {method.name} does not apply: {objection}. {way_out}")
