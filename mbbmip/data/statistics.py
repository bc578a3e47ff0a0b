"""What a solve tells about itself, while it runs and afterwards."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple


class Event(NamedTuple):
    """A moment at which the plan or the bound improved.

    Attributes:
        seconds: The time since the solve began.
        objective: The total of the best plan, or None before the first one.
        bound: No plan is worth more.
    """

    seconds: float
    objective: float | None
    bound: float


Callback = Callable[[Event], object]


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """How the solve went. A figure is None where the method has no such thing.

    Attributes:
        subproblems: How many the search visited, or the solver's count of nodes or branches.
        root_bound: The bound before any branching.
        seconds_to_best: When the final plan was found.
        plan_from: The method, or else "start", or "heuristic" if the package's own helped a general solver out.
        bound_from: The method, or else "Lagrangian" for the package's own, or "ceiling" for every node at its best.
        build_seconds, solve_seconds: The time to build a formulation, and the general solver's. Help is in neither.
        history: Every better plan, and the better bounds that came at least 2% of the time apart.
    """

    subproblems: int | None = None
    root_bound: float | None = None
    seconds_to_best: float | None = None
    plan_from: str | None = None
    bound_from: str | None = None
    build_seconds: float | None = None
    solve_seconds: float | None = None
    history: tuple[Event, ...] = ()
