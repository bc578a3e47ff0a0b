"""Solve the reduced problem as a MILP. The aggregated model is the faster of the two strong ones."""

from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from typing import Any

from mbbmip.formulations import choices, limits, selection
from mbbmip.monitor import Monitor
from mbbmip.problem import Problem, Transmission
from mbbmip.reduction import Reduction, reduce
from mbbmip.solvers import milp

_INEXACT_RATE = 2**13  # the largest rate, if rates are not whole: far above the solver's tolerances


def run(problem: Problem, monitor: Monitor, formulation: str = "aggregated") -> None:
    """Build the model and solve it."""
    reduction, model = build(problem, monitor, formulation)
    module, small = import_module(f"mbbmip.formulations.{formulation}"), reduction.problem
    if monitor.start is not None:
        module.set_plan(model, small, choices.seats(small, reduction.assign(monitor.start)))

    def found() -> None:
        if formulation == "bigm":
            sent = small.transmissions(module.assignment(model, small))
        else:
            sent = [Transmission(i, t / float(small.rate_unit)) for i, t in selection.chosen(model.z)]
        monitor.offer(reduction.restore(sent))

    milp.solve(model, small, monitor, found, tuned=formulation != "bigm")


def build(problem: Problem, monitor: Monitor, formulation: str) -> tuple[Reduction, Any]:
    """Return the reduction and its model, in units that suit a solver whatever the user's are."""
    limits.require_precision(problem, formulation)
    reduction = reduce(problem, keep=[interface for interface, _ in monitor.start or ()])
    rate_unit = Fraction(1 if problem.exact else _INEXACT_RATE)
    small = replace(reduction.problem, rate_unit=rate_unit, weight_unit=Fraction(1))
    limits.require_room(small, formulation)
    model = import_module(f"mbbmip.formulations.{formulation}").build(small, monitor.check)
    return reduction._replace(problem=small), model
