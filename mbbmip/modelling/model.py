"""The handle on a built model: what is the same in every formulation."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mbbmip.conclusion import conclude, out_of_reach, take_start
from mbbmip.errors import InputError, MethodError
from mbbmip.evaluation import Assignment, Plan, position, positions
from mbbmip.formulations import EXPORT_SUFFIXES
from mbbmip.instance import Instance
from mbbmip.io.atomic import FilePath, replacing, require_suffix
from mbbmip.monitor import Monitor, Settings
from mbbmip.problem import Problem
from mbbmip.progress import progress_line
from mbbmip.result import Result, Status
from mbbmip.solvers.matrix import Matrix


class Model(ABC):
    """A model that is open to your own constraints. Get one from `mbbmip.build`.

    Attributes:
        instance: What was modelled.
        formulation: The name of the formulation.
        native: The Pyomo `ConcreteModel` or the OR-Tools `CpModel`.
    """

    native: Any

    def __init__(self, instance: Instance, formulation: str) -> None:
        self.instance, self.formulation = instance, formulation
        self._problem = Problem.of(instance)
        self._nodes, self._interfaces = positions(instance.nodes), positions(instance.interfaces)
        if self._problem.too_large:
            raise MethodError("The totals are too large for a model to be exact. Round the numbers to a larger unit.")

    def used(self, interface: Hashable) -> Any:
        """Return an expression that is 1 if the interface has a group, and 0 otherwise."""
        return self._used(position(self._interfaces, interface, "interface"))

    def on(self, node: Hashable, interface: Hashable) -> Any:
        """Return an expression that is 1 if the node is in a group on the interface, and 0 otherwise."""
        return self._on(position(self._nodes, node, "node"), position(self._interfaces, interface, "interface"))

    def rate(self, interface: Hashable) -> Any:
        """Return an expression for the rate of the interface's group in your units, or 0 if it has none."""
        if self.instance.reuse and self._problem.k > 1:
            raise MethodError("With reuse an interface can have several rates. Build the model with reuse=False.")
        return self._rate(position(self._interfaces, interface, "interface"))

    @abstractmethod
    def add(self, constraint: Any) -> Any:
        """Add a constraint such as `model.on("lab", "lte") == 1`, and return the library's object for it."""

    def solve(
        self,
        time_limit: float | None = None,
        gap: float = 0,
        threads: int | None = None,
        start: Plan | None = None,
        progress: bool = False,
        *,
        solver: str | None = None,
        solver_options: Mapping[str, object] | None = None,
        log: bool = False,
    ) -> Result:
        """Solve the model as it stands, and return the solver's own assignment. The arguments are those of `solve`.

        If you have changed the objective, the solver follows yours. The result still reports the plan's bandwidth,
        and is "feasible" unless every node gets its best.
        """
        problem = self._problem
        monitor = Monitor(Settings.checked(time_limit, gap, threads, solver, solver_options, log))
        own_objective, reserve = self._has_own_objective(), None
        if start is not None:
            assignment, reserve = take_start(problem, start, monitor)
            if not self._suggest(assignment, monitor.settings):
                raise InputError("The start breaks a constraint that was added to the model. Mend it, or leave it out.")
        with progress_line(problem, monitor, progress) as show:
            monitor.supervise(lambda: self._run(monitor, own_objective), show)
        why = out_of_reach(problem) or "No plan meets all the constraints of the model. Loosen one, or raise K."
        reserve = reserve if own_objective or monitor.plan is None else None
        result = conclude(problem, monitor, method=self.formulation, reserve=reserve, why_infeasible=why)
        if not own_objective and result.status == Status.FEASIBLE:
            note = "The objective was changed, so nothing is proven about bandwidth."
            return replace(result, message=f"{result.message} {note}" if monitor.stop[0] else note)
        return result

    def relax(self) -> float | None:
        """Return the optimum of the LP relaxation, or None if even that has no solution."""
        from mbbmip.solvers import highs

        if not self._has_own_objective():
            raise MethodError("The LP bound is on bandwidth, and the objective was changed. Relax model.native itself.")
        monitor = Monitor(Settings.checked())
        matrix = self._matrix()
        monitor.supervise(lambda: monitor.prove(highs.relax(matrix, monitor)))
        if monitor.interrupted:
            raise KeyboardInterrupt
        return None if monitor.bound < -1 else float(monitor.bound) * float(self._problem.unit)

    def write(self, path: FilePath) -> None:
        """Export the model: a Pyomo one as .lp or .mps, and a CP-SAT one as .pbtxt (text) or .pb."""
        suffix = require_suffix(path, f"the {self.formulation} model", EXPORT_SUFFIXES[self.formulation])
        with replacing(path) as temporary:
            self._write(temporary, suffix)

    @property
    def rows(self) -> int:
        """The number of linear constraints."""
        return self._matrix().size.rows

    @property
    def columns(self) -> int:
        """The number of variables."""
        return self._matrix().size.columns

    @property
    def nonzeros(self) -> int:
        """The number of coefficients in the linear constraints."""
        return self._matrix().size.nonzeros

    def __repr__(self) -> str:
        return f"<Model: {self.formulation} of {self.instance!r}>"

    @abstractmethod
    def _used(self, i: int) -> Any: ...

    @abstractmethod
    def _on(self, j: int, i: int) -> Any: ...

    @abstractmethod
    def _rate(self, i: int) -> Any: ...

    @abstractmethod
    def _has_own_objective(self) -> bool: ...

    @abstractmethod
    def _suggest(self, start: Assignment, settings: Settings) -> bool:
        """Hand a plan to the solver, and say whether the model allows it."""

    @abstractmethod
    def _run(self, monitor: Monitor, own_objective: bool) -> None: ...

    @abstractmethod
    def _matrix(self) -> Matrix:
        """Return the linear part, with the objective in the problem's units."""

    @abstractmethod
    def _write(self, path: Path, suffix: str) -> None: ...
