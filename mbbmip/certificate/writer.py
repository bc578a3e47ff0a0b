"""Put a proof together: the instance, the result, and the tree of each search that it rests on."""

from fractions import Fraction

import numpy as np

from mbbmip._util.atomic import FilePath, replacing, require_writable
from mbbmip._util.decimals import as_fraction
from mbbmip._util.errors import MethodError
from mbbmip.certificate.checker.leaf import MOST_ASSIGNMENTS, MOST_GROUPS_WITH_CAPACITY
from mbbmip.certificate.records import instance_record, member
from mbbmip.certificate.tree import TreeFile
from mbbmip.core.capacity import fills_in_order
from mbbmip.core.problem import Problem
from mbbmip.data.evaluation import Assignment
from mbbmip.data.instance import Instance
from mbbmip.data.result import Result

_LARGEST_TOTAL = 2**44  # With more steps in a total, the multipliers would not fit in 64 bits.


class Proof:
    """It refuses at once what cannot be certified, and writes nothing under the final name until it is complete."""

    def __init__(self, instance: Instance, problem: Problem, goal: str | None, path: FilePath) -> None:
        if goal == "least-airtime":
            raise MethodError("The least airtime is no whole number, so it cannot be certified. Use an airtime rule.")
        self._path, folder = path, str(require_writable(path).parent)
        self._head = instance_record(instance, goal)
        if not problem.exact or problem.ceiling - problem.least_objective > _LARGEST_TOTAL:
            raise MethodError(
                f"A certificate needs totals of at most {_LARGEST_TOTAL:.1e} whole steps. Round the numbers to a "
                f"larger unit."
            )
        can_try_all = len(problem.table) < 64 and (problem.k + 1) ** len(problem.table) <= MOST_ASSIGNMENTS
        is_a_flow = fills_in_order(problem) and problem.k <= MOST_GROUPS_WITH_CAPACITY
        if problem.capacities is not None and not (is_a_flow or can_try_all):
            raise MethodError(
                f"A capacity can be certified only with equal weights, no zones and at most "
                f"{MOST_GROUPS_WITH_CAPACITY} groups, unless the table is tiny. Leave out the certificate."
            )
        self._unit, self._value_unit = problem.unit, problem.units.value
        self.trees = {name: TreeFile(name, folder) for name in ("goal", "total")}

    def write(self, result: Result, plan: Assignment | None, first: Fraction | None) -> None:
        """Write the proof of a result, and of the goal's value `first` if that is proven.

        Totals are whole steps, which undoes their rounding to floats.
        """

        def exactly(total: float | None) -> str | None:
            return None if total is None else str(round(as_fraction(total) / self._unit) * self._unit)

        claim = {
            "status": str(result.status),
            "objective": exactly(result.objective),
            "bound": exactly(result.bound),
            "first": None if first is None else str(first),
            **({} if plan is None else {"interfaces": list(plan.interfaces), "group_of": plan.group_of}),
        }
        with replacing(self._path) as temporary, temporary.open("wb") as file:
            file.write(member(self._head, claim))
            for name in ("goal", "total") if claim["first"] else ("total",):
                unit = Fraction(1) if (name, self._head["goal"]) == ("goal", "coverage") else self._value_unit
                self.trees[name].finish({"value_unit": str(unit), "price_step": 1, "node_of": np.zeros(0, int)}, file)
