"""Solve one table for several K, to see what each further transmission is worth."""

from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from mbbmip import validation
from mbbmip.decimals import as_fraction, plain
from mbbmip.errors import InputError
from mbbmip.evaluation import reported
from mbbmip.instance import Instance, require_instance
from mbbmip.monitor import Settings
from mbbmip.problem import Problem
from mbbmip.result import Result
from mbbmip.solving import pick_method, solve_with
from mbbmip.text import aligned, html_table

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


def sweep(
    instance: Instance,
    ks: Iterable[int],
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = 0,
    threads: int | None = None,
    progress: bool = False,
) -> Sweep:
    """Solve for each K, and return the results in the order given. The time limit applies to each K.

    Each solve starts from the plan of the K before. A K that gains nothing does not end the sweep, since the next may
    gain again. After Ctrl-C, the K that were not begun are left out.
    """
    require_instance(instance)
    settings = Settings.checked(time_limit, gap, threads)
    wanted = [validation.whole_number(k, "K") for k in ks] if isinstance(ks, Iterable) else []
    if not wanted:
        raise InputError(f"Give the values of K as a list that is not empty, such as range(1, 6), not {ks!r}.")
    largest = Problem.of(instance.replace(k=max(wanted)))
    pick_method(method, largest, settings)  # refuse now, rather than after the smaller K
    results: dict[int, Result] = {}
    start = None
    for k in sorted(set(wanted)):
        results[k] = solve_with(instance.replace(k=k), method, settings, start=start, progress=progress)
        start = results[k].solution
        if results[k].interrupted:
            break
    return Sweep(
        (results[k] for k in wanted if k in results), reported(instance, Fraction(largest.ceiling) * largest.unit)
    )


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
