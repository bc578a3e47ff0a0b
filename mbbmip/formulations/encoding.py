"""The one protocol behind both `solve` and `build`: a problem, written down for a solver."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from mbbmip._util.arrays import Floats
from mbbmip.backends.matrix import Matrix, Reports
from mbbmip.core.context import Context
from mbbmip.core.incumbent import Offer
from mbbmip.core.problem import Problem
from mbbmip.data.evaluation import Assignment
from mbbmip.formulations.names import Exported, Names


class Relaxation(NamedTuple):
    """A model as a matrix to maximise. `load` takes values of its columns, and its costs count in `unit`."""

    matrix: Matrix
    load: Callable[[Floats], None]
    unit: float


class Encoding(Protocol):
    """Nodes j and interfaces i are positions.

    An *open* encoding is in the user's units, and keeps `used`, `on` and `rate` true to the plan under any further
    constraint. A closed one may leave out what only that needs.
    """

    problem: Problem
    native: Any

    def used(self, i: int) -> Any: ...

    def on(self, j: int, i: int, rate: float | None = None) -> Any: ...

    def rate(self, i: int) -> Any: ...

    def served(self, j: int) -> Any: ...

    def total(self) -> Any:
        """Return the instance's own objective, in the user's units."""

    def set_objective(self, expression: Any, minimise: bool) -> None: ...

    def relaxation(self) -> Relaxation: ...

    def levels(self) -> dict[tuple[int, float], Any]:
        """Return the variable of each interface and rate, in the user's units."""

    def has_additions(self) -> bool:
        """Say whether the user has changed the model."""

    def priced_matrix(self) -> Matrix:
        """Return a matrix with a row for each node."""

    def add(self, constraint: Any) -> Any: ...

    def value(self, expression: Any) -> float | None:
        """Return the value of a variable or an expression in the last solution."""

    def minimises(self) -> bool: ...

    def has_own_objective(self) -> bool:
        """Say whether the objective is still the plan's total."""

    def set_start(self, start: Assignment) -> None:
        """Hand a plan to the solver."""

    def try_start(self, start: Assignment, context: Context) -> float | None:
        """Hand a plan to the solver. Return the objective as `solve` reports it, or None if a constraint forbids it."""

    def solve(self, context: Context, reports: Reports) -> None:
        """Report each better solution, whose plan `plan` can then read, and each bound.

        The objective is reported as a maximum: in the problem's units if it is the plan's total.
        """

    def plan(self) -> Offer:
        """Return the groups of an open encoding, and the transmissions of a closed one."""

    def matrix(self) -> Matrix:
        """Return the linear part, with the objective in the problem's units."""

    def write(self, path: Path, suffix: str, minimise: bool) -> Exported:
        """Export the model, and return what its names stand for."""


class Encode(Protocol):
    """Builds an encoding: an open one if it is given the user's names. It calls `check` often."""

    def __call__(self, problem: Problem, names: Names | None, check: Callable[[], None]) -> Encoding: ...


def run_encoding(encoding: Encoding, context: Context, offer: Callable[[Offer], None]) -> None:
    """Solve an encoding whose objective is the plan's total.

    A solver is only as precise as the scale of its objective. So with numbers that are not whole, it runs again for
    as long as the bound turns out to be far below the one that set the scale.
    """
    problem, incumbent = encoding.problem, context.incumbent
    while True:
        reach = min(incumbent.bound, problem.ceiling)
        encoding.solve(context, Reports(lambda _: offer(encoding.plan()), context.prove, context.prove_infeasible))
        is_closed = incumbent.infeasible or incumbent.bound < problem.cutoff(incumbent.value, context.options.gap)
        if problem.exact or problem.charge or is_closed or not problem.least_total / 2 < incumbent.bound < reach / 2:
            return
        context.check()


def fixed_objective(
    solve: Callable[[Context, Reports], None], context: Context, solver_options: Mapping[str, object] | None = None
) -> float | None:
    """Solve an encoding whose own variables are fixed, which is quick, and so has no time limit."""
    chosen = context.options.solver_options if solver_options is None else solver_options
    options = replace(context.options, time_limit=math.inf, log=False, callback=None, solver_options=chosen)
    trial = Context.new(context.referee, options)
    found: list[float] = []
    trial.runner.run(lambda: solve(trial, Reports(found.append, lambda _: None, trial.prove_infeasible)))
    return None if trial.incumbent.infeasible or not found else found[-1]
