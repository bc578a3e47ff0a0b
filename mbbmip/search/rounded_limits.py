"""Round a limit down to what whole groups can take of it. On a ladder of rates, the LP would use up the rest."""

import math
from fractions import Fraction

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip._util.decimals import common_step
from mbbmip.search.kernels.table import Table

_MOST_AMOUNTS, _FINEST = 16, 1000  # With more distinct amounts, or finer ratios, they have no useful common step.
_NOISE = 1e-6  # This is in steps, and far more than the error of any sum of amounts.


def round_limits_down(table: Table) -> None:
    """Lower each monotone limit, in place, to a multiple of the step that all its costs and amounts have in common."""
    column_of_use = np.arange(len(table.columns) - 1).repeat(np.diff(table.columns["first_use"]))
    for number, limit in enumerate(table.limits[: table.rows]):
        is_own = table.uses["limit"] == number
        taken = [np.zeros(0)]
        for (_, cost, first, per_level), column in zip(table.uses[is_own].tolist(), column_of_use[is_own], strict=True):
            levels = np.arange(*table.columns["first_level"][column : column + 2])
            taken += [np.array([cost]), table.amounts[first + per_level * levels]]
        amounts = np.unique(np.concatenate(taken))
        if limit["room"] < math.inf and (step := _step_of(amounts[(amounts > 0) & (amounts <= limit["room"])])):
            whole = math.floor(limit["most"] / step + _NOISE) + _NOISE
            limit["most"] = limit["room"] = min(limit["most"], whole * step)


def _step_of(rising: Floats) -> float | None:
    if not 0 < len(rising) <= _MOST_AMOUNTS or rising[-1] > _FINEST * rising[0]:
        return None
    step = rising[0] * float(common_step(Fraction(ratio).limit_denominator(_FINEST) for ratio in rising / rising[0]))
    is_common = np.abs(rising / step - np.rint(rising / step)).max() < _NOISE / _FINEST**2
    return float(step) if is_common else None
