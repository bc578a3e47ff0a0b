"""Run tasks in processes on this machine.

The standard pools give up on every task when one worker dies. Here each worker has a pipe of its own, so a death
costs only the task in hand.
"""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Generator, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from mbbmip.batch.task import DIED, Task, failure, run
from mbbmip.io.documents import Document

_MOST_JOBS = 61 if os.name == "nt" else 10**6  # Windows waits for only so many pipes at once


def run_all(tasks: Iterator[Task], jobs: int) -> Generator[tuple[str, Document]]:
    """Yield each task's name and outcome as it finishes."""
    jobs = min(jobs, _MOST_JOBS)
    processes: list[BaseProcess] = []
    idle: list[Connection] = []
    busy: dict[Any, str] = {}
    try:
        while True:
            while len(busy) < jobs and (task := next(tasks, None)):
                try:
                    message = pickle.dumps(task)
                except (pickle.PicklingError, AttributeError, TypeError):
                    yield task.name, failure(f"Method {task.method} cannot be sent to a worker. Define it in a module.")
                    continue
                pipe = idle.pop() if idle else _start_worker(processes)
                busy[pipe] = task.name
                with suppress(OSError):  # a dead worker shows when its answer is due
                    pipe.send_bytes(message)
            if not busy:
                return
            ready: Any
            for ready in wait(list(busy)):
                try:
                    outcome = ready.recv()
                    idle.append(ready)
                except (EOFError, OSError):
                    outcome = DIED
                yield busy.pop(ready), outcome
    finally:
        for process in processes:
            process.kill()
            process.join()


def _start_worker(processes: list[BaseProcess]) -> Connection:
    context = multiprocessing.get_context("spawn")  # a fork would copy locks that other threads hold
    ours, theirs = context.Pipe()
    processes.append(context.Process(target=_serve, args=(theirs,)))
    processes[-1].start()
    theirs.close()
    return ours


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(run(pipe.recv()))


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
