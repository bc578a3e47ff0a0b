"""Run several methods on one instance, and check them against each other."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import permutations

from mbbmip.decimals import plain
from mbbmip.errors import ContradictionError, InputError, MethodError
from mbbmip.instance import Instance, require_instance
from mbbmip.methods.catalogue import METHODS, method_named
from mbbmip.monitor import Monitor, Settings
from mbbmip.problem import TOLERANCE, Problem
from mbbmip.result import Result
from mbbmip.solving import solve_with
from mbbmip.text import aligned, html_table

_HEADER = ("method", "status", "objective", "bound", "seconds", "LP bound", "rows", "columns", "nonzeros")


@dataclass(frozen=True)
class Entry:
    """One method's result. The MILPs also have the LP bound and the size of the model that they solved."""

    result: Result
    lp_bound: float | None = None
    rows: int | None = None
    columns: int | None = None
    nonzeros: int | None = None


@dataclass(frozen=True, repr=False)
class Comparison:
    """The outcome of `compare`.

    Attributes:
        entries: For each method that ran, its `result`, `lp_bound`, `rows`, `columns` and `nonzeros`.
        skipped: For each method that did not, the reason.
        conflicts: One sentence for each contradiction between the methods. There should be none.
    """

    entries: dict[str, Entry]
    skipped: dict[str, str]
    conflicts: tuple[str, ...]

    def _cells(self) -> list[tuple[object, ...]]:
        return [
            (
                name,
                entry.result.status,
                plain(entry.result.objective),
                plain(entry.result.bound),
                f"{entry.result.seconds:.3f}",
                "-" if entry.lp_bound is None else f"{entry.lp_bound:.10g}",
                *map(plain, (entry.rows, entry.columns, entry.nonzeros)),
            )
            for name, entry in self.entries.items()
        ]

    def _notes(self) -> list[str]:
        skips = [f"Skipped {name}. {reason}" for name, reason in self.skipped.items()]
        return skips + [f"CONFLICT: {conflict}" for conflict in self.conflicts]

    def __repr__(self) -> str:
        return "\n".join([aligned(_HEADER, self._cells()), "", *self._notes()]).rstrip()

    def _repr_html_(self) -> str:
        return html_table(_HEADER, self._cells()) + html_table((), ([note] for note in self._notes()))


def compare(
    instance: Instance, methods: Iterable[str] | None = None, time_limit: float | None = 10, threads: int | None = None
) -> Comparison:
    """Run every method that applies, or those named, each on its own and under its own time limit."""
    require_instance(instance)
    settings, problem = Settings.checked(time_limit, 0, threads), Problem.of(instance)
    names = list(dict.fromkeys(METHODS if methods is None else [methods] if isinstance(methods, str) else methods))
    if not names:
        raise InputError("Name at least one method to compare, or leave the list out to run them all.")
    formulations = {name: None if name == "auto" else method_named(name).formulation for name in names}
    entries, skipped, conflicts, interrupted = dict[str, Entry](), dict[str, str](), list[str](), False
    for name, formulation in formulations.items():
        if interrupted:
            skipped[name] = "The comparison was interrupted."
            continue
        try:
            entries[name] = Entry(solve_with(instance, name, settings, unaided=True))
            interrupted = entries[name].result.interrupted
            if formulation and not interrupted:
                entries[name], interrupted = _with_relaxation(entries[name], problem, formulation, settings)
        except ContradictionError as error:
            conflicts.append(str(error))
        except MethodError as error:
            skipped[name] = str(error)
    return Comparison(entries, skipped, (*conflicts, *_conflicts(entries, 0 if problem.exact else 2 * TOLERANCE)))


def _with_relaxation(entry: Entry, problem: Problem, formulation: str, settings: Settings) -> tuple[Entry, bool]:
    """Add the model's size and LP bound, as far as a second time limit allows. Also say if Ctrl-C was pressed."""
    from mbbmip.methods.milp import build
    from mbbmip.solvers import highs, milp

    monitor = Monitor(settings)

    def measure() -> None:
        nonlocal entry
        reduction, model = build(problem, monitor, formulation)
        matrix, _ = milp.to_matrix(model, float(1 / reduction.problem.unit), monitor.check)
        entry = replace(entry, **matrix.size._asdict())
        if -1 < (bound := highs.relax(matrix, monitor)) < float("inf"):
            entry = replace(entry, lp_bound=bound * float(problem.unit))

    monitor.supervise(measure)
    return entry, monitor.interrupted


def _conflicts(entries: dict[str, Entry], tolerance: float) -> list[str]:
    """Two optima that differ, and a plan for an instance called infeasible, are also plans above a bound."""
    conflicts = []
    for (finder, found), (prover, proved) in permutations(entries.items(), 2):
        total, bound = found.result.objective, proved.result.bound
        if total is not None and (bound is None or total > bound + (tolerance and tolerance * bound)):
            claim = "that there is no plan" if bound is None else f"that none is worth more than {plain(bound)}"
            conflicts.append(f"{finder} found a plan worth {plain(total)}, but {prover} claims {claim}.")
    return conflicts
