"""What a total adds up, and what a result proves. The terminal, the workbook and the report all say it from here."""

from collections.abc import Mapping

from mbbmip._util.errors import counted
from mbbmip.data.features import Feature
from mbbmip.data.instance import Instance, features_of
from mbbmip.data.stack import draws_of, spread_of

_WITH_THE_GOAL = {
    "fewest-groups": "the fewest groups",
    "cheapest": "the lowest cost",
    "least-airtime": "the least airtime",
    "max-min": "the highest lowest rate",
    "coverage": "the most weight served",
}


def meaning_of_total(instance: Instance) -> str:
    """Say what the total adds up, and the unit of the rates if it is known."""
    if isinstance(instance.utility, Mapping):
        term = "the utility of the rate that each node receives"
    elif instance.utility:
        term = "ln(1 + rate) for the rate that each node receives"
    else:
        term = "the rate that each node receives"
    features = features_of(instance)
    weighted = ", times its weight" if Feature.WEIGHTS in features else ""
    charged = ", less the charges of the used interfaces" if Feature.CHARGES in features else ""
    unit = f" Rates are in {instance.unit}." if instance.unit else ""
    stack = f" It is the mean over {counted(len(instance.surveys), 'survey')}." if instance.surveys else ""
    if instance.fading and instance.readings:
        draws = sum(map(draws_of, instance.surveys.values() or [instance]))
        spread = spread_of(instance, instance.readings)
        fading = f"{counted(draws, 'seeded draw')} of {spread:.2g} dB of fading"
        stack += f" The total, the rules and any proof are about {fading}."
    return f"The total adds up {term}{weighted}{charged}.{unit}{stack}"


def rivals(k: int, goal: str | None, max_changes: int | None) -> str:
    """Name the plans that a proof is about."""
    limits = [f"at most {counted(k, 'group')}"]
    if max_changes is not None:
        limits.append(f"at most {counted(max_changes, 'new interface')}")
    within = f"plans that keep the rules with {' and '.join(limits)}"
    return within if goal is None else f"{within}, and that have {goal_in_words(goal)}"


def goal_in_words(goal: str) -> str:
    """Say what the best plans for a goal have."""
    return _WITH_THE_GOAL.get(goal, goal)
