"""One search on one and on two Dask workers, and a simulation of more. Give a case, such as 'uniform 220x32 8'."""

import heapq
import logging
import sys
from collections import defaultdict
from logging.handlers import BufferingHandler

from common import header, instance, require_agreement, row, timing
from distributed import LocalCluster

import mbbmip

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}

Task = tuple[int, list[int], float]  # its number, the tasks that made its subproblems, and its seconds


def search(case: str, workers: int) -> tuple[mbbmip.Result, list[Task]]:
    """Solve a case on warm workers, and record the tasks."""
    log, recorded = logging.getLogger("mbbmip.cluster"), BufferingHandler(10**9)
    with LocalCluster(n_workers=workers, threads_per_worker=1, **LOOPBACK) as cluster:
        mbbmip.solve(instance(case), "bnb", 3, scheduler=cluster.scheduler_address)
        log.setLevel(logging.DEBUG)
        log.addHandler(recorded)
        result = mbbmip.solve(instance(case), "bnb", 600, scheduler=cluster.scheduler_address)
        log.removeHandler(recorded)
    return result, [record.args for record in recorded.buffer]


def replay(tasks: list[Task], workers: int) -> float:
    """Return the time of the same tasks if each starts once its parents are done and a worker is free."""
    seconds, waiting, children = {}, {}, defaultdict(list)
    for number, parents, took in tasks:
        seconds[number], waiting[number] = took, {parent for parent in parents if parent >= 0}
        for parent in waiting[number]:
            children[parent].append(number)
    ready, running, now = [number for number in waiting if not waiting[number]], [], 0.0
    while ready or running:
        while ready and len(running) < workers:
            number = heapq.heappop(ready)
            heapq.heappush(running, (now + seconds[number], number))
        now, done = heapq.heappop(running)
        for child in children[done]:
            waiting[child].remove(done)
            if not waiting[child]:
                heapq.heappush(ready, child)
    return now


def main(case: str = "uniform 220x32 8") -> None:
    """Print the measured rows, and then the simulated ones."""
    header(case, ("workers", "time", "speed-up"))
    (alone, _), (pair, tasks) = search(case, 1), search(case, 2)
    require_agreement([alone, pair])
    row([1, timing(alone), "1.00"])
    row([2, timing(pair), f"{alone.seconds / pair.seconds:.2f}"])
    for workers in (16, 64):
        row(
            [
                f"{workers}, simulated",
                f"{replay(tasks, workers):.3g} s",
                f"{replay(tasks, 1) / replay(tasks, workers):.1f}",
            ]
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
