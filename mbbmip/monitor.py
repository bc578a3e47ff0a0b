"""The link between a running method and its caller: settings go in, plans and bounds come out.

As a rule, a method runs in a thread of its own. The calling thread only waits, so it can honour the time
limit and Ctrl-C whatever the method is doing, and return what has been reported so far.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from mbbmip import validation
from mbbmip.errors import InputError
from mbbmip.evaluation import Assignment
from mbbmip.machine import available_cores
from mbbmip.problem import Transmission

THREAD_NAME = "mbbmip-method"
_TICK = 0.1  # seconds between progress reports
_GRACE = 0.5  # seconds that a stopped method gets to hand in its last plan
_MOST_THREADS = 1024


class StoppedError(Exception):
    """Unwinds a method that has been told to stop."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The checked arguments of a solve."""

    time_limit: float = math.inf
    gap: float = 0.0
    threads: int = 1
    solver: str | None = None
    solver_options: Mapping[str, object] = field(default_factory=dict)
    log: bool = False

    @classmethod
    def checked(
        cls,
        time_limit: float | None = None,
        gap: float = 0,
        threads: int | None = None,
        solver: str | None = None,
        solver_options: Mapping[str, object] | None = None,
        log: bool = False,
    ) -> "Settings":
        """Check what the user passed, and fill in the defaults."""
        if validation.non_negative(gap, "The gap") >= 1:
            raise InputError(f"The gap is a share below 1, not {gap}. For 1%, give 0.01.")
        if not isinstance(solver_options, Mapping | None):
            raise InputError(f"The solver options must be a dictionary, not {solver_options!r}.")
        unlimited = time_limit is None or time_limit == math.inf
        threads = available_cores() if threads is None else validation.whole_number(threads, "The number of threads")
        return cls(
            time_limit=math.inf if unlimited else validation.non_negative(time_limit, "The time limit"),
            gap=float(gap),
            threads=min(threads, _MOST_THREADS),
            solver=solver,
            solver_options=dict(solver_options or {}),
            log=log,
        )


class Monitor:
    """The state of one solve. All values are in the problem's units.

    Attributes:
        start: The transmissions of the user's starting plan, if any.
        plan: The method's best plan so far.
        estimate: What the method takes that plan to be worth. It is shown as progress, never reported.
        bound: The least bound proven so far, or minus infinity if there is provably no plan.
        stop: One flag, in an array so that compiled loops can watch it.
        on_stop: Called on stopping, for a solver that does not watch the flag.
        patient: Set by a method that cannot be stopped, and must be waited for.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.start: list[Transmission] | None = None
        self.plan: list[Transmission] | Assignment | None = None
        self.estimate: float | None = None
        self.bound: float | Fraction = math.inf
        self.stop = np.zeros(1, np.bool_)
        self.interrupted = False
        self.on_stop: Callable[[], object] = lambda: None
        self.patient = False
        self._began = time.perf_counter()
        self._on_check: Callable[[], None] = lambda: None

    @property
    def seconds(self) -> float:
        """The time used."""
        return time.perf_counter() - self._began

    @property
    def remaining(self) -> float:
        """The time left."""
        return max(0.0, self.settings.time_limit - self.seconds)

    def offer(self, plan: list[Transmission] | Assignment, estimate: float | None = None) -> None:
        """Hand in a better plan."""
        self.plan, self.estimate = plan, estimate

    def prove(self, bound: float | Fraction) -> None:
        """Hand in a bound."""
        self.bound = min(self.bound, bound)

    def check(self) -> None:
        """Leave the method if it has been told to stop."""
        self._on_check()
        if self.stop[0]:
            raise StoppedError

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock."""
        since = time.perf_counter()
        yield
        self._began += time.perf_counter() - since

    def run_here(self, work: Callable[[], None], tick: Callable[[], None]) -> None:
        """Like `supervise`, for work that calls `check` often. On a small table, a thread would double the time."""
        due = _TICK

        def on_check() -> None:
            nonlocal due
            if not self.remaining:
                self.stop[0] = True
            elif self.seconds > due:
                due = self.seconds + _TICK
                tick()

        self._on_check = on_check
        try:
            work()
        except StoppedError:
            pass
        except KeyboardInterrupt:
            self.interrupted = True

    def supervise(self, work: Callable[[], None], tick: Callable[[], None] = lambda: None) -> None:
        """Run `work` until it ends, the time is up or the user presses Ctrl-C, calling `tick` now and then."""
        failures: list[BaseException] = []
        done = threading.Event()

        def guarded() -> None:
            try:
                work()
            except StoppedError:
                pass
            except BaseException as failure:
                failures.append(failure)
            finally:
                done.set()

        try:
            threading.Thread(target=guarded, name=THREAD_NAME).start()
            while self.remaining and not done.wait(min(_TICK, self.remaining)):
                tick()
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            if not done.is_set():
                self.stop[0] = True
                self.on_stop()
        # A method that overstays, as in a solver's presolve, is left to end at its next check.
        done.wait(None if self.patient else _GRACE)
        if failures:
            raise failures[0]
