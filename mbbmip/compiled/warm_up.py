"""Get kernels compiled, by solving a toy problem: in this process, or in one that runs beside it."""

import hashlib
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from mbbmip.compiled import jit
from mbbmip.core.context import Context
from mbbmip.core.lowering import lower
from mbbmip.core.options import Options
from mbbmip.core.referee import Referee
from mbbmip.data.instance import Instance


class Toy(NamedTuple):
    """A method with kernels, and the kind of problem that makes it use those that are needed."""

    method: str
    allow_unserved: bool = False


SEARCH = Toy("bnb")
_RUNS = {"bnb": "mbbmip.search:run", "covers": "mbbmip.search.toy_covers:run"}
_done: set[Toy] = set()
_helpers: dict[Toy, object] = {}  # Python warns of a running process whose object is dropped.


def toys() -> list[Toy]:
    """Return those that need all the kernels between them."""
    methods = ("bnb", "dp", "dichotomic", "hull", "rcsp", "pairs", "covers")
    return [*map(Toy, methods), Toy("pairs", allow_unserved=True)]


def compile_now(toy: Toy) -> None:
    """Solve a problem that is just too large to run uncompiled."""
    if toy not in _done:
        table = [[2 * j, j + 9] for j in range(1, jit.TINY + 9)]
        instance = Instance(
            table, 2, reuse=toy.method in ("dp", "dichotomic", "hull"), allow_unserved=toy.allow_unserved
        )
        run = resolve_name(_RUNS.get(toy.method, f"mbbmip.special.{toy.method}:run"))
        referee = Referee(instance, lower(instance))
        with jit.compiling(toy.method):
            run(referee.problem, Context.new(referee, Options()))
        _done.add(toy)
        if mark := _mark(toy):
            with suppress(OSError):
                mark.touch()


def is_ready(toy: Toy) -> bool:
    """Say whether there is no compiler to wait for, or no cache through which another process could help."""
    return toy in _done or (mark := _mark(toy)) is None or mark.exists()


def compile_aside(toy: Toy) -> Callable[[], bool]:
    """Have another process compile, and return a function that says whether it is done.

    It goes on after this program has ended, or short solves would never get the compiled code.
    """
    import psutil

    mark = _mark(toy)
    assert mark is not None
    claim = mark.with_suffix(".compiling")
    try:
        number, began = claim.read_text().split()
        helper = psutil.Process(int(number))
        if helper.create_time() != float(began) or helper.status() == psutil.STATUS_ZOMBIE:
            raise psutil.NoSuchProcess(helper.pid)
    except (OSError, ValueError, psutil.Error):  # No other program has started one that is still at work.
        code = f"import sys; sys.path[:] = {sys.path!r}; from mbbmip.compiled.warm_up import *; compile_now({toy!r})"
        streams: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        helper = _helpers[toy] = psutil.Popen([sys.executable, "-c", code], start_new_session=True, **streams)
        with suppress(OSError):
            claim.write_text(f"{helper.pid} {helper.create_time()}")
        print(f"mbbmip: compiling {toy.method} in the background. This happens once.", file=sys.stderr, flush=True)

    def is_done() -> bool:
        try:
            return is_ready(toy) or helper.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return is_done


def _mark(toy: Toy) -> Path | None:
    """Return the file that says that a toy's kernels are in the cache."""
    folder = jit.cache_directory()
    return Path(folder, f"{toy.method}-{toy.allow_unserved:d}-{_target()}.ready") if folder else None


@cache
def _target() -> str:
    """numba's cache holds for one release of Python and numba, one kind of processor, and the files as installed."""
    from llvmlite import binding

    chosen = [os.environ.get(f"NUMBA_{name}") for name in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")]
    processor = [binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten(), *chosen]
    files = [(str(path.resolve()), path.stat().st_mtime) for path in jit.sources()]
    facts = [sys.implementation.cache_tag, version("numba"), processor, files]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]
