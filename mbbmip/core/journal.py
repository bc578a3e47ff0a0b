"""Record a solve as it goes, for its statistics, its log and the user's callback."""

import math
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto
from fractions import Fraction

import numpy as np

from mbbmip._util.decimals import plain
from mbbmip._util.text import percent
from mbbmip.core.options import Options
from mbbmip.core.referee import Referee
from mbbmip.core.runner import Runner, Stop
from mbbmip.data.result import relative_gap
from mbbmip.data.statistics import Callback, Event, Statistics

_SPACING = 1.02  # A better bound is recorded once the clock has grown by this factor.
_LOG_INTERVAL = 1.0  # Lines for better bounds are this many seconds apart.


class Phase(Enum):
    """What a solve is busy with."""

    OWN = auto()  # This is the method's own work, such as building its model.
    SOLVING = auto()  # A general solver has the model.
    HELP = auto()  # The package's own heuristic and Lagrangian bound stand in for a general solver.
    START = auto()


class Journal:
    """It is told of each improvement, in the problem's units, and passes it on in the user's."""

    def __init__(self, referee: Referee, runner: Runner, options: Options) -> None:
        self._referee, self._runner = referee, runner
        self._callback, self._log, self._describe = options.callback, options.log, options.describe or in_words
        self._history: list[Event] = []
        self._latest: Event | None = None
        self._subproblems: int | None = None
        self._least_bound: float | Fraction = math.inf
        self._root_bound: float | None = None
        self._solver_settings: dict[str, object] = {}
        self.largest_model: tuple[int, int, int] | None = None
        self._phase, self._phase_began, self._spent = Phase.OWN, runner.seconds, dict[Phase, float]()
        self._plan_phase = self._bound_phase = Phase.OWN
        self._failure: BaseException | None = None
        self._next_line, self._counting, self._closed = 0.0, threading.Lock(), False

    @property
    def subproblems(self) -> int:
        """How many have been visited so far."""
        return self._subproblems or 0

    @property
    def solver_settings(self) -> dict[str, object]:
        """The solver's name and the options that it was given."""
        return dict(self._solver_settings)

    @contextmanager
    def phase(self, phase: Phase) -> Iterator[None]:
        """Credit the time, the plans and the bounds to a phase."""
        outer = self._phase
        self._begin(phase)
        try:
            yield
        finally:
            if self._phase == phase:  # A solver that was stopped may return after the next phase has begun.
                self._begin(Phase.OWN if outer == Phase.SOLVING else outer)

    def _begin(self, phase: Phase) -> None:
        now = self._runner.seconds
        self._spent[self._phase] = self._spent.get(self._phase, 0) + now - self._phase_began
        self._phase, self._phase_began = phase, now

    def count(self, subproblems: int) -> None:
        """Add to the number of subproblems."""
        with self._counting:
            self._subproblems = self.subproblems + subproblems

    def note_root(self, bound: float | Fraction) -> None:
        """Note the bound before any branching."""
        self._root_bound = self._referee.users_bound(bound)

    def note_size(self, size: tuple[int, int, int]) -> None:
        """Note the rows, columns and nonzeros of a model that a solver is given, if it is the largest yet."""
        self.largest_model = max(self.largest_model or size, size, key=lambda own: own[2])

    def note_solver(self, name: str, settings: dict[str, object]) -> None:
        """Note the options that a solver was given."""
        self._solver_settings = {"solver": name, **settings}

    def event(self, value: float | None, bound: float | Fraction) -> Event:
        """Return a plan's value and a bound as users see them, at this moment."""
        users_bound = self._referee.users_bound(bound)
        if value is None:
            return Event(self._runner.seconds, None, users_bound)
        objective = self._referee.users_total(value)
        return Event(self._runner.seconds, objective, max(users_bound, objective))

    def line(self, event: Event) -> str:
        """Put the state of a solve on one line."""
        return f"{event.seconds:7.2f} s  {self._describe(event)}"

    def note(self, value: float | None, bound: float | Fraction) -> None:
        """Note a better plan or bound."""
        event = self.event(value, bound)
        if self._closed or (self._latest and event[1:] == self._latest[1:]):
            return
        is_new_plan = self._latest is None or event.objective != self._latest.objective
        if is_new_plan:
            self._plan_phase = self._phase
        if bound < self._least_bound:
            self._least_bound, self._bound_phase = bound, self._phase
        self._latest = event
        if is_new_plan or event.seconds > _SPACING * self._history[-1].seconds:
            self._history.append(event)
        if self._log and (is_new_plan or event.seconds >= self._next_line):
            self._next_line = event.seconds + _LOG_INTERVAL
            self.say(self.line(event))
        if self._callback is not None and self._runner.reason != Stop.CALLBACK:
            self._call(self._callback, event)

    def say(self, line: str) -> None:
        """Add a line to the log."""
        if self._log:
            print(line, file=sys.stderr, flush=True)

    def close(self, method: str, is_model: bool, objective: float | None, bound: float | None) -> Statistics:
        """End the record with the result's own figures. Raise what the callback raised, if anything."""
        self._closed, history = True, self._history
        if self._failure is not None:
            raise self._failure
        found = next((event for event in history if event.objective == history[-1].objective), None)
        if bound is not None and not (history and history[-1][1:] == (objective, bound)):
            history.append(Event(self._runner.seconds, objective, bound))
        if history and self._log:
            visited = "" if self._subproblems is None else f"  subproblems {self._subproblems:,}"
            self.say(self.line(history[-1]) + visited)
        self._begin(Phase.OWN)
        plan_from = {Phase.HELP: "heuristic", Phase.START: "start"}.get(self._plan_phase, method)
        bound_from = "Lagrangian" if self._bound_phase == Phase.HELP else method
        return Statistics(
            plan_from=None if objective is None else plan_from,
            bound_from="ceiling" if bound is not None and self._least_bound == math.inf else bound_from,
            build_seconds=self._spent[Phase.OWN] if is_model else None,
            solve_seconds=self._spent.get(Phase.SOLVING, 0.0) if is_model else None,
            subproblems=self._subproblems,
            root_bound=None if self._root_bound is None or bound is None else max(self._root_bound, bound),
            seconds_to_best=None if objective is None else (found or history[-1]).seconds,
            history=tuple(history),
        )

    def _call(self, callback: Callback, event: Event) -> None:
        try:
            answer = callback(event)
        except Exception as failure:  # It must not unwind a solver's own stack.
            self._failure, answer = failure, True
        if isinstance(answer, bool | np.bool_) and answer:
            self._runner.stop(Stop.CALLBACK)


def in_words(event: Event) -> str:
    """Word the state of a solve."""
    gap = relative_gap(event.objective, event.bound)
    return f"best {plain(event.objective)}  bound {plain(event.bound)}  gap {percent(gap)}"
