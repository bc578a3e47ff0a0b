"""What every method returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from html import escape
from typing import Any

from mbbmip._util.decimals import plain
from mbbmip._util.text import NO_MATH, percent, printable
from mbbmip.data.solution import Solution, plan_facts
from mbbmip.data.statistics import Statistics


class Status(StrEnum):
    """How much is known about the instance."""

    OPTIMAL = "optimal"  # a plan, proven best
    FEASIBLE = "feasible"  # a plan and a bound
    INFEASIBLE = "infeasible"  # proven to have no plan
    UNKNOWN = "unknown"  # stopped before finding a plan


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


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """The outcome of a solve.

    Attributes:
        status: How much is proven.
        solution: The best plan found, or None.
        bound: No plan delivers more than this. It is None if there is provably no plan.
        method: The method that ran.
        seconds: The time taken, without loading and compiling the method.
        k: The most groups that were allowed.
        reason: Why `auto` chose the method; empty if the caller chose it.
        message: Why there is no plan or no proof; empty if the plan is optimal.
        interrupted: Whether Ctrl-C ended the solve, so that a loop over many solves can stop too.
        goal: The goal that was settled first, if any.
        first: Its value: a number of groups, a rate, or a weight.
        alternatives: With `n_best`, the next best sets of transmissions, in order. Each is optimal among those left.
        custom: The verdict on a built model's changed objective; otherwise None.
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
    alternatives: tuple["Result", ...] = ()
    custom: Custom | None = None
    statistics: Statistics = field(default_factory=Statistics, compare=False)
    _describe: Callable[[], Mapping[str, Any]] = field(default=dict, compare=False)

    @cached_property
    def provenance(self) -> Mapping[str, Any]:
        """The release, the instance's hash and options, the threads, the limits and the solver's settings."""
        return self._describe()  # on first use, as hashing a large table takes a while

    @property
    def objective(self) -> float | None:
        """The plan's total, in units of the utility if there is one, or None without a plan."""
        return None if self.solution is None else self.solution.objective

    @property
    def gap(self) -> float | None:
        """(bound - objective) / bound, or None without a plan."""
        if self.objective is None or self.bound is None:
            return None
        return (self.bound - self.objective) / self.bound if self.bound else 0.0

    def _facts(self) -> list[tuple[str, str]]:
        facts = [("Status", f"{self.status}. {self.message}" if self.message else str(self.status))]
        if self.first is not None:
            facts.append(("First", f"{self.goal}: {plain(self.first)}"))
        if self.objective is not None:
            facts.append(("Total", plain(self.objective)))
        if self.bound is not None:
            facts.append(("Bound", plain(self.bound) + (f" (gap {percent(self.gap)})" if self.gap else "")))
        facts += plan_facts(self.solution) if self.solution else []
        if custom := self.custom:
            facts.append(
                ("Custom", f"{custom.status}, objective {plain(custom.objective)}, bound {plain(custom.bound)}")
            )
        facts.append(("Method", f"{self.method} ({self.reason})" if self.reason else self.method))
        return [*facts, ("Time", f"{self.seconds:.3f} s")]

    def __repr__(self) -> str:
        facts = "\n".join(f"{name:<7} {printable(value)}" for name, value in self._facts())
        others = [
            f"Plan {number}: {plain(other.objective)} ({other.status} among those left)\n{other.solution}"
            for number, other in enumerate(self.alternatives, 2)
        ]
        return facts if self.solution is None else "\n\n".join([facts, str(self.solution), *others])

    def _repr_html_(self) -> str:
        facts = "<br>".join(f"<b>{name}</b> {escape(value)}" for name, value in self._facts())
        table = "" if self.solution is None else self.solution._repr_html_()
        return f'<p class="{NO_MATH}">{facts}</p>{table}'
