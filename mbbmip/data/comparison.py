"""The results of several methods, side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mbbmip._util.decimals import plain
from mbbmip._util.errors import InputError
from mbbmip._util.text import aligned, html_table, printable
from mbbmip.data.result import Result, relative_gap

if TYPE_CHECKING:
    import pandas as pd

_OUTCOME = ("method", "status", "objective", "bound", "seconds")
_HEADER = (*_OUTCOME, "LP bound", "rows", "columns", "nonzeros", "plan from", "bound from")
_SIZE = ("nodes", "interfaces", "k")
_TIMES = ("seconds", "build_seconds", "solve_seconds")
PROVEN = ("optimal", "infeasible")


@dataclass(frozen=True)
class Entry:
    """One method's result. A formulation also has its LP bound, and the size of the largest model that it solved."""

    result: Result
    lp_bound: float | None = None
    rows: int | None = None
    columns: int | None = None
    nonzeros: int | None = None


class ComparisonRow(NamedTuple):
    """One method on one instance."""

    instance: str
    method: str
    status: str
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    seconds_to_best: float | None
    subproblems: int | None
    root_bound: float | None
    lp_bound: float | None
    rows: int | None
    columns: int | None
    nonzeros: int | None
    settings: str
    plan_from: str | None
    bound_from: str | None
    build_seconds: float | None
    solve_seconds: float | None
    nodes: int
    interfaces: int
    k: int


@dataclass(frozen=True, repr=False)
class Comparison:
    """The outcome of `compare`.

    Attributes:
        entries: For each method that ran, its `result`, `lp_bound`, `rows`, `columns` and `nonzeros`.
        skipped: For each method that did not, the reason.
        conflicts: One sentence for each contradiction between the methods. There should be none.
        size: The instance's numbers of nodes and of interfaces, and its K.
    """

    entries: dict[str, Entry]
    skipped: dict[str, str]
    conflicts: tuple[str, ...]
    size: tuple[int, int, int] = (0, 0, 0)

    def to_frame(self) -> "pd.DataFrame":
        """Return one row per method that ran, with its result, its statistics, its model's size and its settings."""
        return Study({"": self}).to_frame().drop(columns="instance")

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
                entry.result.statistics.plan_from or "-",
                entry.result.statistics.bound_from,
            )
            for name, entry in self.entries.items()
        ]

    def _notes(self) -> list[str]:
        skips = [f"Skipped {name}. {reason}" for name, reason in self.skipped.items()]
        settings = [
            f"Settings of {name}: {text}." for name, entry in self.entries.items() if (text := _settings(entry))
        ]
        return settings + skips + [f"CONFLICT: {conflict}" for conflict in self.conflicts]

    def __repr__(self) -> str:
        return "\n".join([aligned(_HEADER, self._cells()), "", *self._notes()]).rstrip()

    def _repr_html_(self) -> str:
        return html_table(_HEADER, self._cells()) + html_table((), ([note] for note in self._notes()))


class Study(dict[str, Comparison]):
    """The outcome of `compare` on several instances: a comparison for each one's name."""

    @property
    def conflicts(self) -> tuple[str, ...]:
        """One sentence for each contradiction between the methods. There should be none."""
        return tuple(f"{name}: {conflict}" for name, comparison in self.items() for conflict in comparison.conflicts)

    def to_frame(self) -> "pd.DataFrame":
        """Return one row per instance and method."""
        import pandas as pd

        return pd.DataFrame(study_rows(self), columns=list(ComparisonRow._fields))

    def summary(self, by: Sequence[str] = _SIZE, shift: float = 1) -> "pd.DataFrame":
        """Return one row for each size and method.

        The columns are the number of `instances`, how many were `solved`, and in how many the package `helped` with
        the plan or the bound. `seconds`, `build_seconds` and `solve_seconds` are shifted geometric means over the runs,
        solved or not. `gap` is the mean, in which a run without a plan counts as 1. `root_gap` is the mean gap from the
        best plan of any method to the LP bound, or for the search to the bound of its root.

        Args:
            by: Which of "nodes", "interfaces" and "k" tell sizes apart. With none, there is one row for each method.
            shift: The seconds that are added before the geometric mean, and taken off after it.
        """
        import pandas as pd

        if not set(by) <= set(_SIZE) or not shift >= 0:
            raise InputError(f"A summary is by some of {', '.join(_SIZE)}, and its shift is at least 0.")
        runs = pd.DataFrame(
            dict(zip(_SIZE, comparison.size, strict=True), method=method, instances=1) | _figures(comparison, method)
            for comparison in self.values()
            for method in dict.fromkeys([*comparison.entries, *comparison.skipped])
        )
        times = dict.fromkeys(_TIMES, lambda own: np.exp(np.log(own + shift).mean()) - shift)
        how = dict.fromkeys(("instances", "solved", "helped"), "sum") | times | {"gap": "mean", "root_gap": "mean"}
        return runs.groupby([*by, "method"], sort=False).agg(how).reset_index()

    def notes(self) -> list[str]:
        """Return the solvers' settings, and what was skipped or in conflict."""
        notes = (
            note if note.startswith("Settings") else f"{name}: {note}"
            for name, comparison in self.items()
            for note in comparison._notes()
        )
        return list(map(printable, dict.fromkeys(notes)))

    def __repr__(self) -> str:
        cells = [(name, *row) for name, comparison in self.items() for row in comparison._cells()]
        return "\n".join([aligned(("instance", *_HEADER), cells), "", *self.notes()]).rstrip()


def _figures(comparison: Comparison, method: str) -> dict[str, float]:
    """Return what one run adds to a summary. A method that was refused has solved nothing, and has no other figure."""
    if (entry := comparison.entries.get(method)) is None:
        return {"solved": 0, "helped": 0} | dict.fromkeys((*_TIMES, "gap", "root_gap"), math.nan)
    result, statistics = entry.result, entry.result.statistics
    totals = [own.result.objective for own in comparison.entries.values() if own.result.objective is not None]
    root = statistics.root_bound if statistics.solve_seconds is None else entry.lp_bound
    figures = {
        "solved": result.status in PROVEN,
        "helped": statistics.plan_from == "heuristic" != result.method or statistics.bound_from == "Lagrangian",
        "seconds": result.seconds,
        "build_seconds": statistics.build_seconds,
        "solve_seconds": statistics.solve_seconds,
        "gap": 0 if result.status in PROVEN else 1 if result.gap is None else result.gap,
        "root_gap": relative_gap(max(totals, default=None), root),
    }
    return {name: math.nan if figure is None else figure for name, figure in figures.items()}


def study_rows(study: Study) -> list[ComparisonRow]:
    """Return a study as a table."""
    rows = []
    for name, comparison in study.items():
        for method, entry in comparison.entries.items():
            result, statistics = entry.result, entry.result.statistics
            outcome = str(result.status), result.objective, result.bound, result.gap, result.seconds
            effort = statistics.seconds_to_best, statistics.subproblems, statistics.root_bound
            model = entry.lp_bound, entry.rows, entry.columns, entry.nonzeros
            credit = statistics.plan_from, statistics.bound_from, statistics.build_seconds, statistics.solve_seconds
            cells = *outcome, *effort, *model, _settings(entry), *credit, *comparison.size
            rows.append(ComparisonRow._make((name, method, *cells)))
    return rows


def _settings(entry: Entry) -> str:
    return ", ".join(f"{name}={value}" for name, value in entry.result.provenance.get("solver_settings", {}).items())
