"""What a running method has to hand: options and a start come in, and plans and bounds go out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from mbbmip._util.errors import InvalidPlanError
from mbbmip.core.incumbent import Incumbent, Offer
from mbbmip.core.journal import Journal
from mbbmip.core.options import Options
from mbbmip.core.problem import Problem, Transmission
from mbbmip.core.referee import Referee
from mbbmip.core.runner import Runner
from mbbmip.data.solution import Solution

Run = Callable[[Problem, "Context"], None]
Restore = Callable[[list[Transmission]], list[Transmission]]


@dataclass(frozen=True)
class Context:
    """One method's part in one solve. All values are in the problem's units."""

    referee: Referee
    options: Options
    runner: Runner
    journal: Journal
    incumbent: Incumbent
    start: list[Transmission] | None = None
    restore: Restore = list
    is_aside: bool = False

    @classmethod
    def new(cls, referee: Referee, options: Options, runner: Runner | None = None) -> "Context":
        """Begin a solve, on a clock of its own unless one is running."""
        runner = runner or Runner(options.time_limit)
        journal = Journal(referee, runner, options)
        return cls(referee, options, runner, journal, Incumbent(journal.note))

    def through(self, restore: Restore) -> "Context":
        """Return the context for a changed problem, whose plans `restore` translates back."""
        return replace(self, restore=lambda plan: self.restore(restore(plan)))

    def aside(self) -> "Context":
        """Return the context for an auxiliary problem: on the same clock, and with an incumbent of its own.

        The referee cannot score its plans, so one that comes without a value is dropped.
        """
        options = Options(threads=self.options.threads, search=self.options.search)
        journal = Journal(self.referee, self.runner, options)
        return Context(self.referee, options, self.runner, journal, Incumbent(), is_aside=True)

    def offer(self, plan: Offer, value: float | None = None) -> None:
        """Hand in a plan. Without a value it is scored at once, and dropped if it is not valid."""
        plan = self.restore(plan) if isinstance(plan, list) else plan
        if value is not None:
            self.incumbent.offer(plan, value)
        elif not self.is_aside:
            try:
                self.keep(self.referee.score(plan, self.runner))
            except InvalidPlanError as miss:
                self.incumbent.note_miss(miss)

    def keep(self, solution: Solution) -> None:
        """Hand in a plan that has been scored."""
        self.incumbent.offer(solution, self.referee.value(solution.objective))

    def prove(self, bound: float | Fraction) -> None:
        """Hand in a bound."""
        self.incumbent.prove(bound)

    def prove_infeasible(self) -> None:
        """Say that there is no plan."""
        self.incumbent.prove_infeasible()

    def finish(self, plan: Offer, value: float) -> None:
        """Hand in an optimal plan."""
        self.offer(plan, value)
        self.prove(value)

    def check(self) -> None:
        """Leave the method if it has been told to stop."""
        self.runner.check()
