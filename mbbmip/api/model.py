"""The handle on a built model: what is the same in every formulation."""

import copy
import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from mbbmip import registry
from mbbmip._util import validation
from mbbmip._util.atomic import FilePath, replacing, require_suffix, write_text
from mbbmip._util.errors import InputError, MethodError, unknown
from mbbmip._util.notices import warn
from mbbmip.api.attempt import Attempts
from mbbmip.core.conclusion import checked_start, unless_interrupted
from mbbmip.core.context import Context
from mbbmip.core.lowering import lower
from mbbmip.core.options import Options
from mbbmip.core.problem import Problem
from mbbmip.core.referee import Referee
from mbbmip.core.runner import Runner, Stop
from mbbmip.data.evaluation import Plan
from mbbmip.data.features import EVERYTHING
from mbbmip.data.forecast import forecast
from mbbmip.data.instance import Instance, require_instance, site_of
from mbbmip.data.result import Result, Status
from mbbmip.data.stack import refuse_stack
from mbbmip.data.statistics import Callback
from mbbmip.formulations.custom import CustomSolve, scored
from mbbmip.formulations.encoding import Encoding, run_encoding
from mbbmip.formulations.names import Exported, Meaning, Names
from mbbmip.io.writing import csv_text
from mbbmip.methods.method import Method

_PLAIN = ("threshold", "aggregated", "bigm", "cpsat")
_REDUCING_SECONDS = 60  # A reduced model is cut to suit the best plan that this time gives.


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
        self._nodes, self._interfaces = site_of(self.instance).nodes, site_of(self.instance).interfaces

    def used(self, interface: Hashable) -> Any:
        """Return an expression that is 1 if the interface has a group, and 0 otherwise."""
        return self._encoding.used(self._interfaces.find(interface))

    def on(self, node: Hashable, interface: Hashable, rate: float | None = None) -> Any:
        """Return an expression that is 1 if the node is in a group on the interface: with a rate, in that group."""
        j, i = self._row(node), self._interfaces.find(interface)
        if rate is not None:
            self.sends(interface, rate)
        return self._encoding.on(j, i, rate)

    def rates(self, interface: Hashable) -> list[float]:
        """Return the rates at which a group on the interface can run, slowest first."""
        column = self._interfaces.find(interface)
        return sorted(rate for i, rate in self._encoding.levels() if i == column)

    def sends(self, interface: Hashable, rate: float) -> Any:
        """Return an expression that is 1 if a group on the interface runs at exactly this one of its `rates`."""
        if rate not in (rates := self.rates(interface)):
            raise unknown(f"rate of {interface!r} that is", rate, rates)
        return self._encoding.levels()[self._interfaces.find(interface), rate]

    def rate(self, interface: Hashable) -> Any:
        """Return an expression for the rate of the interface's group in your units, or 0 if it has none."""
        if self.instance.reuse and self._referee.problem.k > 1:
            raise MethodError("With reuse an interface can have several rates. Use sends(interface, rate).")
        return self._encoding.rate(self._interfaces.find(interface))

    @property
    def total(self) -> Any:
        """The usual objective as an expression, in your units: what the nodes receive, less the instance's charges."""
        return self._encoding.total()

    def served(self, node: Hashable) -> Any:
        """Return an expression that is 1 if the node receives a positive rate, and 0 otherwise."""
        return self._encoding.served(self._row(node))

    def maximise(self, expression: Any) -> None:
        """Put an objective such as `model.total - 50 * model.used("lte")` in place of the current one."""
        self._encoding.set_objective(expression, minimise=False)

    def minimise(self, expression: Any) -> None:
        """Put an objective that is to be as low as possible in place of the current one."""
        self._encoding.set_objective(expression, minimise=True)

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
        n_best: int = 1,
    ) -> Result:
        """Solve the model as it stands, and return the solver's own assignment. Each argument is as in `solve`.

        If you have changed the objective, the solver follows yours. The status is then about it, and
        `result.custom` has its value and bound. `result.objective` stays the plan's total.
        """
        options = Options.checked(
            time_limit,
            gap,
            threads,
            progress,
            solver=solver,
            solver_options=solver_options,
            log=log,
            callback=callback,
            subproblem_limit=subproblem_limit,
        )
        count, runner = validation.whole_number(n_best, "n_best"), Runner(options.time_limit)
        if count > 1:
            self._encoding.levels()  # A model without levels is refused now, rather than after the first solve.
        result = with_next_best(self, self._solve(options, runner, start), count, options, runner)
        return unless_interrupted(result, result.interrupted)

    def _solve(self, options: Options, runner: Runner, start: Plan | None = None) -> Result:
        """Make a method of the model as it stands, and send it down the road that every solve takes."""
        encoding, referee = self._encoding, self._referee
        custom = None if encoding.has_own_objective() else CustomSolve(encoding)
        if start is not None:
            groups = referee.assignment(checked_start(self.instance, start))
            if (custom or encoding).try_start(groups, Context.new(referee, options)) is None:
                raise InputError("The start breaks a constraint that was added to the model. Mend it, or leave it out.")

        def run(_: Problem, context: Context) -> None:
            if custom:
                custom.run(context, needs_plan=start is None and self.formulation in _PLAIN)
            else:
                run_encoding(encoding, context, lambda plan: context.keep(scored(referee, plan)))

        method = Method(
            name=self.formulation,
            load=lambda _: run,
            supports=EVERYTHING,
            takes=frozenset(options.special),
            is_plain=self.formulation != "compact" and not custom,
            is_changed=bool(custom) or encoding.has_additions(),
        )
        result = Attempts(method, options, runner).solve(self.instance, start, referee.problem)
        result = replace(result, _foresee=partial(forecast, self.instance, result.solution))
        return custom.judged(result) if custom else result

    def value(self, expression: Any) -> float | None:
        """Return the value of a variable or an expression in the solver's last solution, or None if it has none."""
        return self._encoding.value(expression)

    def _row(self, node: Hashable) -> int:
        """Nodes that stay together share one row of the model."""
        row, node_of = self._nodes.find(node), self._referee.problem.node_of
        return row if node_of is None else int(node_of[row])

    def relax(self, time_limit: float | None = None) -> float | None:
        """Return the optimum of the LP relaxation under the current objective, or None if even that has no solution.

        `value` then gives the fractional solution. If the time runs out, or the LP is unbounded, the bound is infinite.
        """
        from mbbmip.backends import highs, milp

        context, found = Context.new(self._referee, Options.checked(time_limit)), list[float]()

        def work() -> None:
            matrix, load, unit = self._encoding.relaxation()
            context.check()
            found.append(unit * highs.relax(milp.conditioned(matrix), context, load))

        context.runner.run(work)
        if context.runner.reason == Stop.INTERRUPT:
            raise KeyboardInterrupt
        bound = found[0] if found else math.inf
        if bound == math.inf:
            cause = "is unbounded" if context.runner.remaining else "was not solved within the time limit"
            warn(f"The LP {cause}, so it gives no bound.")
        return None if bound == -math.inf else 0.0 + (-bound if self._encoding.minimises() else bound)

    def prices(self) -> dict[Hashable, float] | None:
        """Return each node's dual price in the LP relaxation, or None if that has no solution.

        It is the dual value of the row that puts the node in one group: what the LP gains if the node may count twice,
        at the margin. It is in units of the total, and as with any LP there may be several right answers.
        """
        from mbbmip.backends import highs, milp

        context, matrix, found = Context.new(self._referee, Options.checked()), self._encoding.priced_matrix(), []
        if not self._encoding.has_own_objective() or not matrix.node_rows:
            raise MethodError("Prices are for the total as the objective, in one of our own formulations.")
        context.runner.run(lambda: found.append(highs.node_prices(milp.conditioned(matrix), context)))
        if context.runner.reason:
            raise KeyboardInterrupt
        unit = float(self._referee.problem.unit)
        nodes = Names(self.instance, self._referee.problem).nodes
        return None if found[0] is None else {nodes[j]: found[0][j] * unit + 0.0 for j in sorted(found[0])}

    def write(
        self, path: FilePath, *, minimise: bool = False, names: FilePath | None = None, reduced: bool = False
    ) -> float:
        """Export the model: a Pyomo one as .lp or .mps, and a CP-SAT one as .pbtxt (text) or .pb.

        Return the factor by which the file's objective is the model's. It is negative in an MPS file, which always
        minimises, since CBC and GLPK take every such file to do so. With `minimise`, an LP file does too. Costs that
        are too small for a solver's tolerances are scaled by a power of ten.

        `names` is where to save a CSV table from the file's names to the nodes, interfaces and rates.

        A `reduced` model is the compact one, without the levels that cannot be part of a plan as good as the best that
        a solve of up to a minute finds. That plan is saved beside it, as `PATH.start.sol`. It has the same optimum, but
        only under the constraints and the objective that it was written with.
        """
        suffix = require_suffix(path, f"the {self.formulation} model", self._suffixes)
        with replacing(path) as temporary:
            if reduced:
                meanings, factor = self._write_reduced(temporary, minimise, Path(f"{path}.start.sol"))
            else:
                meanings, factor = self._encoding.write(temporary, suffix, minimise)
        if names is not None:
            write_text(
                names, csv_text(("name", *Meaning._fields), ((name, *parts) for name, parts in meanings.items()))
            )
        return factor

    def _write_reduced(self, path: Path, minimise: bool, start_path: Path) -> Exported:
        from mbbmip.formulations.compact.encoding import CompactEncoding

        referee, encoding = self._referee, self._encoding
        if not isinstance(encoding, CompactEncoding):
            if self.formulation == "cpsat" or encoding.has_additions():
                raise InputError("Only the compact model can be reduced. Build 'compact', with the same constraints.")
            encoding = CompactEncoding("milp", referee.problem, Names(self.instance, referee.problem), lambda: None)
        result = Model(referee, "compact", encoding, self._suffixes).solve(_REDUCING_SECONDS)
        if result.solution is None:
            raise MethodError(f"A model is reduced around a plan, and there is none. {result.message}")
        value = referee.value(result.solution.objective)
        if result.custom and result.custom.objective is not None:
            value = -result.custom.objective if encoding.minimises() else result.custom.objective
        context, plan = Context.new(referee, Options.checked()), referee.assignment(result.solution)
        return encoding.write_reduced(path, minimise, plan, value, start_path, context)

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


def build(instance: Instance, formulation: str = "threshold") -> Model:
    """Build "threshold", "compact", "aggregated" or "bigm" in Pyomo, or "cpsat" in OR-Tools.

    Each stays right under any constraint that you add. "compact" is the one for thousands of nodes.
    """
    require_instance(instance)
    refuse_stack(instance, "An open model, or a list of the next best plans,")
    method, referee = registry.formulation_named(formulation), Referee(instance, lower(instance))
    registry.require_applicable(method, referee.problem)
    assert method.build is not None
    return Model(referee, formulation, method.build(referee), method.suffixes)


def with_next_best(model: Model, result: Result, count: int, options: Options, runner: Runner) -> Result:
    """Add the next best sets of transmissions to a result, by ruling out each in turn in a copy of the model."""
    others, last = list[Result](), result
    twin = copy.deepcopy(model) if count > 1 else model
    while len(others) + 1 < count and last.solution and last.status == Status.OPTIMAL:
        sent = {(twin._interfaces.find(group.interface), group.rate) for group in last.solution.groups if group.rate}
        levels = {level: z for level, z in twin._encoding.levels().items() if level[1]}  # Rate 0 sends nothing.
        twin.add(sum(-z if level in sent else z for level, z in levels.items()) >= 1 - len(sent))
        last = twin._solve(replace(options, progress=False, callback=None), runner)
        others += [last] if last.solution else []
    return (
        replace(result, alternatives=tuple(others), interrupted=result.interrupted or last.interrupted)
        if count > 1
        else result
    )
