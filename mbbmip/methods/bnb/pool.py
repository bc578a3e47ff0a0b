"""The open subproblems, shared between threads."""

import heapq
import itertools
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from mbbmip.arrays import Singles
from mbbmip.methods.bnb.state import Case, Records


class Subproblem(NamedTuple):
    """A part of the search, with its parent's bound and multipliers."""

    bound: float
    case: Case
    slots: Records
    multipliers: Singles
    root: bool = False


class Pool:
    """Hands out the subproblem with the highest bound, which closes the gap fastest.

    It holds a limited number. When it is full, a thread keeps its subproblems and finishes them depth first, so that
    memory does not grow with the time spent.
    """

    def __init__(self, roots: list[Subproblem], capacity: int) -> None:
        self._capacity = capacity
        self._heap: list[tuple[float, int, Subproblem]] = []
        self._held: dict[int, float] = {}  # for each busy thread, a bound on all that it holds
        self._serial = itertools.count(step=-1)  # of equal bounds, the newest and so deepest goes first
        self._changed = threading.Condition()
        self._closed = False
        for root in roots:
            self._push(root)

    def exchange(self, own: list[Subproblem], target: float) -> Subproblem | None:
        """Take over what fits of a thread's subproblems, and return its next one, or None when the search is over."""
        thread = threading.get_ident()
        with self._changed:
            if self._heap and -self._heap[0][0] < target:
                self._heap.clear()
            own[:] = [subproblem for subproblem in own if subproblem.bound >= target]
            while own and len(self._heap) < self._capacity:
                self._push(own.pop(0))
            self._changed.notify_all()
            # In this order, so that `bound` stays valid wherever Ctrl-C strikes.
            if own:
                self._held[thread] = max(subproblem.bound for subproblem in own)
                return None if self._closed else own.pop()
            self._held.pop(thread, None)
            self._changed.wait_for(lambda: self._heap or not self._held or self._closed)
            if self._closed or not self._heap:
                return None
            self._held[thread] = -self._heap[0][0]
            return heapq.heappop(self._heap)[-1]

    def bound(self) -> float:
        """Return the highest bound of any open subproblem."""
        with self._changed:
            return max([-self._heap[0][0] if self._heap else -math.inf, *self._held.values()])

    def has_spare(self) -> bool:
        """Say whether another thread would find work."""
        return bool(self._heap)

    @contextmanager
    def closing(self) -> Iterator[None]:
        """Once any thread leaves, because it is done, stopped or broken, release the others."""
        try:
            yield
        finally:
            with self._changed:
                self._closed = True
                self._changed.notify_all()

    def _push(self, subproblem: Subproblem) -> None:
        heapq.heappush(self._heap, (-subproblem.bound, next(self._serial), subproblem))
