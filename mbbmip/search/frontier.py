"""The open subproblems. One that is being expanded is only leased, so no part of the search is ever unaccounted for."""

import heapq
import itertools
import math
import threading
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats, Singles
from mbbmip.search.kernels.state import Case
from mbbmip.search.kernels.table import Records
from mbbmip.search.zero_half import Cuts


class Subproblem(NamedTuple):
    """A part of the search, with its parent's bound, multipliers and fractional solution."""

    bound: float
    case: Case
    slots: Records
    multipliers: Singles
    depth: int = 0  # This counts the expansions of the subproblem and its ancestors.
    name: int = 0  # A certificate refers to the subproblem by this number.
    idle_visits: int = 0  # For a root, how many of the last visits have hardly lowered its bound.
    fractional: Records | None = None  # It only saves steps, so a checkpoint does without it.
    cuts: Cuts | None = None  # One that has these is visited by `branch_and_cut.py`. They are not saved either.


class Expansion(NamedTuple):
    """What is left open of a subproblem, and what was found in the rest.

    Attributes:
        plan: The levels of a plan that is better than the incumbent was, and worth `value`; or None.
        candidate: The levels of a plan that may be better, and must be judged before the children replace the parent.
        log: For a certificate, the prices and the splits.
        catch_all: The value that it was granted, the value that was found for it, and the weight left over for it.
        group_price: For a root, the LP's price of K: the gain of the best slot that the relaxation had no room for.
    """

    children: list[Subproblem]
    visited: int
    work: int
    plan: list[int] | None
    value: float
    candidate: list[int] | None = None
    log: Floats = np.zeros((0, 0))
    catch_all: tuple[float, float, float] = (0.0, 0.0, 0.0)
    group_price: float = 0.0


class Frontier:
    """Leases out the subproblem with the highest bound, which closes the gap fastest.

    Beyond its capacity it goes depth first instead, so that memory does not grow with the time spent.
    """

    def __init__(self, roots: Iterable[Subproblem], capacity: int) -> None:
        self._capacity = capacity
        self._heap: list[tuple[float, bool, int, Subproblem]] = []
        self._overflow: list[Subproblem] = []
        self._leased: dict[int, Subproblem] = {}
        self._serial = itertools.count(step=-1)  # Among equal bounds a root goes first, and then the newest.
        self._changed = threading.Condition()
        self._is_closed = False
        self._add(roots)

    def lease(self, cutoff: float, wait: bool = True) -> Subproblem | None:
        """Return the next subproblem whose bound reaches the cutoff, or None if there is none, nor any to wait for."""
        with self._changed:
            while not self._is_closed:
                if self._heap and -self._heap[0][0] < cutoff:
                    self._heap.clear()
                while self._overflow and self._overflow[-1].bound < cutoff:
                    self._overflow.pop()
                if self.has_spare():
                    taken = self._overflow[-1] if self._overflow else self._heap[0][-1]
                    # It is noted before it leaves the heap, so that Ctrl-C cannot lose it.
                    self._leased[id(taken)] = taken
                    _ = self._overflow.pop() if self._overflow else heapq.heappop(self._heap)
                    return taken
                if not (wait and self._leased):
                    break
                self._changed.wait()
            return None

    def settle(self, leased: Subproblem, children: Iterable[Subproblem]) -> None:
        """Replace a leased subproblem by what is left of it."""
        with self._changed:
            self._add(children)
            del self._leased[id(leased)]
            self._changed.notify_all()

    def bound(self) -> float:
        """Return the highest bound of any open subproblem."""
        with self._changed:
            others = (subproblem.bound for subproblem in (*self._overflow, *self._leased.values()))
            return max([-self._heap[0][0] if self._heap else -math.inf, *others])

    def subproblems(self) -> list[Subproblem]:
        """Return all that is open, leased or not."""
        with self._changed:
            return [*(entry[-1] for entry in self._heap), *self._overflow, *self._leased.values()]

    def __len__(self) -> int:
        return len(self._heap) + len(self._overflow)

    def has_spare(self) -> bool:
        """Say whether another worker would find work."""
        return bool(self._heap or self._overflow)

    def close(self) -> None:
        """Lease nothing more, and release those who wait."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()

    def _add(self, subproblems: Iterable[Subproblem]) -> None:
        for subproblem in subproblems:
            if len(self._heap) < self._capacity:
                heapq.heappush(self._heap, (-subproblem.bound, subproblem.depth > 0, next(self._serial), subproblem))
            else:
                self._overflow.append(subproblem)
