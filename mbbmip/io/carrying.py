"""Carry what a saved result was solved under over to another table. Nothing that it said is dropped on the way."""

from collections.abc import Hashable, Iterable
from typing import Any

from mbbmip._util.errors import InputError
from mbbmip.data.instance import Instance, site_of, stated_rules
from mbbmip.data.provenance import instance_options
from mbbmip.data.saved_plan import SavedPlan
from mbbmip.rules.catalogue import checked_rules
from mbbmip.rules.pin import Pin
from mbbmip.rules.require import Require
from mbbmip.rules.rule import Rule, checked_amounts, relabelled_amounts
from mbbmip.rules.site import Site


def with_saved_rules(instance: Instance, plan: SavedPlan, new_rules: Iterable[Rule], has_charges: bool) -> Instance:
    """Add the plan's rules, except those that a new rule replaces, and its charges unless there are new ones."""
    options, site = plan.options, site_of(instance)
    for name in plan.by_node:
        if not isinstance(instance_options(instance).get(name), list):
            raise InputError(f"The saved result had {name} for each node, and this table has none. Give them again.")
    replaced = {rule.scope() for rule in new_rules}
    saved = [_carried(rule, site) for rule in checked_rules(options.get("rules")) if rule.scope() not in replaced]
    added = [rule for rule in saved if any(part not in instance.rules for part in rule.resolved(site).per_zone(site))]
    changes: dict[str, Any] = {"rules": [*added, *stated_rules(instance)]} if added else {}
    if "charges" in options and not has_charges:
        charges = checked_amounts(options["charges"], "charge")
        changes["charges"] = relabelled_amounts(charges, lambda name: _if_present(name, site))
    return instance.replace(**changes) if changes else instance


def _carried(rule: Rule, site: Site) -> Rule:
    """An interface that has gone needs no limit any more. Anything else that has gone would change the rule."""
    present: list[Hashable] = []

    def if_present(name: Hashable) -> list[Hashable]:
        present.extend(kept := _if_present(name, site))
        return kept

    shortened = rule.relabelled(if_present, lambda node: [node])
    carried = shortened if present and not isinstance(rule, Require | Pin) else rule
    try:
        list(carried.resolved(site).per_zone(site))
    except InputError as error:
        raise InputError(
            f"The saved rule, {rule}, does not fit this table. {error}",
            "State the rules again with --no-saved-rules, which leaves out all the saved ones.",
        ) from None
    return carried


def _if_present(name: Hashable, site: Site) -> list[Hashable]:
    try:
        site.interfaces.matching(name)
    except InputError:
        return []
    return [name]
