"""Check a proof."""

from dataclasses import dataclass
from fractions import Fraction
from types import SimpleNamespace

import numpy as np

from mbbmip._util.atomic import FilePath
from mbbmip._util.decimals import plain
from mbbmip._util.errors import InputError, MethodError, counted, listing, unknown
from mbbmip.api.goals import GOALS
from mbbmip.certificate import checker
from mbbmip.certificate.checker.records import parse_instance
from mbbmip.certificate.records import instance_record
from mbbmip.data.instance import Instance, require_instance
from mbbmip.data.result import Status
from mbbmip.data.stack import refuse_stack


@dataclass(frozen=True)
class Verdict:
    """The outcome of `verify`. It is true if the proof holds. If it does not, the last five attributes are None.

    Attributes:
        holds: Whether the proof holds.
        message: What was proven, or where the proof fails.
        status: What is proven about the instance, under the goal if there is one.
        objective: The plan's total.
        bound: No plan is worth more. If `first` is given, this is only about the plans that reach that value.
        goal: The goal that came before the total, or None.
        first: The goal's best value, or None if the proof does not settle it.
    """

    holds: bool
    message: str
    status: Status | None = None
    objective: float | None = None
    bound: float | None = None
    goal: str | None = None
    first: float | None = None

    def __bool__(self) -> bool:
        return self.holds


def verify(path: FilePath, instance: Instance | None = None, *, first: str | None = "any") -> Verdict:
    """Check a proof that `solve` wrote. Raises `InputError` for a file that is no proof.

    Args:
        path: The proof.
        instance: If it is given, the proof holds only if it is about this instance.
        first: The goal that the proof must be about, or None to demand a proof about the total alone. By default any
            goal will do, and the verdict names it.
    """
    if first not in (None, "any", *GOALS):
        raise unknown("goal", first, GOALS)
    try:
        head, result = checker.check(path)
    except checker.NotAProofError as error:
        raise InputError(
            f"{path} is no proof that this release reads: {error}. Write one with --certificate."
        ) from None
    except checker.RejectedError as error:
        return Verdict(False, f"The proof does not hold, {error}.")
    if instance is not None and (differing := _differences(head, instance)):
        return Verdict(False, f"The proof is about another instance. It differs in: {listing(differing)}.")
    if first not in ("any", head.goal):
        return Verdict(False, f"The proof is about {_aim(head.goal)}, not {_aim(first)}.")
    numbers = (_number(result.objective), _number(result.bound))
    return Verdict(True, _what_holds(head, result), Status(result.status), *numbers, head.goal, _number(result.first))


def _aim(goal: str | None) -> str:
    return "the total alone" if goal is None else f"the goal {goal}"


def _what_holds(head: SimpleNamespace, result: SimpleNamespace) -> str:
    size = f"{counted(len(head.weights), 'node')}, {counted(head.interfaces, 'interface')}"
    sentences = [f"The proof holds, for {size}, K = {head.k} and {counted(len(head.rules), 'rule')}."]
    if result.first is not None:
        sentences.append(f"The best value of the goal {head.goal} is {plain(_number(result.first))}.")
    elif head.goal is not None:
        sentences.append(f"It proves no value for the goal {head.goal}.")
    if result.objective is not None:
        sentences.append(f"The plan is valid, and is worth {plain(_number(result.objective))}.")
    if result.bound is None:
        sentences.append("There is no plan.")
    else:
        which = "No plan" if result.first is None else "No plan that reaches the goal"
        sentences.append(f"{which} is worth more than {plain(_number(result.bound))}.")
    return " ".join([*sentences, f"Status: {result.status}."])


def _differences(head: SimpleNamespace, instance: Instance) -> list[str]:
    """Name the fields in which a proof's instance is not the given one. The order of the rules does not matter."""
    require_instance(instance)
    refuse_stack(instance, "A certificate")
    try:
        given = parse_instance(instance_record(instance, head.goal))
    except (MethodError, checker.RejectedError):  # No proof can be about such an instance.
        return ["the numbers"]
    differing = []
    for name, ours in vars(given).items():
        theirs = getattr(head, name, None)
        if name == "rules":
            is_same = sorted(map(repr, ours)) == sorted(map(repr, theirs or []))
        else:
            is_same = np.array_equal(ours, theirs) if isinstance(ours, np.ndarray) else ours == theirs  # type: ignore[arg-type]
        if not is_same and name != "version":
            differing.append("bandwidths" if name in ("gaps", "rate_unit") else name)
    return list(dict.fromkeys(differing))


def _number(number: Fraction | None) -> float | None:
    if number is None:
        return None
    return int(number) if number.denominator == 1 or abs(number) > 2**1000 else float(number)
