"""Solve one table for several K, or for several values of a rule, to see the trade-off."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from mbbmip._util import validation
from mbbmip._util.errors import InputError, brief
from mbbmip.api.attempt import pick_method
from mbbmip.api.solving import solve_with
from mbbmip.core.conclusion import unless_interrupted
from mbbmip.core.lowering import lower
from mbbmip.core.options import Options
from mbbmip.core.referee import Referee
from mbbmip.data.evaluation import is_valid, mean_total
from mbbmip.data.instance import Instance, require_instance, stated_rules
from mbbmip.data.result import Result
from mbbmip.data.stack import stacked
from mbbmip.data.sweep import Sweep
from mbbmip.rules.budget import Budget
from mbbmip.rules.coverage import Coverage


def sweep(
    instance: Instance,
    ks: Iterable[int] | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = 0,
    threads: int | None = None,
    progress: bool = False,
    *,
    first: str | None = None,
    coverage: Iterable[float] | None = None,
    min_rate: Iterable[float] | None = None,
    budget: Iterable[float] | None = None,
    charge: Iterable[float] | None = None,
) -> Sweep:
    """Solve for each value of one parameter, and return the results in the order given.

    The time limit applies to each solve. Each starts from the plan before it, if that is still valid. A K that gains
    nothing does not end the sweep, since the next may gain again. Ctrl-C raises `Interrupted`, with the sweep so far.

    Args:
        ks: The values of K.
        coverage: In place of those, the shares of the instance's first coverage rule, which is added if there is none.
        min_rate: Or the minimum rates.
        budget: Or the limits of its first budget.
        charge: Or the charge of each interface that has one, or of every interface if none has.
    """
    require_instance(instance)
    options = Options.checked(time_limit, gap, threads, progress)
    given = {"k": ks, "coverage": coverage, "min_rate": min_rate, "budget": budget, "charge": charge}
    named = [name for name, values in given.items() if values is not None] or ["k"]
    if len(named) > 1:
        raise InputError(f"A sweep varies one thing, not {' and '.join(named)}. Set the others in the instance.")
    (varied,) = named
    values: Any = given[varied]
    wanted = list(values) if isinstance(values, Iterable) else []
    if not wanted:
        what = "K" if varied == "k" else varied
        raise InputError(
            f"Give the values of {what} as a list that is not empty, such as range(1, 6), not {brief(values)}."
        )
    wanted = [validation.whole_number(v, "K") if varied == "k" else validation.non_negative(v, varied) for v in wanted]
    # In this order, each plan is valid for the next value.
    order = sorted(set(wanted), reverse=varied in ("coverage", "min_rate"))
    _varied(instance, varied, order[0])
    loosest = _varied(instance, varied, order[-1])
    referee = Referee(stacked(loosest), lower(stacked(loosest)))
    # A method that does not apply is refused now, rather than after the first solves.
    pick_method(method, referee.problem, options)
    results: dict[float, Result] = {}
    start = None
    for value in order:
        changed = _varied(instance, varied, value)
        start = start if start and is_valid(changed, start) else None
        results[value] = solve_with(changed, method, options, start=start, first=first)
        start = results[value].solution
        if results[value].interrupted:
            break
    done = [value for value in wanted if value in results]
    swept = Sweep(map(results.__getitem__, done), mean_total(instance, referee.users_bound(np.inf)), varied, done)
    return unless_interrupted(swept, any(result.interrupted for result in swept))


def _varied(instance: Instance, name: str, value: float) -> Instance:
    if name in ("k", "min_rate"):
        if name == "min_rate" and np.ndim(instance.min_rate):
            return instance.replace(min_rate=np.maximum(instance.min_rate, value))
        return instance.replace(**{name: value})
    if name == "charge":
        return instance.replace(charges=dict.fromkeys(instance.charges or instance.interfaces, value))
    rules = list(stated_rules(instance))
    for place, rule in enumerate(rules):
        if isinstance(rule, Budget if name == "budget" else Coverage):
            rules[place] = replace(rule, most=value) if isinstance(rule, Budget) else replace(rule, share=value)
            return instance.replace(rules=rules)
    if name == "budget":
        raise InputError("There is no budget to vary. Add one, with the costs of the interfaces.")
    return instance.replace(rules=[*rules, Coverage(value)])
