"""What a running method has to hand: options and a start come in, and plans and bounds go out."""

from dataclasses import dataclass, field
from fractions import Fraction

from mbbmip._util.errors import InputError
from mbbmip.core.incumbent import Incumbent, Offer
from mbbmip.core.options import Options
from mbbmip.core.problem import Transmission
from mbbmip.core.referee import Referee
from mbbmip.core.runner import Runner


@dataclass(frozen=True)
class Context:
    """One method's part in one solve. All values are in the problem's units."""

    referee: Referee
    options: Options
    runner: Runner
    incumbent: Incumbent = field(default_factory=Incumbent)
    start: list[Transmission] | None = None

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
