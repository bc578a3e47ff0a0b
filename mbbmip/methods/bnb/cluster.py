"""Spread one search over a Dask cluster. The frontier stays here, and workers take leases on it as threads do."""

import itertools
import logging
import pickle
import time
import warnings
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cached_property
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np
from distributed import Client, KilledWorker, wait

from mbbmip._util.errors import InputError, MethodError
from mbbmip.methods.bnb.expansion import Expander, Expansion
from mbbmip.methods.bnb.frontier import Subproblem

if TYPE_CHECKING:
    from mbbmip.methods.bnb.search import Search

_ALLOWANCE, _FIRST_ALLOWANCE = 15 * 10**8, 10**8  # of work in a task: about half a second, and less at first
_MOST_LEASES = 64  # in a task
_CONNECT_SECONDS, _POLL = 10, 0.1
_MOST_DEATHS = 20

tasks_log = logging.getLogger("mbbmip.cluster")  # at debug level, each task's number, its parents' and its seconds


def run(search: "Search", address: str) -> None:
    """Keep every worker busy until the frontier is empty. The leases of a task that is lost go back to it."""
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}. Check the address.") from None
    with client, client.as_current(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        table = client.submit(
            _Held, pickle.dumps(search.table), pure=False
        )  # unlike scattered data, it outlives any worker
        running: dict[Any, list[Subproblem]] = {}
        made_by, numbers, deaths = dict[int, int](), itertools.count(), 0
        while True:
            search.check()
            room = 2 * max(1, _threads(client, address))
            while len(running) < room and (
                leases := _lease(search, min(1 + len(search.frontier) // room, _MOST_LEASES))
            ):
                task = search.task(_ALLOWANCE if len(search.frontier) > room else _FIRST_ALLOWANCE)
                work = _Held(
                    pickle.dumps((leases, search.incumbent, search.efforts, task, search.seed, search.log_rows))
                )
                running[client.submit(_expand_all, table, search.problem.k, work, pure=False)] = leases
            if not running:
                return
            with suppress(TimeoutError):
                wait(list(running), _POLL, "FIRST_COMPLETED")
            for future in [future for future in running if future.done()]:
                leases, number = running.pop(future), next(numbers)
                try:
                    expansions, seconds = future.result()
                except (KilledWorker, CancelledError):
                    expansions, seconds, deaths = [], 0.0, deaths + 1
                except Exception as error:  # whatever goes wrong on the way to a worker and back
                    raise MethodError(
                        f"The cluster failed with {error!r}. Check that every worker has this release of mbbmip."
                    ) from None
                if deaths > _MOST_DEATHS:
                    raise MethodError("The cluster's workers keep dying, perhaps for lack of memory. Give them more.")
                parents = sorted({made_by.pop(id(leased.slots), -1) for leased in leases[: len(expansions)]})
                tasks_log.debug("task %d after %s took %.4f s", number, parents, seconds)
                for leased, expansion in zip_longest(leases, expansions):
                    if expansion is None:
                        search.frontier.settle(leased, [leased._replace()])
                    else:
                        made_by |= {
                            id(child.slots): number
                            for child in expansion.children
                            if tasks_log.isEnabledFor(logging.DEBUG)
                        }
                        search.settle(leased, expansion)


class _Held:
    """Bytes that Dask need not look into, and that a worker unpacks once."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    @cached_property
    def content(self) -> Any:
        return pickle.loads(self._packed)


def _lease(search: "Search", most: int) -> list[Subproblem]:
    return list(itertools.islice(iter(lambda: search.frontier.lease(search.cutoff, wait=False), None), most))


def _threads(client: Client, address: str) -> int:
    with suppress(OSError):
        if client.status == "running":
            return int(sum(client.nthreads().values()))
    raise InputError(f"Lost the Dask scheduler at {address}. With a checkpoint, the same call goes on from here.")


def _expand_all(table: _Held, k: int, work: _Held) -> tuple[list[Expansion], float]:
    """On a worker: expand subproblems in turn, until the allowance is spent."""
    leases, incumbent, efforts, task, seed, log_rows = work.content
    began, expander, expansions = time.perf_counter(), Expander(table.content, k, np.zeros(1, bool), log_rows), []
    for leased in leases:
        expansions.append(done := expander.expand(leased, incumbent, efforts.at(leased, incumbent), task, seed))
        incumbent = done.value
        task = task._replace(allowance=task.allowance - done.work, most_visits=task.most_visits - done.visited)
        if min(task.allowance, task.most_visits) <= 0:
            break
    return expansions, time.perf_counter() - began
