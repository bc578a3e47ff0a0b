"""Say why there is no plan: which rules conflict, and how many groups would do."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

from mbbmip._util.errors import MethodError, counted
from mbbmip.api.attempt import Attempts
from mbbmip.api.goals import fewest_groups
from mbbmip.core.lowering import lower
from mbbmip.core.obstacles import minimum_rate, obstacle
from mbbmip.core.referee import Referee
from mbbmip.core.runner import Runner, Stop
from mbbmip.data.instance import Instance
from mbbmip.data.result import Result, Status
from mbbmip.rules.rule import Rule

_LEAST_SECONDS = 10  # A diagnosis gets this long, or as long again as the solve took.
_MOST_SUBSETS = 300


def diagnosed(instance: Instance, result: Result, attempts: Attempts) -> Result:
    """Put the cause in an infeasible result's message, as far as the time allows."""
    if obstacle(Referee(instance, lower(instance))):
        return result
    runner = Runner(min(attempts.runner.remaining, max(_LEAST_SECONDS, result.seconds)))
    quiet = attempts.changed(log=False, progress=False, checkpoint=None, scheduler=None)
    attempts, message = replace(quiet, runner=runner), result.message
    with suppress(MethodError):  # The method does not take the changed instance.
        message = _cause(instance, _conflict(instance, attempts)) if instance.rules else message
        most = instance.replace(k=len(instance.interfaces) + len(instance.nodes) * instance.reuse)
        if most.k > instance.k and not isinstance(enough := fewest_groups(most, attempts), Result):
            message += f" With {counted(int(enough.value), 'group')} there is a plan"
            message += ", and with no fewer." if enough.is_proven else "."
    return replace(
        result, message=message, seconds=result.seconds + runner.seconds, interrupted=runner.reason == Stop.INTERRUPT
    )


def _conflict(instance: Instance, attempts: Attempts) -> list[Rule]:
    """Return rules that have no plan together. None can be left out, and among a few rules no smaller set conflicts."""

    def conflicts(rules: list[Rule]) -> bool:
        return not attempts.runner.reason and attempts.probe(instance.replace(rules=rules)).status == Status.INFEASIBLE

    rules = list(instance.rules)
    size = 2 * len(rules)
    while size > 1:
        size = (size + 1) // 2
        for start in reversed(range(0, len(rules), size)):
            if conflicts(rest := rules[:start] + rules[start + size :]):
                rules = rest
    for size in range(1, len(rules) if len(rules) < len(instance.rules) else 0):
        for subset in (
            combinations(instance.rules, size) if math.comb(len(instance.rules), size) <= _MOST_SUBSETS else ()
        ):
            if conflicts(list(subset)):
                return list(subset)
    return rules


def _cause(instance: Instance, rules: list[Rule]) -> str:
    groups = counted(instance.k, "group")
    if not rules:
        return f"{groups} cannot reach every node at {minimum_rate(instance)}, even without the rules."
    serving = "" if instance.allow_unserved else " serves every node and"
    named = "; ".join(map(str, rules))
    return (
        f"No plan with at most {groups}{serving} meets {'these rules together' if rules[1:] else 'this rule'}: {named}."
    )
