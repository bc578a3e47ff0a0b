"""How kernels are compiled and cached.

Kernels allocate nothing: their callers pass every array. That lets them run without numba's reference counts, which
would otherwise dominate small loops and make threads contend for shared arrays.

Loading numba takes half a second, far longer than a fast path needs for a tiny table. So a kernel whose first array
is tiny runs as plain Python.
"""

import gc
import hashlib
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from mbbmip.compiled.tricks import TRICK_OFF

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "_nrt": TRICK_OFF == "no_reference_counts", "no_cfunc_wrapper": True}
_ANY_ORDER = {"fastmath": {"reassoc", "contract", "nsz", "nnan"}}

_PACKAGE = Path(__file__).parents[1]
_FOLDERS = ("compiled", "search/kernels", "special")  # Only these hold code that is compiled.
_NEWS_SECONDS = 3
TINY = 48  # A kernel whose first array has no more elements than this runs as plain Python.

_configuring = threading.Lock()
_unregistered: list[tuple[Callable[..., Any], dict[str, Any]]] = []


def kernel(function: Function) -> Function:
    """Mark a function that Python calls. It is compiled, and cached on disk, with all that it calls."""

    @wraps(function)
    def call(*arguments: Any) -> Any:
        size = next((argument.size for argument in arguments if isinstance(argument, np.ndarray)), math.inf)
        return (function if size <= TINY else _compiled(function))(*arguments)

    return cast(Function, call)


def kernel_of_fixed_types(function: Function) -> Function:
    """Like `kernel`, for one that always gets the same types. After its first call, numba does not look at them."""
    entry: list[Callable[..., Any]] = []

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if entry and TRICK_OFF != "fixed_types":
            return entry[0](*arguments)
        compiled = _compiled(function)
        answer = compiled(*arguments)
        entry.extend(overload.entry_point for overload in getattr(compiled, "overloads", {}).values())
        return answer

    return cast(Function, call)


def subroutine(function: Function) -> Function:
    """Mark a function that kernels call. Called from Python, as in tests, it runs uncompiled."""
    _unregistered.append((function, _OPTIONS))
    return function


def inlined(function: Function) -> Function:
    """Like `subroutine`, for one that an inner loop calls."""
    _unregistered.append((function, _OPTIONS | {"forceinline": True}))
    return function


def vectorised(function: Function) -> Function:
    """Like `subroutine`, but sums may be added up in any order, which lets them vectorise."""
    _unregistered.append((function, _OPTIONS | _ANY_ORDER))
    return function


@contextmanager
def compiling(method: str) -> Iterator[None]:
    """If a kernel that is called here is not in the cache, say so on stderr, and say how far the compiler is."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        def __init__(self) -> None:
            self.began, self.due, self.done = time.perf_counter(), 0.0, 0

        def on_start(self, _: object) -> None:
            if (seconds := time.perf_counter() - self.began) >= self.due:
                news = f"{self.done} functions done after {seconds:.0f} s" if self.due else "This happens once"
                print(f"mbbmip: compiling {method} for this machine. {news}.", file=sys.stderr, flush=True)
                self.due = seconds + _NEWS_SECONDS

        def on_end(self, _: object) -> None:
            self.done += 1

    was_collecting = gc.isenabled()
    gc.disable()  # The compiler makes millions of objects that stay alive.
    try:
        with event.install_listener("numba:compile", Announcer()):
            yield
    finally:
        if was_collecting:
            gc.enable()


@cache
def _compiled(function: Callable[..., Any]) -> Any:
    import numba.extending

    from mbbmip.compiled.linking import KERNEL_OPTIONS, SUBROUTINE_OPTIONS

    import_module("mbbmip.compiled.vectors")
    with _configuring:
        while _unregistered:
            callee, options = _unregistered.pop()
            numba.extending.register_jitable(**options, **SUBROUTINE_OPTIONS)(callee)
        users_choice = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = cache_directory()  # numba reads this once, while decorating.
        try:
            compiled = numba.njit(nogil=True, **_OPTIONS, **KERNEL_OPTIONS)(function)
            if numba.config.CACHE_DIR:
                compiled._cache = _forgiving_cache(function)
            return compiled
        finally:
            numba.config.CACHE_DIR = users_choice


def _forgiving_cache(function: Callable[..., Any]) -> Any:
    """Return numba's cache, changed so that a damaged or unwritable one only means compiling again."""
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):  # type: ignore[misc]
        def load_overload(self, *arguments: Any) -> Any:
            try:
                return super().load_overload(*arguments)
            except Exception:  # A cut pickle fails in many ways.
                with suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any) -> None:
            with suppress(Exception):
                super().save_overload(*arguments)

    return ForgivingCache(function)


def sources() -> list[Path]:
    """Return the files that hold compiled code."""
    return [path for folder in _FOLDERS for path in sorted((_PACKAGE / folder).glob("*.py"))]


@cache
def cache_directory() -> str:
    """Return a writable directory named after all the kernels' source, or '' if there is none.

    On its own, numba notices a change only in the file of the cached function, not in those of its callees.
    """
    source = b"".join(path.read_bytes() for path in sources())
    # numba's own key does not say whether the code has bounds checks.
    checks = "-checked" if os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0" else ""
    name = f"mbbmip-{hashlib.sha256(source).hexdigest()[:16]}{checks}{TRICK_OFF}"
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (Path raises without a home)
    for base in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), str(_PACKAGE / "__pycache__"), home)):
        directory = Path(base, name)
        try:
            directory.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(directory, os.W_OK):
            return str(directory)
    return ""
