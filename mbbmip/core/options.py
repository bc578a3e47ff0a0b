"""The checked arguments of a solve."""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from mbbmip._util import validation
from mbbmip._util.errors import InputError, brief
from mbbmip._util.machine import available_cores
from mbbmip.core.search_params import SearchParams
from mbbmip.data.statistics import Callback, Event

_MOST_THREADS = 1024
_SPECIAL = ("solver", "solver_options", "subproblem_limit", "certificate", "checkpoint", "scheduler")


class TreeSink(Protocol):
    """Takes the steps of a search, for a certificate."""

    def begin(self, head: dict[str, Any], so_far: bytes = b"") -> None: ...

    def add(self, record: dict[str, Any]) -> None: ...

    def so_far(self) -> bytes: ...


@dataclass(frozen=True, kw_only=True)
class Options:
    """How long and with what a method may work. `solve` and `Model.solve` both put their arguments in one of these.

    Attributes:
        describe: Words the state of the solve for the log and the progress line, if not in the usual way.
        bare: Whether a method runs on its own: a formulation with none of our presolve, plans, bounds or core.
        checkpoint: The file in which searches are saved, as a `CheckpointFile`.
        stage: It tells this search apart from others of the same instance in that file.
    """

    time_limit: float = math.inf
    gap: float = 0.0
    threads: int = 1
    solver: str | None = None
    solver_options: Mapping[str, object] = field(default_factory=dict)
    log: bool = False
    progress: bool = False
    callback: Callback | None = None
    describe: Callable[[Event], str] | None = None
    bare: bool = False
    subproblem_limit: int | None = None
    certificate: TreeSink | None = None
    checkpoint: Any = None
    stage: str = ""
    scheduler: str | None = None
    search: SearchParams = field(default_factory=SearchParams)

    @property
    def special(self) -> set[str]:
        """The options in use that only some methods take."""
        return {name for name in _SPECIAL if getattr(self, name) not in (None, {})}

    @property
    def limits(self) -> dict[str, object]:
        """The threads and the limits, as a saved result has them."""
        seconds = None if self.time_limit == math.inf else self.time_limit
        return {
            "threads": self.threads,
            "time_limit": seconds,
            "gap": self.gap,
            "subproblem_limit": self.subproblem_limit,
        }

    def options_for(self, solver: str) -> dict[str, object]:
        """Return the options of "highs" or "cpsat". One whose name starts with the other and a dot is not for it."""
        other = "cpsat." if solver == "highs" else "highs."
        chosen = {str(name): value for name, value in self.solver_options.items()}
        return {name.removeprefix(f"{solver}."): value for name, value in chosen.items() if not name.startswith(other)}

    @classmethod
    def checked(
        cls,
        time_limit: float | None = None,
        gap: float = 0,
        threads: int | None = None,
        progress: bool = False,
        *,
        solver: str | None = None,
        solver_options: Mapping[str, object] | None = None,
        log: bool = False,
        callback: Callback | None = None,
        subproblem_limit: int | None = None,
    ) -> "Options":
        """Check what the user passed, and fill in the defaults."""
        if validation.non_negative(gap, "The gap") >= 1:
            raise InputError(f"The gap is a share below 1, not {gap}. For 1%, give 0.01.")
        if not isinstance(solver_options, Mapping | None):
            raise InputError(f"The solver options must be a dictionary, not {brief(solver_options)}.")
        if callable(progress):
            raise InputError("progress is True or False. To have a function called, pass it as callback.")
        if callback is not None and not callable(callback):
            raise InputError(f"The callback must be a function of one event, not {type(callback).__name__}.")
        unlimited = time_limit is None or (isinstance(time_limit, numbers.Real) and time_limit == math.inf)
        threads = available_cores() if threads is None else validation.whole_number(threads, "The number of threads")
        if subproblem_limit is not None:
            subproblem_limit = validation.whole_number(subproblem_limit, "The limit on subproblems")
        return cls(
            time_limit=math.inf if unlimited else validation.non_negative(time_limit, "The time limit"),
            gap=float(validation.non_negative(gap, "The gap")),
            threads=min(threads, _MOST_THREADS),
            solver=solver.lower() if isinstance(solver, str) else solver,
            solver_options=dict(solver_options or {}),
            log=validation.switch(log, "log"),
            progress=bool(progress),
            callback=callback,
            subproblem_limit=subproblem_limit,
        )
