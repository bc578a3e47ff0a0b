"""Get kernels compiled, by solving a toy problem: in this process, or in one that runs beside it and may outlive it."""

import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from pkgutil import resolve_name
from typing import NamedTuple

from mbbmip.core.context import Context
from mbbmip.core.lowering import lower
from mbbmip.core.options import Options
from mbbmip.core.referee import Referee
from mbbmip.data.instance import Instance
from mbbmip.methods import jit

_LONGEST = 180  # seconds, after which another process's promise to compile has lapsed


class Toy(NamedTuple):
    """A method with kernels, and the kind of problem that makes it use those that are needed."""

    method: str
    allow_unserved: bool = False


_done: set[Toy] = set()
_helpers: list[subprocess.Popen[bytes]] = []


def toys() -> list[Toy]:
    """Return those that need all the kernels between them."""
    return [*map(Toy, ("bnb", "dp", "dichotomic", "hull", "rcsp", "pairs")), Toy("pairs", allow_unserved=True)]


def compile_now(toy: Toy) -> None:
    """Solve a problem that is just too large to run uncompiled."""
    if toy not in _done:
        table = [[2 * j, j + 9] for j in range(1, jit.TINY + 9)]
        instance = Instance(
            table, 2, reuse=toy.method in ("dp", "dichotomic", "hull"), allow_unserved=toy.allow_unserved
        )
        run = resolve_name(f"mbbmip.methods.{'' if toy.method == 'bnb' else 'special.'}{toy.method}:run")
        referee = Referee(instance, lower(instance))
        with jit.compiling(toy.method):
            run(referee.problem, Context.new(referee, Options()))
        _done.add(toy)
        if mark := _mark(toy, "ready"):
            with suppress(OSError):
                mark.touch()


def compile_aside(toy: Toy) -> Callable[[], bool] | None:
    """Have another process compile, and return what says when it is done. None if there is nothing to wait for."""
    if toy in _done or not (ready := _mark(toy, "ready")) or ready.exists():
        return None
    begun, helper = ready.with_suffix(".begun"), None
    try:
        if not begun.exists() or time.time() - begun.stat().st_mtime > _LONGEST:
            begun.touch()
            code = f"import sys; sys.path[:] = {sys.path!r}; from mbbmip.methods.warm_up import *; compile_now({toy!r})"
            nowhere = subprocess.DEVNULL
            helper = subprocess.Popen(
                [sys.executable, "-c", code], stdin=nowhere, stdout=nowhere, stderr=nowhere, start_new_session=True
            )
            _helpers.append(helper)
        lapses = begun.stat().st_mtime + _LONGEST
    except OSError:
        return None
    print(f"mbbmip: compiling {toy.method} in the background. This happens once.", file=sys.stderr, flush=True)
    return lambda: ready.exists() or time.time() > lapses or (helper is not None and helper.poll() is not None)


def _mark(toy: Toy, suffix: str) -> Path | None:
    """numba's cache holds only for one release of Python and numba."""
    name = f"{toy.method}-{toy.allow_unserved:d}-{sys.implementation.cache_tag}-{version('numba')}".replace(".", "_")
    return Path(folder, f"{name}.{suffix}") if (folder := jit.cache_directory()) else None
