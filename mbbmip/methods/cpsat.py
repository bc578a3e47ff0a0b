"""Solve the reduced problem with CP-SAT, on the aggregated model."""

from collections.abc import Sequence

from mbbmip.formulations import choices, limits
from mbbmip.formulations.cpsat import Aggregated
from mbbmip.monitor import Monitor
from mbbmip.problem import Problem, Transmission
from mbbmip.reduction import reduce
from mbbmip.solvers import cpsat


def run(problem: Problem, monitor: Monitor) -> None:
    """Build the model and solve it."""
    reduction = reduce(problem, keep=[interface for interface, _ in monitor.start or ()])
    limits.require_room(reduction.problem, "aggregated")
    built = Aggregated(reduction.problem, monitor.check)
    if monitor.start is not None:
        built.hint(choices.seats(reduction.problem, reduction.assign(monitor.start)))

    def found(values: Sequence[int]) -> None:
        monitor.offer(reduction.restore(Transmission(*pair) for pair, z in built.z.items() if values[z.index]))

    cpsat.solve(built.model, built.scale, monitor, found)
