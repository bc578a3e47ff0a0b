"""The one evaluator: it checks any plan against the instance and scores it from the definition."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mbbmip._util.arrays import Ints, Numbers
from mbbmip._util.decimals import as_fraction, exact_sum, plain, simplest
from mbbmip._util.errors import InputError, InvalidPlanError, counted, listing, unknown
from mbbmip._util.validation import Labels
from mbbmip.data.instance import Instance, group_charge, has_whole_totals, require_instance, required, site_of, table_of
from mbbmip.data.listening import Listeners
from mbbmip.data.result import Result
from mbbmip.data.saved_plan import SavedGroup, SavedPlan
from mbbmip.data.solution import Group, RuleUse, Solution, SurveyFigures
from mbbmip.data.stack import is_stacked, stacked, survey_count
from mbbmip.data.valuation import on_ladder, value_of
from mbbmip.rules.site import UNSERVED, Broadcast, Sent

Plan = Mapping[Any, Any] | Iterable[tuple[Hashable, Iterable[Hashable]]] | Solution | Result | SavedPlan


class Assignment(NamedTuple):
    """A plan by position: each node's group, or `UNSERVED`, and each group's interface."""

    group_of: Ints
    interfaces: Sequence[int]


def evaluate(instance: Instance, plan: Plan) -> Solution:
    """Check a plan and score it. Raises `InputError` if it breaks a rule of the instance.

    The plan is `{node: interface}`, in which an unserved node is missing or maps to None; or a list of
    `(interface, nodes)`, which can also put several groups on one interface; a solution; a result; or what
    `read_plan` returns. Under fading or with several surveys, only its interfaces and rates count.
    """
    require_instance(instance)
    if is_stacked(instance):
        return _folded(instance, on_stack(instance, plan))
    return score(instance, *_located(instance, plan))


def on_stack(instance: Instance, plan: Plan) -> Solution:
    """Score a plan's transmissions on the stack of an instance. A group without a rate has its slowest member's."""
    site, sending = site_of(instance), []
    for interface, nodes, rate in stated_groups(instance, plan):
        if interface is not None and (nodes or rate is not None):
            column = site.interfaces.find(interface)
            if rate is None:
                rate = on_ladder(site.table.at(list(map(site.nodes.find, nodes)), column), instance.rates).min().item()
            sending.append((interface, rate))
    listeners = Listeners(stacked(instance), sending)
    return score(stacked(instance), Assignment(listeners.groups(), listeners.interfaces))


def _folded(instance: Instance, of_stack: Solution) -> Solution:
    """Return the plan of a stack with the instance's own nodes in its groups, and with the means over its surveys."""
    listeners = Listeners(instance, [(group.interface, group.rate) for group in reversed(of_stack.groups)])
    unserved, *members = members_of(Assignment(listeners.groups(), listeners.interfaces))
    groups = [
        Group(*sent, partial(_named, instance.nodes, rows)) for sent, rows in zip(listeners.sent, members, strict=True)
    ]
    stack, surveys = stacked(instance), []
    for name, survey in instance.surveys.items():
        own = [[copy for copy in group.nodes if copy.survey == name] for group in of_stack.groups]  # type: ignore[attr-defined]
        weights = [exact_sum(stack.weights[site_of(stack).rows(copies)]) for copies in own]
        sent = [
            Sent(group.interface, group.rate, weight) for group, weight in zip(of_stack.groups, weights, strict=True)
        ]
        served = sum(group.weight for group in sent if group.rate) / exact_sum(survey.weights)
        surveys.append(SurveyFigures(name, simplest(objective_of(instance, sent)), float(served)))
    return replace(
        of_stack,
        groups=tuple(reversed(groups)),
        unserved=_named(instance.nodes, unserved),
        objective=mean_total(instance, of_stack.objective),
        bandwidth=mean_total(instance, of_stack.bandwidth),
        _node_order=instance.nodes,
        surveys=tuple(surveys),
    )


def mean_total(instance: Instance, of_stack: float) -> float:
    """Return a total of an instance's stack as a mean over its surveys."""
    return simplest(as_fraction(of_stack) / survey_count(instance)) if instance.surveys else of_stack


def is_valid(instance: Instance, plan: Plan) -> bool:
    """Say whether an instance allows a plan."""
    try:
        evaluate(instance, plan)
    except InputError:
        return False
    return True


def locate(instance: Instance, plan: Plan) -> Assignment:
    """Translate a plan's labels into positions."""
    assignment, faults = _located(instance, plan)
    if faults:
        raise InvalidPlanError(faults)
    return assignment


def score(instance: Instance, assignment: Assignment, known_faults: Sequence[str] = ()) -> Solution:
    """Check an assignment and total it exactly. Empty groups are not sent, and do not count."""
    unserved, *members = members_of(assignment)
    faults = [*known_faults, *_left_out(instance, unserved)]
    is_unweighted, exactly = instance.weights.strides == (0,), bool(instance.rules)
    groups: list[Group] = []
    sent: list[Sent] = []
    for column, rows in zip(assignment.interfaces, members, strict=True):
        if len(rows):
            bandwidths, interface = table_of(instance).at(rows, column), instance.interfaces[column]
            rate = on_ladder(bandwidths.min(keepdims=True), instance.rates).item()
            faults += _too_slow(instance, interface, rate, rows, bandwidths)
            weights = instance.weights[: len(rows)] if is_unweighted else instance.weights[rows]
            sent.append(Sent(interface, rate, exact_sum(weights, exactly)))
            groups.append(Group(interface, rate, partial(_named, instance.nodes, rows)))
    faults += _too_many(instance, sent)

    uses = measured(instance, sent, _without_empty_groups(assignment.group_of, members)) if instance.rules else ()
    broken = [use for use in uses if not use.holds]
    if faults or broken:
        excess = math.inf if faults else sum(map(_excess, broken))
        raise InvalidPlanError([*faults, *(f"It breaks {use.rule}: {use.words}." for use in broken)], excess)

    bandwidth = sum((as_fraction(group.rate) * group.weight for group in sent), Fraction(0))
    total = bandwidth if instance.utility is None and not instance.charges else objective_of(instance, sent)
    served = sum(group.weight for group in sent if group.rate > 0) / exact_sum(instance.weights, exactly)
    return Solution(
        tuple(sorted(groups, key=lambda group: -group.rate)),
        _named(instance.nodes, unserved),
        reported(instance, total),
        instance.nodes,
        bandwidth=int(bandwidth) if has_whole_totals(instance) and bandwidth.denominator == 1 else float(bandwidth),
        share_served=min(1.0, float(served)),
        rule_use=uses,
    )


def used_interfaces(instance: Instance, groups: Iterable[Sent | Group]) -> frozenset[Hashable]:
    """Return the interfaces that have a group, even one at rate 0, or that are required."""
    return frozenset((*(group.interface for group in groups), *required(instance)))


def objective_of(instance: Instance, groups: Sequence[Sent]) -> Fraction:
    """Return the total of weight times utility, less the charges."""
    total = sum((value_of(group.rate, instance.utility) * group.weight for group in groups), Fraction(0))
    if charge := group_charge(instance):
        total -= sum(charge(group.rate) for group in groups)
    return total - sum(as_fraction(instance.charges.get(i, 0)) for i in used_interfaces(instance, groups))


def measured(instance: Instance, groups: Sequence[Sent], group_of: Ints) -> tuple[RuleUse, ...]:
    """Hold a plan against each rule."""
    plan, site = Broadcast(groups, group_of, used_interfaces(instance, groups)), site_of(instance)
    uses = []
    for rule in instance.rules:
        used, limit, holds, words = rule.measure(plan, site)
        uses.append(RuleUse(str(rule), None if used is None else float(used), float(limit), holds, words))
    return tuple(uses)


def keeps_the_rules(instance: Instance, groups: list[Sent], group_of: Ints) -> bool:
    """Say whether a plan has few enough groups and keeps every rule, without wording what it breaks."""
    plan, site = Broadcast(groups, group_of, used_interfaces(instance, groups)), site_of(instance)
    return not _too_many(instance, groups) and all(rule.measure(plan, site).holds for rule in instance.rules)


def groups_used(instance: Instance, solution: Solution) -> int:
    """Return how many of the K a plan takes, counting required interfaces that have no group."""
    return len(solution.groups) + len(set(required(instance)) - {group.interface for group in solution.groups})


def reported(instance: Instance, total: Fraction) -> float:
    """Return a total as users see it: an int for whole data, and otherwise the nearest float."""
    return math.floor(total) if has_whole_totals(instance) else float(total)


def stated_groups(instance: Instance, plan: Any) -> list[SavedGroup]:
    """Return the groups of a plan in any form, with the rates that it states."""
    if isinstance(plan, SavedPlan):
        return plan.matched(instance)
    if isinstance(plan, Result):
        if plan.solution is None:
            raise InputError(f"The result is {plan.status} and holds no plan.")
        plan = plan.solution
    if isinstance(plan, Solution):
        groups = [SavedGroup(group.interface, list(group.nodes), group.rate) for group in plan.groups]
        return [*groups, SavedGroup(None, list(plan.unserved), 0)]
    try:
        if hasattr(plan, "items"):
            by_interface: dict[Hashable, list[Hashable]] = {}
            for node, interface in plan.items():
                by_interface.setdefault(interface, []).append(node)
            plan = by_interface.items()
        return [SavedGroup(interface, [nodes] if isinstance(nodes, str) else list(nodes)) for interface, nodes in plan]
    except (TypeError, ValueError):
        raise InputError("A plan is {node: interface}, a list of (interface, nodes), a solution or a result.") from None


def _located(instance: Instance, plan: Plan) -> tuple[Assignment, list[str]]:
    """Translate the labels that are known. Also return a sentence on the unknown ones, and on those that repeat."""
    site = site_of(instance)
    rows, columns = site.nodes.position, site.interfaces.position
    group_of, interfaces = np.full(len(rows), UNSERVED), list[int]()
    strange_nodes, strange_interfaces, twice = list[Hashable](), list[Hashable](), list[Hashable]()

    def is_known(label: Hashable, known: Mapping[Hashable, int], strangers: list[Hashable]) -> bool:
        if not (found := label.__hash__ is not None and label in known):
            strangers.append(label)
        return found

    for interface, nodes, _ in stated_groups(instance, plan):
        members = [rows[node] for node in nodes if is_known(node, rows, strange_nodes)]
        if interface is not None and is_known(interface, columns, strange_interfaces):
            for member in members:
                if group_of[member] != UNSERVED:
                    twice.append(instance.nodes[member])
                group_of[member] = len(interfaces)
            interfaces.append(columns[interface])

    faults = [f"The plan lists node {listing(list(map(repr, twice)))} twice; keep it in one group."] if twice else []
    for kind, strangers, known in (("node", strange_nodes, rows), ("interface", strange_interfaces, columns)):
        if strangers:
            first, *others = strangers
            faults.append(str(unknown(kind, first, known)) + (f" Nor is there {listing(others)}." if others else ""))
    return Assignment(group_of, interfaces), faults


def _without_empty_groups(group_of: Ints, members: list[Ints]) -> Ints:
    """Number the groups that have members from 0 up. The last place of the look-up is where UNSERVED points."""
    numbers = np.append(np.cumsum([len(rows) > 0 for rows in members], dtype=np.int64) - 1, UNSERVED)
    return numbers[group_of]


def _excess(use: RuleUse) -> float:
    return 1.0 if use.used is None else abs(use.used - use.limit) / max(use.used, use.limit, 1e-300)


def members_of(assignment: Assignment) -> list[Ints]:
    """Return the unserved rows, then the rows of each group."""
    count = len(assignment.interfaces) + 1
    keys = (assignment.group_of + 1).astype(np.min_scalar_type(count))  # Narrow keys sort in linear time.
    rows, ends = np.argsort(keys, kind="stable"), np.bincount(keys, minlength=count).cumsum().tolist()
    return [rows[start:end] for start, end in zip([0, *ends[:-1]], ends, strict=True)]


def _left_out(instance: Instance, unserved: Ints) -> list[str]:
    if instance.allow_unserved or not len(unserved):
        return []
    return [
        f"The plan leaves out {counted(len(unserved), 'node')}: {listing(_named(instance.nodes, unserved))}. "
        "Put every node in a group, or allow unserved nodes."
    ]


def _too_slow(instance: Instance, interface: Hashable, rate: float, rows: Ints, bandwidths: Numbers) -> list[str]:
    least, whose = instance.min_rate, ""
    if isinstance(least, np.ndarray):
        demanding = rows[least[rows] > rate]
        least, whose = least[rows].max().item(), f" that {listing(_named(instance.nodes, demanding))} must have"
    if rate >= least:
        return []
    return [
        f"The group on {interface!r} runs at {plain(rate)}, below the minimum rate of {plain(least)}{whose}, "
        f"because of node {instance.nodes[rows[bandwidths.argmin()]]!r}; move it."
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
