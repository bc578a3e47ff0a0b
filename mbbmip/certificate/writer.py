"""Put a proof together: the instance, the result, and the tree of each search that it rests on."""

from fractions import Fraction

import numpy as np

from mbbmip._util.atomic import FilePath, replacing, require_writable
from mbbmip._util.decimals import as_fraction
from mbbmip._util.errors import MethodError
from mbbmip.certificate.records import instance_record, member
from mbbmip.certificate.tree import TreeFile
from mbbmip.core.problem import Problem
from mbbmip.data.evaluation import Assignment
from mbbmip.data.instance import Instance
from mbbmip.data.result import Result

_LARGEST_TOTAL = 2**44  # steps; larger multipliers would not fit in 64 bits
_MOST_GROUPS = 20  # under a capacity, whose check tries every set of groups


class Proof:
    """It refuses at once what cannot be certified, and writes nothing under the final name until it is complete."""

    def __init__(self, instance: Instance, problem: Problem, goal: str | None, path: FilePath) -> None:
        self._path, folder = path, str(require_writable(path).parent)
        self._head = instance_record(instance, goal)
        if not problem.exact or problem.ceiling > _LARGEST_TOTAL:
            raise MethodError(
                f"A certificate needs totals of at most {_LARGEST_TOTAL:.1e} whole steps. Round the numbers to a "
                f"larger unit."
            )
        if problem.rows.capacity is not None and (np.ptp(problem.weights) or problem.k > _MOST_GROUPS):
            raise MethodError(
                f"A capacity can be certified only with equal weights and at most {_MOST_GROUPS} groups. "
                "Leave out the certificate, or the weights."
            )
        self._unit, self._value_unit = problem.unit, problem.units.value
        self.trees = {name: TreeFile(name, folder) for name in ("goal", "total")}

    def write(self, result: Result, plan: Assignment | None, goal_is_proven: bool) -> None:
        """Write the proof of a result. Its totals are whole steps, which undoes their rounding to floats."""

        def exactly(total: float | None) -> str | None:
            return None if total is None else str(round(as_fraction(total) / self._unit) * self._unit)

        claim = {
            "status": str(result.status),
            "objective": exactly(result.objective),
            "bound": exactly(result.bound),
            "first": str(as_fraction(result.first)) if goal_is_proven and result.first is not None else None,
            **({} if plan is None else {"interfaces": list(plan.interfaces), "group_of": plan.group_of}),
        }
        with replacing(self._path) as temporary, temporary.open("wb") as file:
            file.write(member(self._head, claim))
            for name in ("goal", "total") if claim["first"] else ("total",):
                unit = Fraction(1) if (name, self._head["goal"]) == ("goal", "coverage") else self._value_unit
                self.trees[name].finish({"value_unit": str(unit), "price_step": 1, "node_of": np.zeros(0, int)}, file)
