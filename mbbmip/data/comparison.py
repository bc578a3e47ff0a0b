"""The results of several methods, side by side."""

from dataclasses import dataclass

from mbbmip._util.decimals import plain
from mbbmip._util.text import aligned, html_table
from mbbmip.data.result import Result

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
