"""What every method and formulation declares about itself."""

from collections.abc import Callable
from dataclasses import dataclass

from mbbmip._util.errors import listing
from mbbmip.compiled.warm_up import Toy
from mbbmip.core.context import Run
from mbbmip.core.problem import Problem
from mbbmip.core.referee import Referee
from mbbmip.data.features import Features
from mbbmip.formulations.encoding import Encode, Encoding

Requirement = Callable[[Problem], str | None]


def _no_kernels(problem: Problem) -> None:
    return None


@dataclass(frozen=True, kw_only=True)
class Method:
    """A way to solve.

    Attributes:
        load: Imports the code and compiles it for a problem, before the clock starts.
        supports: The features of an instance that it honours. It refuses all others.
        takes: The options that it honours beyond the time limit, the gap, the threads and the log.
        toy: What it needs compiled for a problem, if anything.
        checks_often: Whether, on a small table, it calls `check` often enough to run in the caller's thread.
        trusted: Whether its bounds rest on our own code alone. Others are held against a quick plan.
        is_plain: Whether it is a whole model on a general solver, which may have nothing to show at a time limit.
        is_changed: Whether it is a model with the user's own constraints or objective, which our plans may break.
        encode: For one of our formulations, what builds its model.
        build: For any formulation, what gives `mbbmip.build` its open encoding.
        suffixes: The formats in which that model can be exported.
    """

    name: str
    summary: str = ""
    load: Callable[[Problem], Run]
    supports: Features
    requirements: tuple[Requirement, ...] = ()
    takes: frozenset[str] = frozenset()
    toy: Callable[[Problem], Toy | None] = _no_kernels
    checks_often: bool = False
    trusted: bool = False
    is_plain: bool = False
    is_changed: bool = False
    encode: Encode | None = None
    build: Callable[[Referee], Encoding] | None = None
    suffixes: tuple[str, ...] = ()

    @property
    def is_model(self) -> bool:
        """Whether it is a formulation on a general solver."""
        return "solver_options" in self.takes

    def objection(self, problem: Problem) -> str | None:
        """Say why the method cannot solve this problem, if it cannot."""
        if unsupported := problem.features - self.supports:
            return f"it does not support {listing(sorted(unsupported))}"
        return next(filter(None, (requirement(problem) for requirement in self.requirements)), None)
