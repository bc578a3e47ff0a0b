"""Solve a matrix with HiGHS."""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import highspy
import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip._util.errors import InputError, MethodError
from mbbmip.backends.matrix import Matrix
from mbbmip.core.context import Context
from mbbmip.core.runner import Stop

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
    context: Context,
    defaults: Mapping[str, object],
    start: Sequence[float | None] | None,
    found: Callable[[Sequence[float]], None],
    proved: Callable[[float], None],
) -> bool:
    """Report each better solution and each bound. Return False if there is no solution."""
    gap = context.options.gap
    limit = context.options.subproblem_limit
    nodes = {} if limit is None else {"mip_max_nodes": min(max(0, limit - context.journal.subproblems), 2**31 - 1)}
    # HiGHS divides the gap by the objective, not by the bound, and by default stops at 1e-4.
    highs = _prepared(matrix, context, {"mip_rel_gap": gap / (1 - gap), **defaults, **nodes})
    integers = np.flatnonzero(matrix.integer)
    highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
    if start is not None:
        known = [column for column, value in enumerate(start) if value is not None]
        highs.setSolution(len(known), np.array(known, np.int32), np.array([start[column] for column in known], float))

    def on_solution(event: Any) -> None:
        if not context.runner.flag[0]:  # The caller may have moved on.
            found(list(event.data_out.mip_solution))

    def on_check(event: Any) -> None:
        # With a start, HiGHS first searches only around it, and reports the bounds of that search.
        if math.isfinite(event.data_out.mip_dual_bound) and (start is None or None not in start):
            proved(event.data_out.mip_dual_bound)
        if context.runner.flag[0]:
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_check)
    context.check()
    _run(highs)
    status, info = highs.getModelStatus(), highs.getInfo()
    context.journal.count(max(0, info.mip_node_count))
    if status == _Status.kInfeasible:
        return False
    if status not in _BOUND_HOLDS:
        raise MethodError(
            f"HiGHS ended with '{highs.modelStatusToString(status)}'. Check the model, or use method bnb."
        )
    if info.primal_solution_status == highspy.kSolutionStatusFeasible and not context.runner.flag[0]:
        found(list(highs.getSolution().col_value))
    if not len(integers) and status == _Status.kOptimal:
        proved(info.objective_function_value)
    elif info.mip_node_count >= 0 and math.isfinite(info.mip_dual_bound):
        proved(info.mip_dual_bound)
    if nodes and status == _Status.kSolutionLimit:
        context.runner.stop(Stop.SUBPROBLEM_LIMIT)
    return True


def relax(matrix: Matrix, context: Context, load: Callable[[Floats], None] = lambda _: None) -> float:
    """Return the optimum without integrality, and load its values.

    Return minus infinity if there is no solution, and plus infinity if it is unbounded or the solve was stopped.
    """
    highs = _prepared(matrix, context, {})
    for checks in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        checks.subscribe(lambda event: event.interrupt(bool(context.runner.flag[0])))
    _run(highs)
    status = highs.getModelStatus()
    if status == _Status.kInfeasible:
        return -math.inf
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible, _Status.kTimeLimit, _Status.kInterrupt):
        return math.inf
    if status != _Status.kOptimal:
        raise MethodError(f"HiGHS could not solve the LP: {highs.modelStatusToString(status)}.")
    load(np.array(highs.getSolution().col_value))
    return float(highs.getInfo().objective_function_value)


def node_prices(matrix: Matrix, context: Context) -> dict[int, float] | None:
    """Return the dual value of each node's row without integrality, or None if there is no optimum."""
    highs = _prepared(matrix, context, {})
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(bool(context.runner.flag[0])))
    _run(highs)
    duals = highs.getSolution().row_dual
    return (
        {j: duals[row] for j, row in matrix.node_rows.items()} if highs.getModelStatus() == _Status.kOptimal else None
    )


def _run(highs: Any) -> None:
    """HiGHS fixes its number of threads at a thread's first run, unless its scheduler is reset."""
    highs.resetGlobalScheduler(True)
    highs.run()
    highs.resetGlobalScheduler(True)  # On Windows, a thread that ends with its scheduler alive can deadlock.


def _prepared(matrix: Matrix, context: Context, extra: dict[str, object]) -> Any:
    options, highs = context.options, highspy.Highs()
    chosen = options.options_for("highs")
    ours = {"log_to_console": False, "output_flag": options.log, "threads": options.threads, **extra}
    for name, value in {**ours, "time_limit": float(context.runner.remaining), **chosen}.items():
        if highs.setOptionValue(name, str(value)) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS rejects the option {name}={value!r}. Check its name and value.")
    context.journal.note_solver("highs", {"threads": options.threads, **extra, **chosen})
    if options.log:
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
