"""Solve the model on a core of levels, and widen the core until no level outside it can give a better plan."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats
from mbbmip._util.machine import memory_shortage
from mbbmip.backends.matrix import Matrix, Reports
from mbbmip.core.context import Context
from mbbmip.core.incumbent import Offer
from mbbmip.core.problem import TOLERANCE
from mbbmip.formulations.compact.master import Case, Master
from mbbmip.formulations.compact.pricing import Priced
from mbbmip.formulations.compact.service import CoreModel

FIRST_CORE = 20  # The first core has this many levels, and two more for each group.
_GROWTH = 2.5
_BYTES_PER_PAIR = 40  # This is the memory for each pair of a node and a level in the core.

Start = list[float | None] | None
Solver = Callable[[Matrix, Callable[[Floats], None], Reports, Start], None]


class Terms(NamedTuple):
    """What a solve asks for.

    Attributes:
        keep: Takes each solution's plan, and the values of the master's columns.
        is_open: Whether plans are groups, as opposed to transmissions.
        pins: Whether each level that is sent must be its group's true rate, as the user's constraints may need.
    """

    solver: Solver
    keep: Callable[[Offer, Floats], None]
    is_open: bool
    pins: bool


class Widening:
    """One solve. `start` holds values of the master's columns that are known to be good."""

    def __init__(self, master: Master, terms: Terms, context: Context, reports: Reports, start: Floats | None) -> None:
        self._master, self._terms, self._context, self._reports, self._start = master, terms, context, reports, start
        self._cases = master.cases()
        self._bounds = [math.inf] * len(self._cases)
        self._resolution = 0.0
        self._pinned = np.zeros(len(master.z), bool)
        self._spelled_out = master.needs_own_variables

    def report(self, probed: list[Priced]) -> None:
        """Report the Lagrangian bound of each case."""
        self._bounds = [self._in_whole_steps(priced.bound) for priced in probed]
        self._prove(0, math.inf)
        if self._master.objective.is_own and max(self._bounds) < math.inf:
            self._context.journal.note_root(max(self._bounds))

    def run(self, probed: list[Priced]) -> None:
        """After `report`, search each case, the likelier first."""
        master = self._master
        sizes = [first_core(master)] * len(self._cases)
        left = set(range(len(self._cases)))
        while left := {n for n in left if self._bounds[n] >= self._cutoff() and self._bounds[n] > -math.inf}:
            number = min(left, key=lambda n: (sizes[n], -self._bounds[n]))
            core = self._core(probed[number].if_sent, sizes[number])
            outside = self._in_whole_steps(float(probed[number].if_sent[~core].max(initial=-math.inf)))
            if memory_shortage(_BYTES_PER_PAIR * len(master.problem.table) * core.sum(), "") or not self._solve_core(
                number, core, outside
            ):
                left.remove(number)
            sizes[number] = math.ceil(_GROWTH * max(sizes[number], 1))

    def _in_whole_steps(self, bound: float) -> float:
        step = self._master.objective.step
        return math.floor(bound / step + 1e-6) * step if step and math.isfinite(bound) else bound

    def _core(self, if_sent: Floats, size: int) -> Flags:
        """Take the most promising levels; or all that could still matter, if those are not many more."""
        master, core = self._master, if_sent >= self._cutoff()
        if (core & (master.rate > 0)).sum() > 1.6 * size:
            core = np.where(master.rate > 0, most_promising(master, if_sent, size), core)
        forced = np.array(master.matrix.lower)[master.z] > 0
        return core | forced | (self._start is not None and self._start[master.z] > 0.5)

    def _solve_core(self, number: int, core: Flags, outside: float) -> bool:
        """Solve a case on a core, with pins wherever they turn out to be needed. Say if a wider core is called for."""
        while True:
            inside, unpinned = self._attempt(number, core, outside)
            self._context.check()
            is_settled = inside < self._cutoff() + self._rounding() or inside == -math.inf
            if not unpinned or inside < self._cutoff():
                return is_settled and outside >= self._cutoff() and outside > -math.inf
            master = self._master
            for level in np.flatnonzero(core & np.isin(master.interface, master.interface[unpinned])).tolist():
                if master.rate[level] > 0 or level in unpinned:
                    self._pinned[level] = True
                    rates = master.problem.table.at(np.arange(len(self._spelled_out)), master.interface[level])
                    self._spelled_out |= rates == master.rate[level]

    def _attempt(self, number: int, core: Flags, outside: float) -> tuple[float, list[int]]:
        """Run the solver once. Return its bound, and the levels that lack a slowest member in its last solution."""
        master, terms, case = self._master, self._terms, self._cases[number]
        self._context.journal.say(f"A core of {core.sum():,} of {len(core):,} levels")
        model = CoreModel(master, case, core, self._spelled_out, self._pinned, self._context.check)
        inside, unpinned = math.inf, list[int]()

        def load(values: Floats) -> None:
            plan, lacking = model.assignment(values) if terms.is_open else (model.transmissions(values), ())
            unpinned[:] = list(lacking) if terms.pins else []
            if not unpinned:
                self._start = values[: len(master.matrix.cost)]
                terms.keep(plan, self._start)

        def found(objective: float) -> None:
            if not unpinned:
                self._reports.found(objective)

        def proved(bound: float) -> None:
            nonlocal inside
            inside = min(inside, bound)
            self._prove(number, max(bound, outside))

        start = None if self._start is None or not _fits(case, self._start) else model.completed(self._start)
        terms.solver(
            model.matrix, load, Reports(found, proved, lambda: proved(-math.inf), self._note_resolution), start
        )
        return inside, unpinned

    def _cutoff(self) -> float:
        """Return the least bound at which a part of the model is still worth solving."""
        problem, objective = self._master.problem, self._master.objective
        value, gap = self._context.incumbent.value, self._context.options.gap
        if objective.is_own:
            cutoff = problem.cutoff(value, gap)
            return cutoff if value is None or problem.exact or problem.charge else max(cutoff, problem.least_total / 2)
        if value is None:
            return -math.inf
        better = value + (objective.step / 2 if objective.step else TOLERANCE * abs(value) + self._resolution)
        return max(math.nextafter(better, math.inf), value + gap * abs(value))

    def _rounding(self) -> float:
        """Return by how much the bound of a core that is solved can stay above the cutoff."""
        problem = self._master.problem
        if self._master.objective.is_own and not problem.exact:
            return TOLERANCE * (problem.ceiling - problem.least_objective)
        return 0.0

    def _note_resolution(self, resolution: float) -> None:
        self._resolution = resolution
        self._reports.resolution(resolution)

    def _prove(self, number: int, bound: float) -> None:
        self._bounds[number] = min(self._bounds[number], bound)
        highest, objective = max(self._bounds), self._master.objective
        if highest == -math.inf or (objective.is_own and highest < self._master.problem.least_objective):
            self._reports.infeasible()
        elif highest < math.inf:
            self._reports.proved(highest)


def first_core(master: Master) -> int:
    """Return the number of levels in the first core."""
    return FIRST_CORE + 2 * master.problem.k * bool(FIRST_CORE)


def most_promising(master: Master, if_sent: Floats, size: int) -> Flags:
    """Mark the levels whose bounds are as high as those of the best so many with a positive rate."""
    least: float = np.sort(if_sent[master.rate > 0])[-max(size, 1) :].min(initial=math.inf)
    return if_sent >= least


def _fits(case: Case, values: Floats) -> bool:
    """Say whether values meet the row that sets a case apart, which is its last."""
    matrix = case.matrix
    activity = values[matrix.index[matrix.row_start[-1] :]] @ matrix.value[matrix.row_start[-1] :]
    return bool(matrix.row_lower[-1] - 1e-6 <= activity <= matrix.row_upper[-1] + 1e-6)
