"""The one evaluator: it checks any plan against the instance and scores it from the definition."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mbbmip._util.arrays import Ints, Numbers
from mbbmip._util.decimals import as_fraction, as_integers, plain
from mbbmip._util.errors import InputError, counted, listing, unknown
from mbbmip._util.validation import Labels
from mbbmip.data.instance import Instance, require_instance
from mbbmip.data.result import Result
from mbbmip.data.solution import Group, Solution

UNSERVED = -1

Plan = Mapping[Any, Any] | Iterable[tuple[Hashable, Iterable[Hashable]]] | Solution | Result


class Assignment(NamedTuple):
    """A plan by position: each node's group, or `UNSERVED`, and each group's interface."""

    group_of: Ints
    interfaces: Sequence[int]


def evaluate(instance: Instance, plan: Plan) -> Solution:
    """Check a plan and score it. Raises `InputError` if it breaks a rule of the instance.

    The plan is `{node: interface}`, in which an unserved node is missing or maps to None; or a list of
    `(interface, nodes)`, which can also put several groups on one interface; or a solution or a result.
    """
    require_instance(instance)
    return score(instance, locate(instance, plan))


def locate(instance: Instance, plan: Plan) -> Assignment:
    """Translate a plan's labels into positions."""
    rows, columns = positions(instance.nodes), positions(instance.interfaces)
    group_of, interfaces = np.full(len(rows), UNSERVED), list[int]()
    for interface, nodes in _labelled_groups(plan):
        members = [position(rows, node, "node") for node in nodes]
        if interface is None:
            continue
        for member in members:
            if group_of[member] != UNSERVED:
                raise InputError(f"The plan lists node {instance.nodes[member]!r} twice; keep it in one group.")
            group_of[member] = len(interfaces)
        interfaces.append(position(columns, interface, "interface"))
    return Assignment(group_of, interfaces)


def score(instance: Instance, assignment: Assignment) -> Solution:
    """Check an assignment and total it exactly. Empty groups are not sent, and do not count."""
    unserved, *members = _members(assignment)
    sent = [(column, rows) for column, rows in zip(assignment.interfaces, members, strict=True) if len(rows)]
    _check_rules(instance, [column for column, _ in sent], unserved)
    weights, weight_unit = as_integers(instance.weights) or (instance.weights, Fraction(1))
    groups, total = [], Fraction(0)
    for column, rows in sent:
        bandwidths, interface = instance.bandwidth[:, column][rows], instance.interfaces[column]
        rate = bandwidths.min().item()
        if rate < instance.min_rate:
            raise InputError(
                f"The group on {interface!r} runs at {plain(rate)}, below the minimum rate of "
                f"{plain(instance.min_rate)}, because of node {instance.nodes[rows[bandwidths.argmin()]]!r}; move it."
            )
        total += as_fraction(rate) * _total_weight(weights[rows])
        groups.append(Group(interface, rate, partial(_named, instance.nodes, rows)))
    groups.sort(key=lambda group: -group.rate)
    return Solution(
        tuple(groups), _named(instance.nodes, unserved), reported(instance, total * weight_unit), instance.nodes
    )


def reported(instance: Instance, total: Fraction) -> float:
    """Return a total as users see it: an int for whole data, and otherwise the nearest float."""
    return math.floor(total) if has_whole_totals(instance) else float(total)


def has_whole_totals(instance: Instance) -> bool:
    """Say whether every plan's total is a whole number."""
    return instance.bandwidth.dtype.kind == instance.weights.dtype.kind == "i"


def positions(labels: Labels) -> dict[Hashable, int]:
    """Map each label to its position."""
    return dict(zip(labels, range(len(labels)), strict=True))


def position(known: Mapping[Hashable, int], label: Hashable, kind: str) -> int:
    """Look up a label that the user gave."""
    try:
        return known[label]
    except (KeyError, TypeError):
        raise unknown(kind, label, known) from None


def _labelled_groups(plan: Any) -> list[tuple[Hashable, list[Hashable]]]:
    if isinstance(plan, Result):
        if plan.solution is None:
            raise InputError(f"The result is {plan.status} and holds no plan.")
        plan = plan.solution
    if isinstance(plan, Solution):
        return [(group.interface, list(group.nodes)) for group in plan.groups]
    try:
        if hasattr(plan, "items"):
            by_interface: dict[Hashable, list[Hashable]] = {}
            for node, interface in plan.items():
                by_interface.setdefault(interface, []).append(node)
            return list(by_interface.items())
        return [(interface, [nodes] if isinstance(nodes, str) else list(nodes)) for interface, nodes in plan]
    except (TypeError, ValueError):
        raise InputError("A plan is {node: interface}, a list of (interface, nodes), a solution or a result.") from None


def _members(assignment: Assignment) -> list[Ints]:
    """Return the unserved rows, then the rows of each group."""
    count = len(assignment.interfaces) + 1
    keys = (assignment.group_of + 1).astype(np.min_scalar_type(count))  # narrow keys sort in linear time
    rows, ends = np.argsort(keys, kind="stable"), np.bincount(keys, minlength=count).cumsum().tolist()
    return [rows[start:end] for start, end in zip([0, *ends[:-1]], ends, strict=True)]


def _check_rules(instance: Instance, columns: list[int], unserved: Ints) -> None:
    if len(unserved) and not instance.allow_unserved:
        raise InputError(
            f"The plan leaves out {counted(len(unserved), 'node')}: {listing(_named(instance.nodes, unserved))}. "
            "Put every node in a group, or allow unserved nodes."
        )
    if len(columns) > instance.k:
        raise InputError(f"The plan has {len(columns)} groups, but K is {instance.k}. Merge groups, or raise K.")
    if not instance.reuse and len(set(columns)) < len(columns):
        column, times = Counter(columns).most_common(1)[0]
        raise InputError(
            f"The plan has {times} groups on interface {instance.interfaces[column]!r}. Merge them, or allow reuse."
        )


def _total_weight(weights: Numbers) -> Fraction:
    if weights.dtype.kind == "f":
        return Fraction(math.fsum(weights.tolist()))
    return Fraction(int(weights.sum()) if int(weights.max()) * len(weights) < 2**63 else sum(weights.tolist()))


def _named(labels: Labels, rows: Ints) -> tuple[Hashable, ...]:
    return tuple(rows.tolist() if isinstance(labels, range) else map(labels.__getitem__, rows.tolist()))
