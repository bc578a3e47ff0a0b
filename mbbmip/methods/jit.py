"""How kernels are compiled and cached.

Kernels allocate nothing: their callers pass every array. That lets them run without numba's reference counts, which
would otherwise dominate small loops and make threads contend for shared arrays.
"""

import hashlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_configuring = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk, with all that it calls."""
    with _configuring:
        users_choice = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = _cache_directory(users_choice)  # numba reads this once, while decorating
        try:
            return cast(Function, numba.njit(nogil=True, cache=bool(numba.config.CACHE_DIR), **_OPTIONS)(function))
        finally:
            numba.config.CACHE_DIR = users_choice


def part(function: Function) -> Function:
    """Let kernels call a function. Called from Python, as in tests, it runs uncompiled."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def vectorised_part(function: Function) -> Function:
    """Like `part`, but sums may be added up in any order, which lets them vectorise."""
    return cast(Function, register_jitable(fastmath={"reassoc", "contract", "nsz", "nnan"}, **_OPTIONS)(function))


@contextmanager
def announcing(method: str) -> Iterator[None]:
    """Say on stderr if anything has to be compiled."""

    class Announcer(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                self.said = True
                print(f"mbbmip: compiling {method} for this machine. This happens once.", file=sys.stderr, flush=True)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield


@cache
def _cache_directory(users_choice: str) -> str:
    """Return a writable directory named after all the kernels' source, or '' if there is none.

    On its own, numba notices a change only in the file of the cached function, not in those of its callees.
    """
    package = Path(__file__).parent
    source = b"".join(path.read_bytes() for path in sorted(package.rglob("*.py")))
    name = f"mbbmip-{hashlib.sha256(source).hexdigest()[:16]}"
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (Path raises without a home)
    for base in filter(None, (users_choice, str(package / "__pycache__"), home)):
        directory = Path(base, name)
        try:
            directory.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(directory, os.W_OK):
            return str(directory)
    return ""
