"""Spread one search over a Dask cluster. The frontier stays here, and workers take leases on it as threads do."""

import itertools
import logging
import pickle
import time
import warnings
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from distributed import Client, KilledWorker, wait

from mbbmip._util.errors import InputError, MethodError
from mbbmip.core.runner import Stop
from mbbmip.search.expansion import Expander
from mbbmip.search.frontier import Expansion, Subproblem
from mbbmip.search.threads import Shared

_ALLOWANCE, _FIRST_ALLOWANCE = 15 * 10**8, 10**8  # A task takes about half a second of work, and less at first.
_MOST_LEASES = 64  # This is the most in one task.
_CONNECT_SECONDS, _POLL = 10, 0.1
_MOST_DEATHS = 20

tasks_log = logging.getLogger("mbbmip.cluster")  # At debug level it gets each task's number, parents and seconds.


def run(search: Shared, address: str) -> None:
    """Keep every worker busy until the search ends. If the scheduler is lost, the solve stops with what it has."""
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}. Check the address.") from None
    with client, client.as_current(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            _Tasks(search, client).run()
        except (OSError, CancelledError):
            search.context.runner.stop(Stop.CLUSTER_LOST)
            search.context.check()


class _Tasks:
    """The tasks that are running, each with the subproblems that it has leased."""

    def __init__(self, search: Shared, client: Client) -> None:
        self._search, self._client = search, client
        self._table = client.submit(_Held, pickle.dumps(search.table), pure=False)  # This outlives any one worker.
        self._running: dict[Any, list[Subproblem]] = {}
        self._made_by = dict[int, int]()
        self._numbers = itertools.count()
        self._deaths = 0

    def run(self) -> None:
        while self._search.goes_on() and self._fill():
            self._search.look_for_plans()
            with suppress(TimeoutError):
                wait(list(self._running), _POLL, "FIRST_COMPLETED")
            for future in [future for future in self._running if future.done()]:
                self._take_in(future)

    def _fill(self) -> bool:
        """Give each worker two tasks, and say whether any task is running."""
        if self._client.status != "running":
            raise ConnectionError
        search = self._search
        frontier = self._search.frontier
        room = 2 * max(1, sum(self._client.nthreads().values()))
        while len(self._running) < room:
            offers = iter(lambda: frontier.lease(search.cutoff, wait=False), None)
            if not (leases := list(itertools.islice(offers, min(1 + len(frontier) // room, _MOST_LEASES)))):
                break
            task = search.task(_ALLOWANCE if len(frontier) > room else _FIRST_ALLOWANCE)
            work = _Held(pickle.dumps((leases, search.incumbent, search.efforts, task, search.seed, search.log_rows)))
            self._running[self._client.submit(_expand_all, self._table, search.problem.k, work, pure=False)] = leases
        return bool(self._running)

    def _take_in(self, future: Any) -> None:
        """Settle what a task has done. The leases that it did not get to, or took to its death, go back."""
        leases = self._running.pop(future)
        number = next(self._numbers)
        try:
            expansions, seconds = future.result()
        except KilledWorker:
            expansions = []
            seconds = 0.0
            self._deaths = self._deaths + 1
        except (OSError, CancelledError):
            raise
        except Exception as error:  # Much can go wrong on the way to a worker and back.
            raise MethodError(
                f"The cluster failed with {error!r}. Check that every worker has this release of mbbmip."
            ) from None
        if self._deaths > _MOST_DEATHS:
            raise MethodError("The cluster's workers keep dying, perhaps for lack of memory. Give them more.")
        if tasks_log.isEnabledFor(logging.DEBUG):
            parents = sorted({self._made_by.pop(id(leased.slots), -1) for leased in leases[: len(expansions)]})
            tasks_log.debug("task %d after %s took %.4f s", number, parents, seconds)
            self._made_by |= {id(child.slots): number for expansion in expansions for child in expansion.children}
        for leased, expansion in zip(leases, expansions, strict=False):
            self._search.settle(leased, expansion)
        for leased in leases[len(expansions) :]:
            self._search.frontier.settle(leased, [leased._replace()])


class _Held:
    """Bytes that Dask need not look into, and that a worker unpacks once."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    @cached_property
    def content(self) -> Any:
        return pickle.loads(self._packed)


def _expand_all(table: _Held, k: int, work: _Held) -> tuple[list[Expansion], float]:
    """On a worker: expand subproblems in turn, until the allowance is spent."""
    leases, incumbent, efforts, task, seed, log_rows = work.content
    began = time.perf_counter()
    expander = Expander(table.content, k, np.zeros(1, bool), log_rows)
    expansions = []
    for leased in leases:
        expansions.append(done := expander.expand(leased, incumbent, efforts.at(leased), task, seed))
        incumbent = done.value
        task = task._replace(allowance=task.allowance - done.work, most_visits=task.most_visits - done.visited)
        if min(task.allowance, task.most_visits) <= 0:
            break
    return expansions, time.perf_counter() - began
