"""The one evaluator: it checks any plan against the instance and scores it from the definition."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mbbmip._util.arrays import Ints
from mbbmip._util.decimals import as_fraction, plain
from mbbmip._util.errors import InputError, InvalidPlanError, counted, listing, unknown
from mbbmip._util.validation import Labels
from mbbmip.data.instance import Instance, require_instance
from mbbmip.data.result import Result
from mbbmip.data.rule_checks import Sent, required, total_weight, use_of
from mbbmip.data.solution import Group, Solution
from mbbmip.data.valuation import on_ladder, value_of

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
    faults: list[str] = []
    return score(instance, locate(instance, plan, faults), faults)


def locate(instance: Instance, plan: Plan, faults: list[str] | None = None) -> Assignment:
    """Translate a plan's labels into positions. Unknown and repeated ones are added to `faults`, or else raised."""
    rows, columns = positions(instance.nodes), positions(instance.interfaces)
    group_of, interfaces = np.full(len(rows), UNSERVED), list[int]()
    strangers, twice = {"node": list[Hashable](), "interface": list[Hashable]()}, list[Hashable]()

    def is_known(known: Mapping[Hashable, int], label: Hashable, kind: str) -> bool:
        if not (found := isinstance(label, Hashable) and label in known):
            strangers[kind].append(label)
        return found

    for interface, nodes in labelled_groups(plan):
        members = [rows[node] for node in nodes if is_known(rows, node, "node")]
        if interface is not None and is_known(columns, interface, "interface"):
            for member in members:
                if group_of[member] != UNSERVED:
                    twice.append(instance.nodes[member])
                group_of[member] = len(interfaces)
            interfaces.append(columns[interface])
    found = [f"The plan lists node {listing(list(map(repr, twice)))} twice; keep it in one group."] * bool(twice)
    for (kind, labels), known in zip(strangers.items(), (rows, columns), strict=True):
        found += (
            [f"{unknown(kind, labels[0], known)}{f' Nor is there {listing(labels[1:])}.' * bool(labels[1:])}"]
            if labels
            else []
        )
    if faults is None and found:
        raise InvalidPlanError(found)
    (faults if faults is not None else []).extend(found)
    return Assignment(group_of, interfaces)


def score(instance: Instance, assignment: Assignment, known_faults: Sequence[str] = ()) -> Solution:
    """Check an assignment and total it exactly. Empty groups are not sent, and do not count."""
    unserved, *members = _members(assignment)
    faults, groups, sent = [*known_faults, *_left_out(instance, unserved)], list[Group](), list[Sent]()
    unweighted, exactly = instance.weights.strides == (0,), bool(instance.rules)
    for column, rows in zip(assignment.interfaces, members, strict=True):
        if len(rows):
            bandwidths, interface = instance.bandwidth[:, column][rows], instance.interfaces[column]
            rate = on_ladder(bandwidths.min(keepdims=True), instance.rates).item()
            faults += _too_slow(instance, interface, rate, rows, int(rows[bandwidths.argmin()]))
            weight = total_weight(instance.weights[: len(rows)] if unweighted else instance.weights[rows], exactly)
            sent.append(Sent(interface, rate, weight))
            groups.append(Group(interface, rate, partial(_named, instance.nodes, rows)))
    uses = tuple(use_of(rule, instance, sent) for rule in instance.rules)
    faults += _too_many(instance, sent) + [f"It breaks {use.rule}: {use.words}." for use in uses if not use.holds]
    if faults:
        raise InvalidPlanError(faults)
    groups.sort(key=lambda group: -group.rate)
    bandwidth = sum((as_fraction(group.rate) * group.weight for group in sent), Fraction(0))
    total = bandwidth if instance.utility is None else sum(value_of(g.rate, instance.utility) * g.weight for g in sent)
    served = sum(group.weight for group in sent if group.rate > 0) / total_weight(instance.weights, exactly)
    return Solution(
        tuple(groups),
        _named(instance.nodes, unserved),
        reported(instance, Fraction(total)),
        instance.nodes,
        bandwidth=int(bandwidth) if has_whole_totals(instance) and bandwidth.denominator == 1 else float(bandwidth),
        share_served=min(1.0, float(served)),
        rule_use=uses,
    )


def assignment_of(instance: Instance, solution: Solution) -> Assignment:
    """Return the positions of a plan that is known to fit the instance."""
    rows, columns = (
        None if isinstance(instance.nodes, range) else positions(instance.nodes),
        positions(instance.interfaces),
    )
    group_of = np.full(len(instance.nodes), UNSERVED)
    for number, group in enumerate(solution.groups):
        group_of[np.array(group.nodes if rows is None else [rows[node] for node in group.nodes], np.intp)] = number
    return Assignment(group_of, [columns[group.interface] for group in solution.groups])


def groups_used(instance: Instance, solution: Solution) -> int:
    """Return how many of the K a plan takes, counting required interfaces that have no group."""
    return len(solution.groups) + len(set(required(instance)) - {group.interface for group in solution.groups})


def reported(instance: Instance, total: Fraction) -> float:
    """Return a total as users see it: an int for whole data, and otherwise the nearest float."""
    return math.floor(total) if has_whole_totals(instance) else float(total)


def has_whole_totals(instance: Instance) -> bool:
    """Say whether every plan's total is a whole number."""
    values = instance.utility.values() if isinstance(instance.utility, Mapping) else instance.rates
    whole = instance.bandwidth.dtype.kind == "i" if values is None else all(isinstance(v, int) for v in values)
    return whole and instance.utility != "log" and instance.weights.dtype.kind == "i"


def positions(labels: Labels) -> dict[Hashable, int]:
    """Map each label to its position."""
    return dict(zip(labels, range(len(labels)), strict=True))


def position(known: Mapping[Hashable, int], label: Hashable, kind: str) -> int:
    """Look up a label that the user gave."""
    try:
        return known[label]
    except (KeyError, TypeError):
        raise unknown(kind, label, known) from None


def labelled_groups(plan: Any) -> list[tuple[Hashable, list[Hashable]]]:
    """Return a plan in any form as a list of (interface, nodes)."""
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


def _left_out(instance: Instance, unserved: Ints) -> list[str]:
    if instance.allow_unserved or not len(unserved):
        return []
    return [
        f"The plan leaves out {counted(len(unserved), 'node')}: {listing(_named(instance.nodes, unserved))}. "
        "Put every node in a group, or allow unserved nodes."
    ]


def _too_slow(instance: Instance, interface: Hashable, rate: float, rows: Ints, slowest: int) -> list[str]:
    least, whose = instance.min_rate, ""
    if isinstance(least, np.ndarray):
        demanding = rows[least[rows] > rate]
        least, whose = least[rows].max().item(), f" that {listing(_named(instance.nodes, demanding))} must have"
    if rate >= least:
        return []
    return [
        f"The group on {interface!r} runs at {plain(rate)}, below the minimum rate of {plain(least)}{whose}, "
        f"because of node {instance.nodes[slowest]!r}; move it."
    ]


def _too_many(instance: Instance, sent: list[Sent]) -> list[str]:
    times = Counter(group.interface for group in sent)
    faults, idle = [], [interface for interface in required(instance) if interface not in times]
    if len(sent) + len(idle) > instance.k:
        also = f" and {counted(len(idle), 'required interface')} without one" if idle else ""
        faults.append(
            f"The plan has {counted(len(sent), 'group')}{also}, but K is {instance.k}. Merge groups, or raise K."
        )
    shared = [(interface, count) for interface, count in times.items() if count > 1 and not instance.reuse]
    return faults + [f"The plan has {n} groups on interface {i!r}. Merge them, or allow reuse." for i, n in shared]


def _named(labels: Labels, rows: Ints) -> tuple[Hashable, ...]:
    return tuple(rows.tolist() if isinstance(labels, range) else map(labels.__getitem__, rows.tolist()))
