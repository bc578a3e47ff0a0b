"""Complete the master with what the nodes receive from a core of levels.

A node is worth the sum, over its rates t, of (the value of t less that of the next slower one) * c[S], where S is the
set of levels from t up that it hears, and c[S] says that one of them is sent. Nodes share their sets, which form a
tree: each is its parent plus a few slower levels. So  c[S] <= c[parent] + the z of those levels.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.core.problem import Transmission
from mbbmip.data.evaluation import Assignment
from mbbmip.formulations.compact.master import Case, Choices, Master
from mbbmip.rules.site import UNSERVED

Terms = dict[int, float]


@dataclass
class _Set:
    """A set of levels, and the columns whose sum says that one of them is sent."""

    columns: list[int]
    # If all the levels are on one interface without reuse, their z add up to c, which is then not needed.
    interface: int | None
    worth: float = 0.0


class CoreModel:
    """The matrix for a core. The `spelled_out` nodes get variables x, and each `pinned` level has a slowest member.

    With `both_cases`, it says for itself that a node which hears no positive rate needs a group at rate 0.
    """

    def __init__(
        self,
        master: Master,
        case: Case,
        core: Flags,
        spelled_out: Flags,
        pinned: Flags,
        check: Callable[[], None],
        both_cases: bool = False,
    ) -> None:
        self._master, self._problem, self.matrix = master, master.problem, case.matrix.copy()
        self._silent: list[int] = []
        if both_cases:
            zeros = master.z[master.rate == 0].tolist()
            self._silent = [self.matrix.add_column(0, 1, False)]
            self.matrix.add_row(-math.inf, 0, [*self._silent, *zeros], [1] + [-1] * len(zeros))
        self._received: list[tuple[int, float]] = []  # These columns, times these factors, add up to the total.
        self._serving: dict[int, list[int]] = {}  # These columns add up to the share of a node that is served.
        self._derived: list[tuple[int, list[int]]] = []
        self._covered: list[Terms] = [defaultdict(float) for _ in self._problem.coverages]
        for column in master.z[~core].tolist():
            self.matrix.upper[column] = 0
        levels = np.flatnonzero(core)[np.argsort(-master.rate[core], kind="stable")]
        hears = np.zeros((len(self._problem.table), len(levels)), bool)
        for place, level in enumerate(levels.tolist()):
            hears[:, place] = self._problem.hears(master.interface[level], master.rate[level])
        self._choices: Choices = dict(master.explicit)
        rows = master.implicit
        for j in rows[spelled_out[rows]].tolist():
            check()
            self._choices[j] = self._add_node(j, levels[hears[j]].tolist())
        rows, positive = rows[~spelled_out[rows]], master.rate[levels] > 0
        self._add_sets(levels[positive], hears[rows][:, positive], rows, case.needs_rate[rows], check)
        self._add_rows_on_members(pinned & core)
        value = self._problem.value(master.rate)
        for j, choices in self._choices.items():
            self._received += [(x, self._problem.weights[j] * value[level]) for level, x in choices]
            self._serving[j] = [x for level, x in choices if master.rate[level] > 0]

    def completed(self, values: Floats) -> list[float | None]:
        """Extend values of the master's columns to a start for the solver."""
        start: list[float | None] = [*values.tolist(), *[None] * (len(self.matrix.cost) - len(values))]
        for column, parts in self._derived:
            start[column] = min(1, sum(start[part] or 0 for part in parts))
        return start

    def load_derived(self, model: Any, values: Floats) -> None:
        """Give the Pyomo model's `total` and `served` their values in a fractional solution."""
        model.total.set_value(
            sum(worth * values[column] for column, worth in self._received) * float(self._problem.unit)
        )
        for j, variable in model.served.items():
            variable.set_value(float(values[self._serving[j]].sum()), skip_validation=True)

    def transmissions(self, values: Floats) -> list[Transmission]:
        """Return what a solution sends."""
        master = self._master
        return [Transmission(int(master.interface[level]), float(master.rate[level])) for level in self._sent(values)]

    def assignment(self, values: Floats) -> tuple[Assignment, Ints]:
        """Return a solution's groups, and the levels that are sent but have no member whose bandwidth is their rate."""
        master, problem, sent = self._master, self._problem, self._sent(values)
        group_of, heard = np.full(len(problem.table), UNSERVED), np.full(len(problem.table), -1.0)
        for group, level in enumerate(sent):
            rate, interface = master.rate[level], master.interface[level]
            is_tie = (heard == rate) & (problem.table.at(np.arange(len(heard)), interface) == rate)
            joins = (
                problem.hears(interface, rate) & ((heard < rate) | is_tie) & (rate > 0 or not problem.allow_unserved)
            )
            group_of[joins], heard[joins] = group, rate
        for j, choices in self._choices.items():
            group_of[j] = next((sent.index(level) for level, x in choices if values[x] > 0.5), UNSERVED)
        exact = [
            (problem.table.at(np.flatnonzero(group_of == g), master.interface[level]) == master.rate[level]).any()
            for g, level in enumerate(sent)
        ]
        return Assignment(group_of, master.interface[sent].tolist()), np.array(sent, int)[~np.array(exact, bool)]

    def _sent(self, values: Floats) -> list[int]:
        return list(np.flatnonzero(values[self._master.z] > 0.5).tolist())

    def _add_node(self, j: int, levels: list[int]) -> list[tuple[int, int]]:
        matrix, master, problem = self.matrix, self._master, self._problem
        columns = [matrix.add_column(0, 1, True) for _ in levels]
        worth = master.objective.per_total * problem.weights[j] * problem.value(master.rate[levels])
        worth += master.objective.rewards[j] * (master.rate[levels] > 0)
        for level, x, cost in zip(levels, columns, worth.tolist(), strict=True):
            matrix.cost[x] = cost
            matrix.add_row(-math.inf, 0, [x, int(master.z[level])], [1, -1])
        matrix.node_rows[j] = len(matrix.row_start)
        matrix.add_row(-math.inf if problem.allow_unserved else 1, 1, columns, [1] * len(columns))
        return list(zip(levels, columns, strict=True))

    def _add_sets(self, levels: Ints, hears: Flags, rows: Ints, needs_rate: Flags, check: Callable[[], None]) -> None:
        master, problem, matrix = self._master, self._problem, self.matrix
        keys = np.packbits(np.column_stack([hears, needs_rate]), axis=1)
        _, first, kind = np.unique(np.ascontiguousarray(keys).view(f"V{keys.shape[1]}").ravel(), True, True)
        rates, z, interfaces = (array[levels].tolist() for array in (master.rate, master.z, master.interface))
        value = dict(zip(rates, problem.value(master.rate[levels]).tolist(), strict=True))
        sets: dict[tuple[int, tuple[int, ...]], _Set] = {}
        root, required = _Set([], None), set[tuple[int, ...]]()
        weights, slowest = np.bincount(kind, problem.weights[rows]).tolist(), list[list[int]]()
        rewards = np.bincount(kind, master.objective.rewards[rows]).tolist()
        counted = [np.bincount(kind, problem.counted_weights(rule)[rows]).tolist() for rule in problem.coverages]
        for row, weight, reward, *in_zones in zip(first.tolist(), weights, rewards, *counted, strict=True):
            check()
            path = [(math.inf, root)]
            for rate, group in groupby(np.flatnonzero(hears[row]).tolist(), rates.__getitem__):
                parent, places = path[-1][1], tuple(group)
                if (own := sets.get((id(parent), places))) is None:
                    on = {interfaces[place] for place in places} | ({parent.interface} if parent.columns else set())
                    own = sets[id(parent), places] = self._new_set(
                        [*parent.columns, *(z[place] for place in places)], on
                    )
                path.append((rate, own))
            for (rate, own), (slower, _) in pairwise([*path[1:], (0, root)]):
                own.worth += weight * (value[rate] - value.get(slower, 0))
            slowest.append(path[-1][1].columns)
            for column in slowest[-1]:
                matrix.cost[column] += reward
            for covered, rule, in_zone in zip(self._covered, problem.coverages, in_zones, strict=True):
                for column in next(own for rate, own in reversed(path) if rate >= rule.rate).columns:
                    covered[column] += in_zone
            options = (*path[-1][1].columns, *(() if needs_rate[row] else self._silent))
            if (needs_rate[row] or self._silent) and options not in required:
                required.add(options)
                matrix.add_row(1, math.inf, options, [1] * len(options))
        for own in sets.values():
            for column in own.columns:
                matrix.cost[column] += master.objective.per_total * own.worth
                self._received.append((column, own.worth))
        self._serving = {j: slowest[own] for j, own in zip(rows.tolist(), kind.tolist(), strict=True)}

    def _new_set(self, columns: list[int], interfaces: Collection[int | None]) -> _Set:
        (interface, *others) = interfaces
        if len(columns) == 1 or not (others or interface is None or self._problem.reuse):
            return _Set(columns, interface)
        column = self.matrix.add_column(0, 1, False)
        self.matrix.add_row(-math.inf, 0, [column, *columns], [1] + [-1] * len(columns))
        self._derived.append((column, columns))
        return _Set([column], None)

    def _add_rows_on_members(self, pinned: Flags) -> None:
        master, problem, matrix = self._master, self._problem, self.matrix
        members: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for j, choices in self._choices.items():
            for level, x in choices:
                members[level].append((j, x))
        for covered, rule in zip(self._covered, problem.coverages, strict=True):
            counted = problem.counted_weights(rule)
            fast_enough = (own for level, own in members.items() if master.rate[level] >= rule.rate)
            covered |= {x: counted[j] for own in fast_enough for j, x in own}
            matrix.add_row(float(rule.need), math.inf, list(covered), list(covered.values()))
        for level, own in members.items():
            if problem.capacities and (most := problem.capacities[master.interface[level]]) is not None:
                weights = [*(problem.weights[j] for j, _ in own), -float(most)]
                matrix.add_row(-math.inf, 0, [*(x for _, x in own), int(master.z[level])], weights)
        for level in np.flatnonzero(pinned).tolist():
            slowest = [
                x for j, x in members[level] if problem.table.at(j, master.interface[level]) == master.rate[level]
            ]
            matrix.add_row(0, math.inf, [*slowest, int(master.z[level])], [1] * len(slowest) + [-1])
