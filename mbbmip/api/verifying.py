"""Check a proof."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from mbbmip._util.atomic import FilePath
from mbbmip._util.decimals import plain
from mbbmip._util.errors import InputError, MethodError, counted, listing
from mbbmip.certificate import checker
from mbbmip.certificate.records import instance_record
from mbbmip.data.instance import Instance, require_instance
from mbbmip.data.result import Status


@dataclass(frozen=True)
class Verdict:
    """The outcome of `verify`. It is true if the proof holds.

    Attributes:
        holds: Whether it does.
        message: What was proven, or where the proof fails.
        status: What is proven about the instance; None if the proof does not hold, as are the next two.
        objective: The plan's total.
        bound: No plan is worth more.
    """

    holds: bool
    message: str
    status: Status | None = None
    objective: float | None = None
    bound: float | None = None

    def __bool__(self) -> bool:
        return self.holds


def verify(path: FilePath, instance: Instance | None = None) -> Verdict:
    """Check a proof that `solve` wrote, and that it is about this instance if one is given.

    Raises `InputError` for a file that is no proof.
    """
    try:
        head, claim = checker.check(path)
    except checker.NotAProofError as error:
        raise InputError(
            f"{path} is no proof that this release reads: {error}. Write one with --certificate."
        ) from None
    except checker.RejectedError as error:
        return Verdict(False, f"The proof does not hold, {error}.")
    if instance is not None and (differing := _differences(head, instance)):
        return Verdict(False, f"The proof is about another instance. It differs in: {listing(differing)}.")
    objective, bound, first = (_number(claim[name]) for name in ("objective", "bound", "first"))
    size = f"{counted(len(head['weights']), 'node')}, {counted(head['interfaces'], 'interface')}"
    about = f"The proof holds, for {size}, K = {head['k']} and {counted(len(head['rules']), 'rule')}."
    goal = "" if first is None else f" The best value of the goal {head['goal']} is {plain(first)}."
    plan = "" if objective is None else f" The plan is valid, and is worth {plain(objective)}."
    which = "No plan" if first is None else "No plan that reaches the goal"
    limit = "There is no plan." if bound is None else f"{which} is worth more than {plain(bound)}."
    return Verdict(
        True, f"{about}{goal}{plan} {limit} Status: {claim['status']}.", Status(claim["status"]), objective, bound
    )


def _differences(head: dict[str, Any], instance: Instance) -> list[str]:
    require_instance(instance)
    try:
        ours = instance_record(instance, None)
    except MethodError:  # no proof can be about it
        return ["the numbers"]
    for record in (head, ours):
        record["rules"] = sorted(json.dumps(rule, sort_keys=True) for rule in record["rules"])
    same = {
        name: np.array_equal(v, head[name]) if isinstance(v, np.ndarray) else v == head[name]
        for name, v in ours.items()
    }
    return list(
        dict.fromkeys(
            "bandwidths" if name in ("gaps", "rate_unit") else name
            for name in same
            if not same[name] and name != "goal"
        )
    )


def _number(text: str | None) -> float | None:
    if text is None:
        return None
    number = checker.exact(text)
    return int(number) if number.denominator == 1 else float(number)
