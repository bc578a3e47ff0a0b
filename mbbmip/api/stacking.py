"""Solve an instance with fading or several surveys as its stack, and report that in the instance's own terms."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from mbbmip.core.journal import in_words
from mbbmip.core.options import Options
from mbbmip.data.evaluation import evaluate, mean_total
from mbbmip.data.instance import Instance
from mbbmip.data.meaning import meaning_of_total
from mbbmip.data.provenance import provenance
from mbbmip.data.result import Result
from mbbmip.data.statistics import Event


def solve_stack(instance: Instance, options: Options, solve: Callable[[Options], Result]) -> Result:
    """Return what `solve` finds on the stack, with every total as a mean over the surveys."""

    def mean(total: float | None) -> float | None:
        return None if total is None else mean_total(instance, total)

    def as_mean(event: Event) -> Event:
        return Event(event.seconds, mean(event.objective), mean_total(instance, event.bound))

    callback = options.callback
    result = solve(
        replace(
            options,
            callback=None if callback is None else lambda event: callback(as_mean(event)),
            describe=lambda event: in_words(as_mean(event)),
        )
    )
    statistics = result.statistics
    if result.goal == "coverage":
        result = replace(result, first=mean(result.first), first_bound=mean(result.first_bound))
    return replace(
        result,
        solution=result.solution and evaluate(instance, result.solution),
        bound=mean(result.bound),
        meaning=meaning_of_total(instance),
        statistics=replace(
            statistics, root_bound=mean(statistics.root_bound), history=tuple(map(as_mean, statistics.history))
        ),
        _describe=partial(provenance, instance, options.limits),
    )
