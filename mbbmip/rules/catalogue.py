"""Every kind of rule, under the name that files give it. Any other is an error."""

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from typing import Any

from mbbmip._util.errors import InputError, brief, unknown
from mbbmip.rules.airtime import Airtime
from mbbmip.rules.at_most import AtMost
from mbbmip.rules.bar import Bar
from mbbmip.rules.budget import Budget
from mbbmip.rules.capacity import Capacity
from mbbmip.rules.coverage import Coverage
from mbbmip.rules.limit import Limit
from mbbmip.rules.pin import Pin
from mbbmip.rules.require import Require
from mbbmip.rules.rule import Rule
from mbbmip.rules.site import Site
from mbbmip.rules.together import Together
from mbbmip.tables.source import located

_ALL: tuple[type[Rule], ...] = (Budget, AtMost, Require, Airtime, Coverage, Capacity, Pin, Bar, Together, Limit)
KINDS = {kind.feature: kind for kind in _ALL}


def checked_rules(rules: Any) -> tuple[Rule, ...]:
    """Check a list of rules, each of which may be given as a file holds it."""
    if isinstance(rules, Rule | Mapping):
        rules = [rules]
    if isinstance(rules, str) or not isinstance(rules, Iterable | None):
        raise InputError(f"The rules must be a list such as [mbbmip.Coverage(0.95)], not {brief(rules)}.")
    checked = []
    for number, given in enumerate(rules or (), 1):
        with located(f"Rule {number}"):
            checked.append(given if isinstance(given, _ALL) else from_document(given))
    return tuple(checked)


def resolved(rules: Iterable[Rule], site: Site) -> list[Rule]:
    """Put the table's own labels in place of names and patterns."""
    done = []
    for number, rule in enumerate(rules, 1):
        with located(f"Rule {number}"):
            done.append(rule.resolved(site))
    return done


def from_document(document: Any) -> Rule:
    """Make a rule of an entry in a file."""
    if not isinstance(document, Mapping) or not isinstance(document.get("rule"), str):
        raise InputError(f'{brief(document)} is not a rule. In a file, write {{"rule": "coverage", "share": 0.95}}.')
    arguments = dict(document)
    name = arguments.pop("rule")
    if name not in KINDS:
        raise unknown("rule", name, KINDS)
    known = {field.name: field for field in fields(KINDS[name])}
    for key in arguments:
        if key not in known:
            raise unknown(f"field of {name}", key, known)
    for key, field in known.items():
        if field.default is MISSING and key not in arguments:
            raise InputError(f"The rule {name} needs the field {key!r}.")
    return KINDS[name](**arguments)
