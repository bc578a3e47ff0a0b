"""What a running method has to hand: options and a start come in, and plans and bounds go out."""

from dataclasses import dataclass
from fractions import Fraction

from mbbmip._util.errors import InputError
from mbbmip.core.incumbent import Incumbent, Offer
from mbbmip.core.journal import Journal
from mbbmip.core.options import Options
from mbbmip.core.problem import Transmission
from mbbmip.core.referee import Referee
from mbbmip.core.runner import Runner
from mbbmip.data.statistics import Callback


@dataclass(frozen=True)
class Context:
    """One method's part in one solve. All values are in the problem's units."""

    referee: Referee
    options: Options
    runner: Runner
    journal: Journal
    incumbent: Incumbent
    start: list[Transmission] | None = None

    @classmethod
    def new(
        cls, referee: Referee, options: Options, runner: Runner | None = None, callback: Callback | None = None
    ) -> "Context":
        """Begin a solve, on a clock of its own unless one is running."""
        runner = runner or Runner(options.time_limit)
        journal = Journal(referee, runner, callback, options.log)
        return cls(referee, options, runner, journal, Incumbent(journal.note))

    def offer(self, plan: Offer, value: float | None = None) -> None:
        """Hand in a plan. Without a value it is scored at once, and dropped if it is not valid."""
        if value is not None:
            self.incumbent.offer(plan, value)
            return
        try:
            solution = self.referee.score(plan)
        except InputError:
            return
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
