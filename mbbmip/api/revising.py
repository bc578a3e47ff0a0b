"""Hold a deployed plan against a new survey, and plan again with few changes."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from mbbmip._util import validation
from mbbmip._util.arrays import Ints
from mbbmip._util.decimals import exact_sum, plain
from mbbmip._util.errors import InputError, counted, listing
from mbbmip._util.text import printable
from mbbmip.data.changes import Sending
from mbbmip.data.evaluation import Assignment, Plan, measured, members_of, objective_of, reported, stated_groups
from mbbmip.data.instance import Instance, require_instance, site_of
from mbbmip.data.listening import Listeners
from mbbmip.data.result import Result
from mbbmip.data.saved_plan import SavedPlan
from mbbmip.data.solution import RuleUse, Solution
from mbbmip.data.stack import stacked, survey_count
from mbbmip.rules.at_most import AtMost
from mbbmip.rules.site import UNSERVED, Sent


@dataclass(frozen=True)
class AsSent:
    """What fixed transmissions deliver to a table.

    Attributes:
        objective: The total.
        lost, slowed: The nodes that are worse off, each with its rates before and now.
        faster, unserved, new_nodes, gone_nodes, gone_interfaces: Lists of labels.
        faults: A sentence for each rule that is broken.
        rule_use: How much of each rule the transmissions use.
    """

    objective: float
    lost: dict[Hashable, tuple[float, float]]
    slowed: dict[Hashable, tuple[float, float]]
    faster: list[Hashable]
    unserved: list[Hashable]
    new_nodes: list[Hashable]
    gone_nodes: list[Hashable]
    gone_interfaces: list[Hashable]
    faults: list[str]
    rule_use: tuple[RuleUse, ...]

    @property
    def holds(self) -> bool:
        """Whether no node is worse off, and no rule is broken."""
        return not (self.lost or self.slowed or self.faults)

    def __str__(self) -> str:
        lines = [f"As it is sent, the plan delivers {plain(self.objective)}."]
        for words, changes in (("lost the stream", self.lost), ("slowed down", self.slowed)):
            named = [f"{node} ({plain(before)} to {plain(now)})" for node, (before, now) in changes.items()]
            lines += [f"{counted(len(named), 'node')} {words}: {listing(named, 200)}."] * bool(named)
        for words, noun, labels in (
            ("Faster than before", "node", self.faster),
            ("Receiving nothing", "node", self.unserved),
            ("New in the table", "node", self.new_nodes),
            ("No longer in the table", "node", self.gone_nodes),
            ("No longer in the table", "interface", self.gone_interfaces),
        ):
            lines += [f"{words}, {counted(len(labels), noun)}: {listing(labels, 12)}."] * bool(labels)
        kept = [f"It keeps {use.rule}: {use.words}." for use in self.rule_use if use.holds]
        return "\n".join(map(printable, [*lines, *self.faults, *kept]))


def as_sent(instance: Instance, plan: Result | Solution | SavedPlan) -> AsSent:
    """Keep a plan's interfaces and rates, as a deployed network does, and let each node take the fastest that it hears.

    The instance may be a later survey, with other nodes and interfaces.
    """
    require_instance(instance)
    stated = stated_groups(instance, plan)
    if any(group.rate is None and group.interface is not None for group in stated):
        raise InputError("To be kept as it is sent, a plan needs each group's rate. Give a result, or a column rate.")
    sending = [(group.interface, group.rate or 0) for group in stated if group.interface is not None]
    before = {node: group.rate or 0 for group in stated for node in group.nodes}
    column = site_of(instance).interfaces.position
    groups, group_of = _heard(instance, sending)
    rates = [*(group.rate for group in groups), 0]
    now = {node: rates[group] for node, group in zip(instance.nodes, group_of.tolist(), strict=True)}
    worse = {node: (rate, now[node]) for node, rate in before.items() if node in now and now[node] < rate}
    surveys = stacked(instance.replace(fading=False)) if instance.surveys else instance
    heard = _heard(surveys, sending) if instance.surveys else (groups, group_of)
    total, uses = objective_of(surveys, heard[0]) / survey_count(instance), measured(surveys, *heard)
    faults = [f"It breaks {use.rule}: {use.words}." for use in uses if not use.holds]
    deprived = np.flatnonzero((group_of == UNSERVED) & (instance.min_rate > 0) & (not instance.allow_unserved))
    if len(deprived):
        faults.append(
            f"Every node must be served, but these are not: "
            f"{listing([instance.nodes[j] for j in deprived.tolist()], 12)}."
        )
    return AsSent(
        objective=reported(instance, total) if total.denominator == 1 else float(total),
        lost={node: change for node, change in worse.items() if not change[1]},
        slowed={node: change for node, change in worse.items() if change[1]},
        faster=[node for node, rate in before.items() if now.get(node, 0) > rate],
        unserved=[node for node, rate in now.items() if not rate],
        new_nodes=[node for node in now if node not in before] if before else [],
        gone_nodes=[node for node in before if node not in now],
        gone_interfaces=list(dict.fromkeys(i for i, rate in sending if i not in column and rate > 0)),
        faults=faults,
        rule_use=uses,
    )


def _heard(instance: Instance, sending: list[tuple[Hashable, float]]) -> tuple[list[Sent], Ints]:
    listeners = Listeners(instance, [sent for sent in sending if sent[1]])
    group_of = listeners.groups()
    members = members_of(Assignment(group_of, listeners.interfaces))[1:]
    return [
        Sent(*sent, exact_sum(instance.weights[rows])) for sent, rows in zip(listeners.sent, members, strict=True)
    ], group_of


def sending_of(instance: Instance, plan: Plan) -> Sending:
    """Return a plan's interfaces, with the rates that it states."""
    return tuple(
        (group.interface, group.rate) for group in stated_groups(instance, plan) if group.interface is not None
    )


def with_few_changes(instance: Instance, deployed: Sending, most: int) -> Instance:
    """Return the instance whose plans use at most so many interfaces that are not deployed."""
    known = {interface for interface, _ in deployed}
    new = [interface for interface in instance.interfaces if interface not in known]
    limit = AtMost(validation.whole_number(most, "The number of changes", 0), new)
    return instance.replace(rules=[*instance.rules, replace(limit, name=f"at most {counted(most, 'new interface')}")])
