"""Primal-dual steps for any LP of the form: minimise cost x, with rows x >= need and 0 <= x <= 1.

Each step is reflected, and drawn back towards where the steps began, which is Halpern's iteration (Lu and Yang, 2024).
"""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Singles
from mbbmip.compiled import by_reference
from mbbmip.compiled.jit import kernel_of_fixed_types, subroutine, vectorised
from mbbmip.search.kernels.sparse import Matrix, Rows, entries, rows_of

_LONGEST = 0.99  # This is a share of the step size up to which the steps are sure to converge.


class Side(NamedTuple):
    """The primal or the dual variables. Each rises with its row of the matrix times the others, less its `level`."""

    rows: Rows
    level: Singles
    most: float
    step_size: Singles
    anchor: Singles
    moving: Singles
    answer: Singles  # The outcome of the last step,
    reflected: Singles  # and the point twice as far from `moving`.


def new_side(matrix: Matrix, level: Floats, start: Floats, most: float, scale: float) -> Side:
    """Set some variables up, with the step sizes of Pock and Chambolle (2011) times a scale."""
    step_size = _LONGEST * scale / abs(matrix).sum(axis=1).clip(min=1)
    singles = (np.array(numbers, np.float32) for numbers in (step_size, start, start, start, start))
    return Side(rows_of(matrix), np.array(level, np.float32), float(most), *singles)


@kernel_of_fixed_types
def take_steps(primal: Side, dual: Side, steps: int, stop: Flags) -> None:
    """Leave a rough solution in the `answer` of each side."""
    _take_steps(by_reference(primal), by_reference(dual), steps, stop)


@subroutine
def _take_steps(primal: Side, dual: Side, steps: int, stop: Flags) -> None:
    for step in range(steps):
        if stop[0]:
            break
        pull = np.float32(1 / (step + 2))
        _answer(primal, dual.moving, pull)
        _answer(dual, primal.reflected, pull)


@vectorised
def _answer(side: Side, others: Singles, pull: np.float32) -> None:
    for row in range(len(side.level)):
        slope = -side.level[row]
        for entry in entries(side.rows, row):
            slope += side.rows.value[entry] * others[side.rows.column[entry]]
        side.answer[row] = min(max(side.moving[row] + side.step_size[row] * slope, 0.0), side.most)
        side.reflected[row] = 2 * side.answer[row] - side.moving[row]
        side.moving[row] = side.reflected[row] + pull * (side.anchor[row] - side.reflected[row])
