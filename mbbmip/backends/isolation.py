"""Run a solver that cannot be stopped, and that takes over stdout, in a process of its own.

The workers of a batch or a cluster are daemons, in which `multiprocessing` refuses to start a process. So this forks.
"""

import os
import signal
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from typing import TypeVar

import psutil

from mbbmip._util.errors import MethodError
from mbbmip.core.context import Context

Answer = TypeVar("Answer")

_GRACE = 1.0  # A stopped solver gets this many seconds to hand in its plan.
_POLL = 0.02


def isolated(work: Callable[[], Answer], context: Context) -> Answer | None:
    """Return what `work` returns in a forked process, or None if the solve stopped and it had to be killed."""
    if not hasattr(os, "fork"):
        context.runner.wait_longer(None)
        return work()
    context.runner.wait_longer(3 * _GRACE)
    ours, theirs = Pipe(duplex=False)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # Our other thread only waits.
        child = os.fork()
    if not child:
        try:
            signal.signal(signal.SIGINT, lambda *_: None)
            os.dup2(2 if context.options.log else os.open(os.devnull, os.O_WRONLY), 1)
            os.dup2(1, 2)
            sys.stdout, sys.stderr = (open(number, "w", 1, closefd=False) for number in (1, 2))  # noqa: SIM115
            theirs.send(work())
        except Exception as error:
            theirs.send(MethodError(str(error) if isinstance(error, MethodError) else repr(error)))
        finally:
            os._exit(0)
    theirs.close()
    try:
        deadline = float("inf")
        while not ours.poll(_POLL):
            deadline = min(deadline, time.monotonic() + _GRACE) if context.runner.flag[0] else deadline
            if time.monotonic() > deadline:
                return None
        answer: Answer = ours.recv()
    except EOFError:
        answer = MethodError("The solver's process died, perhaps for lack of memory. Use HiGHS, or method bnb.")  # type: ignore[assignment]
    finally:
        ours.close()
        _end(child)
    if isinstance(answer, MethodError):
        if context.runner.flag[0]:  # Some solvers fail when they are interrupted.
            return None
        raise answer
    return answer


def _end(child: int) -> None:
    """End a child and its own children. In a program that ignores SIGCHLD, one that has ended is gone already."""
    with suppress(psutil.NoSuchProcess):
        for process in [*psutil.Process(child).children(recursive=True), psutil.Process(child)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    with suppress(ChildProcessError):
        os.waitpid(child, 0)
