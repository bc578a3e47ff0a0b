"""Solve a matrix on any MILP solver, and let nothing through that only the solver's tolerances allow."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mbbmip._util.arrays import Flags, Floats
from mbbmip._util.decimals import as_integers
from mbbmip._util.errors import MethodError
from mbbmip.backends import external, highs
from mbbmip.backends.matrix import Matrix, Reports
from mbbmip.backends.precision import LEAST_COEFFICIENT, LEAST_TAKEN, LEAST_TRUSTED, MILP_LIMIT, ROUNDING, Scale
from mbbmip.core.context import Context
from mbbmip.core.journal import Phase

_DOUBT = (
    f"The numbers in one constraint are more than {1 / LEAST_TRUSTED:,.0f} times apart, so a MILP solver's bound "
    "cannot be trusted. Use method bnb, or round the weights."
)
_LARGEST_COST = 1e7  # An objective that is not whole is scaled so that its largest cost is this many steps.


def solve(
    matrix: Matrix,
    scale: Scale,
    context: Context,
    load: Callable[[Floats], None],
    reports: Reports,
    *,
    start: Sequence[float | None] | None = None,
    defaults: Mapping[str, object] | None = None,
) -> None:
    """Load and report each better solution, and report each bound, in the units of the matrix's objective.

    A solution that breaks a row of 0/1 variables by a hair is cut off, and the solver starts again.
    """
    context.journal.note_size(matrix.size)
    rows, solver = _Rows(matrix), context.options.solver
    steps = rows.conditioned()
    steps.cost, steps.offset = [cost * scale.steps for cost in matrix.cost], matrix.offset * scale.steps
    reports.resolution(scale.resolution)
    if not (is_trusted := rows.can_be_trusted()):
        context.incumbent.doubt = _DOUBT
    cuts: list[tuple[list[int], Floats]] = []

    def found(raw: Sequence[float]) -> None:
        values = np.where(rows.integer, np.round(raw), raw)
        if broken := rows.broken(values):
            cuts.extend((columns, values[columns]) for columns in broken)
        else:
            load(values)
            reports.found(float(matrix.offset + values @ matrix.cost))

    def proved(bound: float) -> None:
        if is_trusted:
            reports.proved(scale.trusted(bound, solver))

    while True:
        with context.journal.phase(Phase.SOLVING):
            if solver in (None, "highs"):
                settings = {"mip_abs_gap": scale.gap, **(defaults or {})}
                feasible = highs.solve(steps, context, settings, start, found, proved)
            else:
                feasible = external.solve_matrix(steps, context, start, found, proved)
        if is_trusted and not feasible:
            reports.infeasible()
        if not (feasible and cuts):
            return
        context.check()
        while cuts:
            columns, ones = cuts.pop()
            steps.add_row(1 - ones.sum(), math.inf, columns, 1 - 2 * ones)


def own_scale(matrix: Matrix) -> Scale:
    """Return the scale of an objective that the user wrote."""
    used = np.flatnonzero(matrix.cost)
    costs = np.abs(np.array(matrix.cost))[used]
    whole = as_integers(np.append(costs, abs(matrix.offset))) if np.array(matrix.integer)[used].all() else None
    if whole and whole[0].sum() <= MILP_LIMIT:
        return Scale(float(1 / whole[1]), True)
    return Scale(_LARGEST_COST / (costs.max(initial=0) or 1), False)


def conditioned(matrix: Matrix) -> Matrix:
    """Return a relaxation of a matrix that suits a solver's tolerances."""
    return _Rows(matrix).conditioned()


class _Rows:
    """A matrix's rows as arrays."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix, self.integer = matrix, np.array(matrix.integer, bool)
        self._start = np.array([*matrix.row_start, len(matrix.index)])
        self._column, self._value = np.array(matrix.index, int), np.array(matrix.value, float)
        self._row = np.arange(len(matrix.row_start)).repeat(np.diff(self._start))
        self._lower, self._upper = np.array(matrix.row_lower, float), np.array(matrix.row_upper, float)
        self._binary = self.integer & (np.array(matrix.lower) >= 0) & (np.array(matrix.upper) <= 1)
        self._is_strict = self._sums(~self._binary[self._column]) == 0
        self._largest = np.zeros(len(self._lower))
        np.maximum.at(self._largest, self._row, np.abs(self._value))

    def can_be_trusted(self) -> bool:
        """Say whether the terms that a solver has to be given are all well above its tolerances."""
        is_tiny = (self._value != 0) & (np.abs(self._value) < LEAST_TRUSTED * self._largest[self._row])
        return not (is_tiny & ~self._is_strict[self._row]).any()

    def broken(self, values: Floats) -> list[list[int]]:
        """Return the columns of each row of 0/1 variables that the values break."""
        terms = self._value * values[self._column]
        activity, slack = self._sums(terms), ROUNDING * self._sums(terms != 0) * self._sums(np.abs(terms))
        rows = np.flatnonzero(self._is_strict & ((activity > self._upper + slack) | (activity < self._lower - slack)))
        return [self._column[self._start[row] : self._start[row + 1]].tolist() for row in rows]

    def conditioned(self) -> Matrix:
        """Return a relaxation whose rows are of a size that suits the tolerances, and have no negligible terms."""
        size, largest = np.abs(self._value), self._largest
        tiny = (size > 0) & (size < LEAST_COEFFICIENT * largest[self._row])
        dropped = tiny & self._is_strict[self._row]
        if (tiny & ~dropped & (size < LEAST_TAKEN * largest[self._row])).any():
            raise MethodError("A constraint's coefficients span more than ten orders of magnitude. Change its units.")
        odd = (largest > 0) & ((largest < 1) | ((largest > 2**10) & (self._is_strict | (largest > 2**30))))
        factor = np.where(odd, np.ldexp(1.0, 10 - np.frexp(largest)[1]), 1)
        lower = self._lower - self._sums(self._value.clip(min=0) * dropped)
        upper = self._upper - self._sums(self._value.clip(max=0) * dropped)
        reach = np.where(self._is_strict, self._sums(size) * factor + 1, math.inf)  # A huge limit counts as none.
        return replace(
            self._matrix,
            row_lower=np.minimum(lower * factor, reach).tolist(),
            row_upper=np.maximum(upper * factor, -reach).tolist(),
            row_start=list(self._matrix.row_start),
            index=list(self._matrix.index),
            value=(self._value * ~dropped * factor[self._row]).tolist(),
        )

    def _sums(self, terms: Floats | Flags) -> Floats:
        return np.bincount(self._row, terms, len(self._lower)).astype(float)
