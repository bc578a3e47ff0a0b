"""Make methods of other people's functions. They see the user's instance, and their plans are checked like ours."""

import math
import numbers
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from pkgutil import resolve_name
from typing import Any, cast

from mbbmip._util import validation
from mbbmip._util.decimals import as_fraction
from mbbmip._util.errors import InputError, MethodError
from mbbmip.core.context import Context, Run
from mbbmip.core.problem import Problem
from mbbmip.core.referee import Referee
from mbbmip.core.runner import StoppedError
from mbbmip.data.evaluation import Plan, evaluate
from mbbmip.data.instance import Instance
from mbbmip.data.provenance import instance_hash
from mbbmip.data.solution import Solution
from mbbmip.formulations.encoding import Encoding, run_encoding

_NOISE = Fraction(1, 10**12)  # A bound that was added up in floats may fall short by this share.


class MethodContext:
    """What a method of your own is given. All numbers are in the instance's units.

    Attributes:
        threads: How many the method may use.
        gap: The gap at which it may stop.
        start: The user's starting plan, or None.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        self.threads, self.gap = context.options.threads, context.options.gap
        self.start = context.incumbent.plan if isinstance(context.incumbent.plan, Solution) else None

    @property
    def stopped(self) -> bool:
        """Whether the method should return, as at the time limit or on Ctrl-C. Look at it often."""
        return bool(self._context.runner.flag[0]) or not self.remaining

    @property
    def remaining(self) -> float:
        """The seconds that are left, or infinity."""
        return self._context.runner.remaining

    def offer(self, plan: Plan) -> Solution:
        """Hand in any plan that `evaluate` takes, and get it back scored. The best one is kept."""
        solution = evaluate(self._context.referee.instance, plan)
        self._context.keep(solution)
        return solution

    def prove(self, bound: float | None) -> None:
        """State that no plan is worth more than `bound`, or with None that there is no plan."""
        if bound is None or bound == -math.inf:
            self._context.prove_infeasible()
        elif bound != math.inf:
            problem = self._context.referee.problem
            is_below_zero = problem.charge is not None and isinstance(bound, numbers.Real) and bound < 0
            size = as_fraction(validation.non_negative(-bound if is_below_zero else bound, "A bound")) / problem.unit
            self._context.prove((-size if is_below_zero else size) + min(size * _NOISE, Fraction(1, 2)))


PluggedRun = Callable[[Instance, MethodContext], object]


class PluggedMethod:
    """Runs a user's function as a method. It can be sent to a worker if the function can."""

    def __init__(self, name: str, run: PluggedRun) -> None:
        self._name, self._run = name, run

    def load(self, problem: Problem) -> Run:
        return self

    def __call__(self, problem: Problem, context: Context) -> None:
        try:
            self.work(context)
        except (StoppedError, MethodError):
            raise
        except Exception as error:
            cause = str(error) if isinstance(error, InputError) else repr(error)
            raise MethodError(f"Method {self._name} failed: {cause}") from error

    def work(self, context: Context) -> None:
        self._run(context.referee.instance, MethodContext(context))


class PluggedFormulation(PluggedMethod):
    """Solves the model that a user's function builds."""

    def __init__(self, name: str, build: Callable[[Instance], Any]) -> None:
        self._name, self._build = name, build

    def load(self, problem: Problem) -> Run:
        """Which library the function needs is not known before it has run."""
        for library in ("pyomo", "cpsat"):
            import_module(f"mbbmip.formulations.{library}.foreign")
        return self

    def encoding(self, referee: Referee) -> Encoding:
        """Call the user's function, and return the encoding of the model that it has built."""
        built = self._build(referee.instance)
        if hasattr(built, "_encoding") and instance_hash(built.instance) == instance_hash(referee.instance):
            return cast(Encoding, built._encoding)
        if isinstance(built, tuple) and len(built) == 2 and callable(built[1]):
            library = "cpsat" if hasattr(built[0], "proto") else "pyomo"
            return cast(
                Encoding, resolve_name(f"mbbmip.formulations.{library}.foreign:ForeignEncoding")(referee, *built)
            )
        raise MethodError(
            f"Formulation {self._name} returned a {type(built).__name__}. Return a model from mbbmip.build of the "
            "instance that it is given, or a Pyomo or CP-SAT model together with a function that reads its plan."
        )

    def work(self, context: Context) -> None:
        encoding = self.encoding(context.referee)
        if not encoding.has_own_objective():
            raise MethodError(f"Formulation {self._name} must maximise the total of the instance that it is given.")
        run_encoding(encoding, replace(context, start=None), context.offer)
