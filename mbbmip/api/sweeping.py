"""Solve one table for several K, to see what each further transmission is worth."""

from collections.abc import Iterable
from fractions import Fraction

from mbbmip._util import validation
from mbbmip._util.errors import InputError
from mbbmip.api.solving import pick_method, solve_with
from mbbmip.core.lowering import lower
from mbbmip.core.options import Options
from mbbmip.data.evaluation import reported
from mbbmip.data.instance import Instance, require_instance
from mbbmip.data.result import Result
from mbbmip.data.sweep import Sweep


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
    options = Options.checked(time_limit, gap, threads)
    wanted = [validation.whole_number(k, "K") for k in ks] if isinstance(ks, Iterable) else []
    if not wanted:
        raise InputError(f"Give the values of K as a list that is not empty, such as range(1, 6), not {ks!r}.")
    largest = lower(instance.replace(k=max(wanted)))
    pick_method(method, largest, options)  # refuse now, rather than after the smaller K
    results: dict[int, Result] = {}
    start = None
    for k in sorted(set(wanted)):
        results[k] = solve_with(instance.replace(k=k), method, options, start=start, progress=progress)
        start = results[k].solution
        if results[k].interrupted:
            break
    return Sweep(
        (results[k] for k in wanted if k in results), reported(instance, Fraction(largest.ceiling) * largest.unit)
    )
