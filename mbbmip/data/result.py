"""What every method returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from html import escape
from typing import Any

from mbbmip._util.decimals import plain
from mbbmip._util.text import NO_MATH, percent, printable
from mbbmip.data.changes import Sending, changes, in_words
from mbbmip.data.forecast import Forecast
from mbbmip.data.meaning import goal_in_words, rivals
from mbbmip.data.solution import Solution, plan_facts
from mbbmip.data.statistics import Statistics


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """Return the distance between the two as a share of the larger magnitude, so that it makes sense at or below 0."""
    if objective is None or bound is None:
        return None
    return abs(bound - objective) / max(abs(bound), abs(objective)) if bound != objective else 0.0


def _gap_text(gap: float | None) -> str:
    return f" (gap {percent(gap)})" if gap else ""


class Status(StrEnum):
    """How much is known about the instance."""

    OPTIMAL = "optimal"  # There is a plan, and it is proven to be the best.
    FEASIBLE = "feasible"  # There is a plan and a bound.
    INFEASIBLE = "infeasible"  # It is proven that there is no plan.
    UNKNOWN = "unknown"  # The solve stopped before it found a plan.


@dataclass(frozen=True)
class Custom:
    """The verdict on an objective that you put in place of the total.

    Attributes:
        status: How much is proven about it.
        objective: Its value for the plan, or None.
        bound: No plan has a better value. It is None if nothing is proven.
    """

    status: Status
    objective: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        """The distance from the objective to the bound, as a share of the larger one. None if either is missing."""
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """The outcome of a solve.

    Attributes:
        status: How much is proven. If you changed a model's objective, it is about that objective.
        solution: The best plan found, or None.
        bound: No plan delivers more than this. It is None if there is provably no plan.
        method: The method that ran.
        seconds: The time taken, without loading and compiling the method.
        k: The most groups that were allowed.
        reason: Why `auto` chose the method; empty if the caller chose it.
        message: Why there is no plan or no proof; empty if the plan is optimal.
        interrupted: Whether Ctrl-C ended the solve. Such a result comes with the exception `Interrupted`.
        goal: The goal that was settled first, if any.
        first: Its value in the plan: a number of groups, a cost, a time for each unit sent, a rate, or a weight.
        first_bound: The best value that any plan could have. The goal is proven when this equals `first`.
        alternatives: With `n_best`, the next best sets of transmissions, in order. Each is optimal among those left.
        custom: The verdict on a built model's changed objective; otherwise None.
        max_changes: The most interfaces that the plan could add to those that are `deployed`, if there was a limit.
        deployed: Each interface of the start with its rate.
        unit: That of the rates, if it is known.
        meaning: A sentence on what the total adds up.
        statistics: The number of subproblems, the root bound, and the history of plan and bound.
    """

    status: Status
    solution: Solution | None
    bound: float | None
    method: str
    seconds: float
    k: int
    reason: str = ""
    message: str = ""
    interrupted: bool = False
    goal: str | None = None
    first: float | None = None
    first_bound: float | None = None
    alternatives: tuple["Result", ...] = ()
    custom: Custom | None = None
    max_changes: int | None = None
    deployed: Sending = ()
    unit: str | None = None
    meaning: str = ""
    statistics: Statistics = field(default_factory=Statistics, compare=False)
    _largest_model: tuple[int, int, int] | None = field(default=None, compare=False)
    _foresee: Callable[[], Forecast | None] | None = field(default=None, compare=False)
    _describe: Callable[[], Mapping[str, Any]] = field(default=dict, compare=False)

    @cached_property
    def provenance(self) -> Mapping[str, Any]:
        """The release, the instance's hash and options, the threads, the limits and the solver's settings."""
        return self._describe()  # It is made on first use, as hashing a large table takes a while.

    @cached_property
    def forecast(self) -> Forecast | None:
        """What a later survey should find. It is None without a plan, or unless the table was read from dBm."""
        return None if self._foresee is None else self._foresee()

    @property
    def objective(self) -> float | None:
        """The plan's total less its charges, in units of the utility if there is one, or None without a plan."""
        return None if self.solution is None else self.solution.objective

    @property
    def gap(self) -> float | None:
        """(bound - objective) / bound, or None without a plan. With charges, it is over the larger magnitude."""
        return relative_gap(self.objective, self.bound)

    @property
    def changes(self) -> dict[str, list[Any]] | None:
        """Against a start, the interfaces that the plan has "added", "dropped" and "retuned"."""
        has_start = self.deployed or self.max_changes is not None
        return changes(self.deployed, self.solution) if has_start and self.solution else None

    @property
    def proven(self) -> str:
        """A sentence on what is proven, and under which goal and limits."""
        is_goal_open = self.goal is not None and self.first != self.first_bound
        plans = rivals(self.k, None if is_goal_open or self.solution is None else self.goal, self.max_changes)
        if self.status == Status.INFEASIBLE:
            return f"There are no {plans}."
        if self.solution is None:
            return "No plan was found before the solve ended, but there may be one."
        if self.custom:
            return f"No plan of the model does better than {plain(self.custom.bound)} on your objective."
        if self.status == Status.OPTIMAL:
            return f"The total is the highest among the {plans}."
        bounded = f"No total is above {plain(self.bound)} among the {plans}."
        if self.goal is not None and is_goal_open:
            return f"It is not proven that the plan has {goal_in_words(self.goal)}. {bounded}"
        return bounded

    def _facts(self) -> list[tuple[str, str]]:
        facts = [("Status", f"{self.status}. {self.message}" if self.message else str(self.status))]
        if self.goal is not None and (self.first, self.first_bound) != (None, None):
            is_open = self.first_bound not in (None, self.first)
            bound = f" (bound {plain(self.first_bound)}, not proven)" if is_open else ""
            facts.append(("First", f"{self.goal}: {plain(self.first)}{bound}"))
        if self.objective is not None:
            facts.append(("Total", plain(self.objective)))
        if self.bound is not None:
            facts.append(("Bound", plain(self.bound) + ("" if self.custom else _gap_text(self.gap))))
        if self.solution and self.meaning:
            facts.append(("Means", self.meaning))
        if self.solution and self.bound is not None:
            facts.append(("Proven", self.proven))
        facts += plan_facts(self.solution) if self.solution else []
        facts += [("Later", sentence) for sentence in self.forecast.sentences()] if self.forecast else []
        if custom := self.custom:
            numbers = f"objective {plain(custom.objective)}, bound {plain(custom.bound)}"
            facts.append(("Custom", f"{custom.status}, {numbers}{_gap_text(custom.gap)}"))
        facts.append(("Method", f"{self.method} ({self.reason})" if self.reason else self.method))
        return [*facts, ("Time", f"{self.seconds:.3f} s")]

    def __repr__(self) -> str:
        facts = "\n".join(f"{name:<7} {printable(value)}" for name, value in self._facts())
        others = [
            f"Plan {number}: {plain(other.objective)} ({other.status} among those left)\n{other.solution}"
            for number, other in enumerate(self.alternatives, 2)
        ]
        if self.changes is not None:
            lines = list(map(printable, in_words(self.changes)))
            others.append("\n".join(["Changes from the start:", *lines]) if lines else "No transmission changes.")
        return facts if self.solution is None else "\n\n".join([facts, str(self.solution), *others])

    def _repr_html_(self) -> str:
        facts = "<br>".join(f"<b>{name}</b> {escape(value)}" for name, value in self._facts())
        table = "" if self.solution is None else self.solution._repr_html_()
        return f'<p class="{NO_MATH}">{facts}</p>{table}'
