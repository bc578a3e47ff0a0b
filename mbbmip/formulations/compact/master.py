"""The part of the compact model that is always there: y, z, the rules on them, and whatever the user has added."""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.backends.matrix import Matrix
from mbbmip.core.problem import Problem

# For each node, this lists each level that it hears with the column of its x.
Choices = dict[int, list[tuple[int, int]]]


class Objective(NamedTuple):
    """What the implicit nodes add to the master's objective, and what else a solve needs to know about it.

    Attributes:
        is_own: Whether it is the instance's. It is then in the problem's units, and otherwise in the user's.
        per_total: What it gains from each unit of the problem's total.
        rewards: What it gains from serving each implicit node.
        most_of_the_rest, has_a_rest: The most that variables other than y and z add, and whether there are any.
        step: What a user's objective is always a whole multiple of, if that is known.
    """

    is_own: bool
    per_total: float
    rewards: Floats
    most_of_the_rest: float = 0.0
    has_a_rest: bool = False
    step: float | None = None


class Master(NamedTuple):
    """A matrix whose objective counts only the explicit nodes, and what its columns mean.

    Attributes:
        interface, rate, z: For each level, rate 0 included.
        y: The column of each interface.
        explicit: The nodes that have variables of their own.
    """

    problem: Problem
    matrix: Matrix
    interface: Ints
    rate: Floats
    z: Ints
    y: Ints
    explicit: Choices
    objective: Objective
    users_rows: list[int]

    @property
    def implicit(self) -> Ints:
        """The nodes that simply take the fastest level that they hear."""
        return np.setdiff1d(np.arange(len(self.problem.table)), list(self.explicit))

    @property
    def needs_own_variables(self) -> Flags:
        """Mark the nodes that cannot simply take the fastest level that they hear, or else any group at rate 0."""
        problem = self.problem
        if problem.capacities is None and problem.hidden is not None and not problem.allow_unserved:
            return problem.hidden.fastest()
        return np.full(len(problem.table), problem.capacities is not None)

    def cases(self) -> list["Case"]:
        """Split the plans by whether a group runs at rate 0. Apart, each kind has a far tighter bound."""
        problem, zeros = self.problem, self.z[self.rate == 0]
        if problem.allow_unserved or not len(zeros):
            return [Case(self.matrix, problem.needs_rate | (not problem.allow_unserved))]
        with_zero, without = self.matrix.copy(), self.matrix.copy()
        with_zero.add_row(1, np.inf, zeros.tolist(), [1] * len(zeros))
        without.add_row(-np.inf, 0, zeros.tolist(), [1] * len(zeros))
        return [Case(with_zero, problem.needs_rate), Case(without, np.ones(len(problem.table), bool))]


class Case(NamedTuple):
    """The master's matrix for one kind of plan, and the nodes that must hear a positive rate in it."""

    matrix: Matrix
    needs_rate: Flags
