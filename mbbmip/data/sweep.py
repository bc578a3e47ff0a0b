"""The results of a sweep, as a list and as a table."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from mbbmip._util.decimals import as_fraction, plain
from mbbmip._util.text import aligned, html_table
from mbbmip.data.result import Result

if TYPE_CHECKING:
    import pandas as pd


class SweepRow(NamedTuple):
    """One K of a sweep. `gain` is over the next smaller K in it, and `share` is of the ceiling."""

    k: int
    status: str
    objective: float | None
    bound: float | None
    gain: float | None
    share: float | None
    method: str
    seconds: float


class Sweep(list[Result]):
    """One result per K.

    Attributes:
        ceiling: The total if every node got its best bandwidth.
    """

    def __init__(self, results: Iterable[Result], ceiling: float) -> None:
        super().__init__(results)
        self.ceiling = ceiling

    def to_frame(self) -> "pd.DataFrame":
        """Return one row per K: k, status, objective, bound, gain, share, method and seconds."""
        import pandas as pd

        return pd.DataFrame(sweep_rows(self))

    def _cells(self) -> list[tuple[object, ...]]:
        return [
            (
                row.k,
                row.status,
                *map(plain, (row.objective, row.bound, row.gain)),
                "-" if row.share is None else f"{row.share:.1%}",
                row.method,
                f"{row.seconds:.3f}",
            )
            for row in sweep_rows(self)
        ]

    def __repr__(self) -> str:
        ceiling = f"The share is of {plain(self.ceiling)}, the total if every node got its best bandwidth."
        return f"{aligned(SweepRow._fields, self._cells())}\n\n{ceiling}"

    def _repr_html_(self) -> str:
        return html_table(SweepRow._fields, self._cells())


def sweep_rows(results: Sweep) -> list[SweepRow]:
    """Return the sweep as a table, by rising K."""
    rows: list[SweepRow] = []
    for result in sorted(results, key=lambda result: result.k):
        total, before = result.objective, rows[-1].objective if rows else None
        gain = None if total is None or before is None else type(total)(as_fraction(total) - as_fraction(before))
        share = None if total is None else total / results.ceiling if results.ceiling else 1.0
        rows.append(
            SweepRow(result.k, str(result.status), total, result.bound, gain, share, result.method, result.seconds)
        )
    return rows
