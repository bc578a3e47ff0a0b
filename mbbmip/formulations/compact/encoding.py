"""The compact model as an encoding. Its Pyomo model has y and z, and x only for the nodes that the user speaks of."""

import copy
import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mbbmip._util.arrays import Flags, Floats
from mbbmip.backends import milp, translation
from mbbmip.backends.matrix import Matrix, Reports
from mbbmip.backends.precision import MILP_LIMIT, Scale, require_precision
from mbbmip.core.assignment import assign, transmissions_of
from mbbmip.core.capacity import fills_in_order
from mbbmip.core.context import Context
from mbbmip.core.greedy import greedy_plans
from mbbmip.core.incumbent import Offer
from mbbmip.core.journal import Phase
from mbbmip.core.problem import TOLERANCE, Problem, Transmission
from mbbmip.data.evaluation import Assignment
from mbbmip.formulations import choices, limits
from mbbmip.formulations.compact.master import Case, Master
from mbbmip.formulations.compact.pricing import is_worth_pricing, price_levels, unpriced
from mbbmip.formulations.compact.relaxation import relaxed
from mbbmip.formulations.compact.service import CoreModel
from mbbmip.formulations.compact.translating import master_of, spell_out
from mbbmip.formulations.compact.widening import Solver, Start, Terms, Widening
from mbbmip.formulations.encoding import Relaxation
from mbbmip.formulations.names import Exported, Names
from mbbmip.formulations.pyomo import export, selection
from mbbmip.formulations.pyomo.encoding import SelectionModel
from mbbmip.formulations.rule_rows import require_distinct_groups

# A core comes with a good plan. HiGHS would spend most of its time in sub-MIPs and restarts that it does not need.
_FOR_A_CORE = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}
_FOR_A_CORE["mip_allow_restart"] = False


class CompactEncoding(SelectionModel):
    """`backend` is "milp" or "cpsat". The variable `total` stands for what the nodes receive."""

    def __init__(self, backend: str, problem: Problem, names: Names | None, check: Callable[[], None]) -> None:
        if names is None and backend == "milp":
            require_precision(problem, "compact")
        require_distinct_groups(problem)
        limits.require_room(problem, "compact")
        self.problem, self._backend, self._names = problem, backend, names
        self.native = model = selection.new_model("compact", problem)
        selection.add_selection(model, problem, check)
        selection.add_rules(model, problem, None)
        model.JIT = pyo.Set(dimen=3, initialize=[])
        model.x, model.total = pyo.Var(model.JIT, domain=pyo.Binary, dense=False), pyo.Var(bounds=(0, None))
        model.receives_only_what_is_sent, model.one_group = pyo.Constraint(model.JIT), pyo.Constraint(model.J)
        model.bandwidth = pyo.Objective(expr=selection.less_charges(model, problem, model.total), sense=pyo.maximize)
        model.served = pyo.Var(model.J, domain=pyo.Binary, dense=False)
        self._note_own_parts()
        self._plan: Offer = []

    def on(self, j: int, i: int, rate: float | None = None) -> Any:
        spell_out(self.native, self.problem, j)
        rates = self.native.T[i] if rate is None else [rate]
        return selection.total(self.native, (self.native.x[j, i, t] for t in rates if (j, i, t) in self.native.JIT))

    def served(self, j: int) -> Any:
        return self.native.served[j]

    def set_start(self, start: Assignment) -> None:
        seats = choices.seats(self.problem, start)
        selection.set_selection(self.native, self.problem, set(seats.values()))
        for j in self.native.one_group.keys() & seats.keys():
            self.native.x[j, seats[j].interface, self.problem.users_rate(seats[j].rate)].value = 1
        self._set_derived(seats)

    def solve_fixed(self, context: Context, reports: Reports) -> None:
        total = self.native.total
        before, value = (total.lower, total.upper), total.value
        too_high = total.ub is not None and total.ub < value * (1 - TOLERANCE)
        if too_high or (total.lb or 0) > value * (1 + TOLERANCE):
            reports.infeasible()
        try:
            total.bounds = value, value
            translation.solve(self.native, None, context, reports)
        finally:
            total.bounds = before

    def solve(self, context: Context, reports: Reports) -> None:
        is_open = self._names is not None
        if is_open:
            require_precision(self.problem, "compact")
            self._require_integers()
        master, variables = self._master(context.check)
        is_changed = is_open and self.has_additions()

        def keep(plan: Offer, values: Floats) -> None:
            self._plan = plan
            translation.load(variables, values)
            if isinstance(plan, Assignment):
                self._set_derived(choices.seats(self.problem, plan))

        priced, start = unpriced(master), None if context.start is None else _start_of(master, variables)
        with context.journal.phase(Phase.HELP):
            if not context.options.bare:
                if start is None and not is_changed:
                    start = self._offer(greedy_plans(self.problem, context.runner), master, variables, context, reports)
                if is_worth_pricing(self.problem):
                    priced, good = price_levels(master, context, searches=is_changed)
                    better = self._offer(filter(None, [good]), master, variables, context, reports)
                    start = start if better is None else better
                if start is None and is_changed and context.runner.remaining < math.inf:
                    start = self._offer(greedy_plans(self.problem, context.runner), master, variables, context, reports)
            widening = Widening(
                master, Terms(self._solver(context, master), keep, is_open, is_changed), context, reports, start
            )
            widening.report(priced)
        widening.run(priced)

    def bound_only(self, context: Context, reports: Reports) -> None:
        """Report a quick plan and the Lagrangian bound. Only if there is no such plan, go on to solve."""
        master, variables = self._master(context.check)
        self._offer(greedy_plans(self.problem, context.runner), master, variables, context, reports)
        priced, good = price_levels(master, context)
        self._offer(filter(None, [good]), master, variables, context, reports)
        terms = Terms(self._solver(context, master), lambda *_: None, False, False)
        Widening(master, terms, context, reports, None).report(priced)
        if context.incumbent.value is None and not context.incumbent.infeasible:
            self.solve(context, reports)

    def plan(self) -> Offer:
        return self._plan

    def matrix(self) -> Matrix:
        """Return the model with all its levels."""
        return self.relaxation().matrix

    def relaxation(self) -> Relaxation:
        master, variables = self._master(lambda: None)
        whole = self._whole(master, spelled_out=not relaxed(master).is_harmless)

        def load(values: Floats) -> None:
            translation.load_fractions(variables, values[: len(variables)])
            whole.load_derived(self.native, values)

        unit = float(self.problem.unit) if master.objective.is_own else 1.0
        return Relaxation(whole.matrix, load, unit)

    def priced_matrix(self) -> Matrix:
        return self._whole(self._master(lambda: None)[0], spelled_out=True).matrix

    def write(self, path: Path, suffix: str, minimise: bool) -> Exported:
        """Write the model with all its levels, as no other solver can widen a core."""
        return self._twin()._write(path, minimise, None, None)

    def write_reduced(
        self, path: Path, minimise: bool, plan: Assignment, value: float, start_path: Path, context: Context
    ) -> Exported:
        """Write the model without the levels that no solution worth `value` can send, and a plan as a start."""
        master, _ = self._master(context.check)
        priced, _ = price_levels(master, context)
        if_sent = np.max([case.if_sent for case in priced], axis=0)
        twin = self._twin()
        twin.try_start(plan, context)
        return twin._write(path, minimise, if_sent >= value - TOLERANCE * abs(value), start_path)

    def _twin(self) -> "CompactEncoding":
        """Return a copy to write. An export has the variables x for all nodes or for none."""
        twin, (master, _) = copy.deepcopy(self), self._master(lambda: None)
        if master.explicit or master.needs_own_variables.any() or not relaxed(master).is_harmless:
            limits.require_room(self.problem, "threshold")
            for j in range(len(self.problem.table)):
                spell_out(twin.native, self.problem, j)
        return twin

    def _write(self, path: Path, minimise: bool, core: Flags | None, start_path: Path | None) -> Exported:
        """Add the rows of what the nodes receive to the Pyomo model itself, and write that."""
        assert self._names is not None
        model, (master, variables) = self.native, self._master(lambda: None)
        known_rows = sum(1 for _ in model.component_data_objects(pyo.Constraint, active=True))
        whole = self._whole(master, spelled_out=not relaxed(master).is_harmless, core=core)
        matrix, objective = whole.matrix, translation.active_objective(model)
        model.c = pyo.Var(range(len(matrix.cost) - len(variables)), bounds=(0, 1))
        model.service, x = pyo.ConstraintList(), [*variables, *model.c.values()]
        for lower, upper, terms in map(matrix.row, range(known_rows, matrix.size.rows)):
            model.service.add((lower, selection.total(model, (factor * x[column] for column, factor in terms)), upper))
        if core is not None and start_path is not None:
            for column in master.z[~core].tolist():
                variables[column].setub(0)
            start = _start_of(master, variables)
            translation.load(x, [value or 0 for value in whole.completed(start)])
        unit = (float(self.problem.unit) if master.objective.is_own else 1.0) * (-1 if self.minimises() else 1)
        costs = [cost * unit * variable for cost, variable in zip(matrix.cost, x, strict=True) if cost]
        objective.expr = selection.total(model, costs) + matrix.offset * unit
        return export.write(model, path, self._names, self._own_components, minimise, start_path)

    def _whole(self, master: Master, spelled_out: bool, core: Flags | None = None) -> CoreModel:
        """Return the model with all its levels, or those of a core. If it is `spelled_out`, so is every node."""
        if core is None:
            limits.require_room(self.problem, "threshold")
            core = np.ones(len(master.z), bool)
        cases, pinned = master.cases(), core & (spelled_out and self.has_additions())
        case = Case(master.matrix, cases[0].needs_rate)
        return CoreModel(
            master, case, core, master.needs_own_variables | spelled_out, pinned, lambda: None, len(cases) > 1
        )

    def _master(self, check: Callable[[], None]) -> tuple[Master, list[Any]]:
        return master_of(self.native, self.problem, self.has_own_objective(), self._own_components, check)

    def _set_derived(self, seats: choices.Seats) -> None:
        """Give `total` and `served` their values in a plan, as no row may tie them to it."""
        problem, rates = self.problem, np.array([rate for _, rate in seats.values()])
        total = float(problem.weights[list(seats)] @ problem.value(rates))
        self.native.total.set_value(float(Fraction(total) * problem.unit), skip_validation=True)
        for j, variable in self.native.served.items():
            variable.set_value(int(j in seats and seats[j].rate > 0))

    def _offer(
        self,
        plans: Iterable[list[Transmission]],
        master: Master,
        variables: list[Any],
        context: Context,
        reports: Reports,
    ) -> Floats | None:
        """Report those plans that the model allows. If one is the best yet, return it as a start for the solver."""
        problem, best = self.problem, None
        if problem.capacities is not None and not fills_in_order(problem):  # Its groups would take a solver.
            return None
        for plan in plans:
            before, groups, value = context.incumbent.value, assign(problem, plan), math.nan
            if not (context.referee.allows(groups) if self._names else self._has_levels_for(groups)):
                continue
            values = [variable.value for variable in variables]
            if self._names is None or not self.has_additions():
                self.set_start(groups)
            elif (value := self.try_start(groups, context)) is None:  # type: ignore[assignment]
                translation.load_fractions(variables, values)
                continue
            self._plan = plan if self._names is None else groups
            reports.found(value)
            if context.incumbent.value == before:
                translation.load_fractions(variables, values)
            else:
                best = _start_of(master, variables)
        return best

    def _has_levels_for(self, groups: Assignment) -> bool:
        """A plan that breaks a minimum rate has a level that the model lacks."""
        sent = transmissions_of(self.problem, groups)
        return all((i, self.problem.users_rate(t)) in self.native.IT for i, t in sent)

    def _solver(self, context: Context, master: Master) -> Solver:
        problem, objective = self.problem, master.objective

        def solve(matrix: Matrix, load: Callable[[Floats], None], reports: Reports, start: Start) -> None:
            reach = float(min(context.incumbent.bound, problem.ceiling))
            if objective.is_own and reach > 0 and problem.charge is None:
                matrix.cap_costs(reach)
            if self._backend == "cpsat":
                from mbbmip.backends import sat

                steps = sat.objective_steps(problem.exact, reach - problem.least_objective)
                sat.solve_matrix(matrix, steps, context, load, reports, start)
                return
            if objective.is_own:
                scale = Scale.of(problem, reach)
            else:
                is_whole = objective.step and sum(map(abs, matrix.cost)) < MILP_LIMIT * objective.step
                scale = Scale(1 / (objective.step or 1), True) if is_whole else milp.own_scale(matrix)
            settings = None if context.options.bare else _FOR_A_CORE
            milp.solve(matrix, scale, context, load, reports, start=start, defaults=settings)

        return solve


def _start_of(master: Master, variables: list[Any]) -> Floats:
    """Return the variables' values. Those that only pass their coefficients on are 0 in the master."""
    return np.minimum([variable.value or 0 for variable in variables], master.matrix.upper, dtype=float)
