"""Solve a matrix with HiGHS."""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import highspy
import numpy as np

from mbbmip.errors import InputError, MethodError
from mbbmip.monitor import Monitor
from mbbmip.solvers.matrix import Matrix

_Status = highspy.HighsModelStatus
_BOUND_HOLDS = (
    _Status.kOptimal,
    _Status.kTimeLimit,
    _Status.kInterrupt,
    _Status.kSolutionLimit,
    _Status.kIterationLimit,
    _Status.kObjectiveTarget,
)


def solve(
    matrix: Matrix,
    monitor: Monitor,
    *,
    defaults: Mapping[str, object],
    start: Sequence[float | None] | None,
    found: Callable[[list[float], float], None],
    proved: Callable[[float], None],
) -> None:
    """Report each better solution with its value, and each bound; minus infinity means that there is no solution."""
    gap = monitor.settings.gap
    # HiGHS divides the gap by the objective, not by the bound, and by default stops at 1e-4.
    highs = _prepared(matrix, monitor, {"mip_rel_gap": gap / (1 - gap), **defaults})
    integers = np.flatnonzero(matrix.integer)
    highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
    if start is not None:
        known = [column for column, value in enumerate(start) if value is not None]
        highs.setSolution(len(known), np.array(known, np.int32), np.array([start[column] for column in known], float))

    def on_solution(event: Any) -> None:
        if not monitor.stop[0]:  # the caller may have moved on
            found(list(event.data_out.mip_solution), event.data_out.objective_function_value)

    def on_check(event: Any) -> None:
        # With a start, HiGHS first searches only around it, and reports the bounds of that search.
        if math.isfinite(event.data_out.mip_dual_bound) and (start is None or None not in start):
            proved(event.data_out.mip_dual_bound)
        if monitor.stop[0]:
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_check)
    monitor.check()
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        proved(-math.inf)
        return
    if status not in _BOUND_HOLDS:
        raise MethodError(
            f"HiGHS ended with '{highs.modelStatusToString(status)}'. Check the model, or use method bnb."
        )
    if info.primal_solution_status == highspy.kSolutionStatusFeasible and not monitor.stop[0]:
        found(list(highs.getSolution().col_value), info.objective_function_value)
    if not len(integers) and status == _Status.kOptimal:
        proved(info.objective_function_value)
    elif info.mip_node_count >= 0 and math.isfinite(info.mip_dual_bound):
        proved(info.mip_dual_bound)


def relax(matrix: Matrix, monitor: Monitor) -> float:
    """Return the optimum without integrality: minus infinity if there is none, and plus infinity if stopped."""
    highs = _prepared(matrix, monitor, {})
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(bool(monitor.stop[0])))
    highs.run()
    if highs.getModelStatus() == _Status.kInfeasible:
        return -math.inf
    return float(highs.getInfo().objective_function_value) if highs.getModelStatus() == _Status.kOptimal else math.inf


def _prepared(matrix: Matrix, monitor: Monitor, extra: dict[str, object]) -> Any:
    settings, highs = monitor.settings, highspy.Highs()
    # HiGHS fixes its number of threads per calling thread, and every solve has a new one.
    options = {"log_to_console": False, "output_flag": settings.log, "threads": settings.threads, **extra}
    for name, value in {**options, "time_limit": float(monitor.remaining), **settings.solver_options}.items():
        if highs.setOptionValue(name, str(value)) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS rejects the option {name}={value!r}. Check its name and value.")
    if settings.log:
        highs.cbLogging.subscribe(lambda event: print(event.message, end="", file=sys.stderr))
    rows, columns, nonzeros = matrix.size
    entries = np.array(matrix.row_start, np.int32), np.array(matrix.index, np.int32), np.array(matrix.value, float)
    statuses = (
        highs.addVars(columns, np.array(matrix.lower, float), np.array(matrix.upper, float)),
        highs.changeColsCost(columns, np.arange(columns, dtype=np.int32), np.array(matrix.cost, float)),
        highs.addRows(rows, np.array(matrix.row_lower, float), np.array(matrix.row_upper, float), nonzeros, *entries),
        highs.changeObjectiveOffset(matrix.offset),
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize),
    )
    if highspy.HighsStatus.kError in statuses:
        raise MethodError("HiGHS rejects the model, as it does coefficients of 1e15 or more. Use a larger unit.")
    return highs
