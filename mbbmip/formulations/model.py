"""The handle on a built model: what is the same in every formulation."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from mbbmip._util.atomic import FilePath, replacing, require_suffix
from mbbmip._util.errors import InputError, MethodError
from mbbmip.core.conclusion import conclude, out_of_reach, with_start
from mbbmip.core.context import Context
from mbbmip.core.incumbent import Incumbent, Offer
from mbbmip.core.options import Options
from mbbmip.core.progress import progress_line
from mbbmip.core.referee import Referee
from mbbmip.data.evaluation import Plan, position, positions
from mbbmip.data.provenance import instance_hash
from mbbmip.data.result import Result
from mbbmip.data.statistics import Callback
from mbbmip.formulations.custom import CustomSolve
from mbbmip.formulations.encoding import Encoding, run_encoding


class Model:
    """A model that is open to your own constraints. Get one from `mbbmip.build`.

    Attributes:
        instance: What was modelled.
        formulation: The name of the formulation.
        native: The Pyomo `ConcreteModel` or the OR-Tools `CpModel`.
    """

    def __init__(self, referee: Referee, formulation: str, encoding: Encoding, suffixes: tuple[str, ...]) -> None:
        self.instance, self.formulation, self.native = referee.instance, formulation, encoding.native
        self._referee, self._encoding, self._suffixes = referee, encoding, suffixes
        self._nodes, self._interfaces = positions(self.instance.nodes), positions(self.instance.interfaces)

    def used(self, interface: Hashable) -> Any:
        """Return an expression that is 1 if the interface has a group, and 0 otherwise."""
        return self._encoding.used(position(self._interfaces, interface, "interface"))

    def on(self, node: Hashable, interface: Hashable) -> Any:
        """Return an expression that is 1 if the node is in a group on the interface, and 0 otherwise."""
        return self._encoding.on(
            position(self._nodes, node, "node"), position(self._interfaces, interface, "interface")
        )

    def rate(self, interface: Hashable) -> Any:
        """Return an expression for the rate of the interface's group in your units, or 0 if it has none."""
        if self.instance.reuse and self._referee.problem.k > 1:
            raise MethodError("With reuse an interface can have several rates. Build the model with reuse=False.")
        return self._encoding.rate(position(self._interfaces, interface, "interface"))

    def add(self, constraint: Any) -> Any:
        """Add a constraint such as `model.on("lab", "lte") == 1`, and return the library's object for it."""
        return self._encoding.add(constraint)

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
        callback: Callback | None = None,
        subproblem_limit: int | None = None,
    ) -> Result:
        """Solve the model as it stands, and return the solver's own assignment. The arguments are those of `solve`.

        If you have changed the objective, the solver follows yours. `result.custom` has the verdict on it.
        `result.objective` stays the plan's total.
        """
        options, encoding = (
            Options.checked(time_limit, gap, threads, solver, solver_options, log, subproblem_limit),
            self._encoding,
        )
        context, own_objective = (
            Context.new(self._referee, options, callback=callback),
            encoding.has_own_objective(),
        )
        if start is not None:
            context, assignment = with_start(context, start)
            if not encoding.admits_start(assignment, context):
                raise InputError("The start breaks a constraint that was added to the model. Mend it, or leave it out.")
        if own_objective:
            work = partial(run_encoding, encoding, context, partial(self._offer, context))
        else:
            custom = CustomSolve(encoding)
            work = partial(custom.run, context)
        with progress_line(context, progress) as show:
            context.runner.run(work, show)
        if not own_objective and custom.plan is not None:
            context = replace(context, incumbent=Incumbent(context.journal.note))
            self._offer(context, custom.plan)
        why = out_of_reach(self._referee) or "No plan meets all the constraints of the model. Loosen one, or raise K."
        result = conclude(context, method=self.formulation, why_infeasible=why)
        return result if own_objective else custom.judged(result)

    def value(self, expression: Any) -> float | None:
        """Return the value of a variable or an expression in the solver's last solution, or None if it has none."""
        return self._encoding.value(expression)

    def _offer(self, context: Context, plan: Offer) -> None:
        try:
            solution = self._referee.score(plan)
        except InputError as error:
            raise MethodError(
                f"The model's solution is no plan. {error} Restore the model's own constraints."
            ) from None
        context.incumbent.offer(solution, self._referee.value(solution.objective))

    def relax(self) -> float | None:
        """Return the optimum of the LP relaxation, or None if even that has no solution."""
        from mbbmip.backends import highs

        if not self._encoding.has_own_objective():
            raise MethodError("The LP bound is on bandwidth, and the objective was changed. Relax model.native itself.")
        context, matrix = Context.new(self._referee, Options.checked()), self._encoding.matrix()
        context.runner.run(lambda: context.prove(highs.relax(matrix, context)))
        if context.runner.reason:
            raise KeyboardInterrupt
        bound = float(context.incumbent.bound)
        return None if bound == -math.inf else bound * float(self._referee.problem.unit)

    def write(self, path: FilePath, *, minimise: bool = False) -> None:
        """Export the model: a Pyomo one as .lp or .mps, and a CP-SAT one as .pbtxt (text) or .pb.

        With `minimise`, the file minimises the negated objective. CBC and GLPK need that in an MPS file.
        """
        suffix = require_suffix(path, f"the {self.formulation} model", self._suffixes)
        with replacing(path) as temporary:
            self._encoding.write(temporary, suffix, minimise)

    @property
    def rows(self) -> int:
        """The number of linear constraints."""
        return self._encoding.matrix().size.rows

    @property
    def columns(self) -> int:
        """The number of variables."""
        return self._encoding.matrix().size.columns

    @property
    def nonzeros(self) -> int:
        """The number of coefficients in the linear constraints."""
        return self._encoding.matrix().size.nonzeros

    def __repr__(self) -> str:
        return f"<Model: {self.formulation} of {self.instance!r}>"


def run_as_method(model: Model, context: Context) -> None:
    """Solve a built model on behalf of `solve`, where its bound counts for the instance."""
    encoding = model._encoding
    if not encoding.has_own_objective() or instance_hash(model.instance) != instance_hash(context.referee.instance):
        raise MethodError(f"Formulation {model.formulation} must maximise the total of the instance that it is given.")
    run_encoding(encoding, replace(context, start=None), context.offer)
