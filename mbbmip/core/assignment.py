"""From the transmissions that a method chooses to the groups that follow from them, and back."""

from collections import defaultdict

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.core.capacity import assign_within_capacity
from mbbmip.core.problem import Problem, Transmission
from mbbmip.core.runner import Runner
from mbbmip.data.evaluation import Assignment, members_of
from mbbmip.rules.site import UNSERVED

_CELLS, _FEW = 2**16, 256


def assign(problem: Problem, transmissions: list[Transmission], runner: Runner | None = None) -> Assignment:
    """Put each node in the fastest group that it hears, and the rest in a group at rate 0 or in none.

    With a capacity, the best assignment may take a solver, which the runner can stop.
    """
    if problem.capacities is not None:
        return assign_within_capacity(problem, transmissions, runner)
    sent = sorted({own for own in transmissions if own[1] > 0}, key=lambda own: (own[1], own[0]))
    interfaces, rates = [interface for interface, _ in sent], np.array([rate for _, rate in sent])
    group_of = np.full(len(problem.table), UNSERVED)
    groups_on = defaultdict(list)
    for group, interface in enumerate(interfaces):
        groups_on[interface].append(group)
    for interface, groups in groups_on.items():
        nodes, bandwidths = problem.table.column(interface)
        fastest = np.array([UNSERVED, *groups])[_count_heard(rates[groups], bandwidths)]
        listed = slice(None) if len(nodes) == len(group_of) else nodes
        group_of[listed] = np.maximum(group_of[listed], fastest)
    if problem.floors is not None:
        group_of[np.append(rates, np.inf)[group_of] < problem.floors] = UNSERVED
    if problem.allow_unserved or not (left_out := group_of == UNSERVED).any():
        return Assignment(group_of, interfaces)

    if problem.has_zero_levels:
        hosts = [interface for interface, rate in transmissions if rate == 0]
    else:
        with_members = np.flatnonzero(np.bincount(group_of + 1)[1:]).tolist()
        hosts = [_best_host(problem, left_out, [Transmission(*sent[group]) for group in with_members])]
    for host in hosts:
        group_of[(group_of == UNSERVED) & problem.hears(host, 0)] = len(interfaces)
        interfaces.append(host)
    return Assignment(group_of, interfaces)


def transmissions_of(problem: Problem, assignment: Assignment) -> list[Transmission]:
    """Return what the assignment's groups send."""
    groups = zip(assignment.interfaces, members_of(assignment)[1:], strict=True)
    return [Transmission(i, float(problem.table.at(nodes, i).min())) for i, nodes in groups if len(nodes)]


def _best_host(problem: Problem, left_out: Flags, sent: list[Transmission]) -> int:
    """Return the interface for the nodes that hear none of the transmissions: the cheapest, and then the fastest."""
    members = np.flatnonzero(left_out)
    rates = problem.table.of_nodes(members[:_FEW]).slowest()
    for interface in np.flatnonzero(rates).tolist():  # As a rule, the first few nodes bring most interfaces down to 0.
        rates[interface] = problem.table.at(members, interface).min()
    busy = {interface for interface, _ in sent}
    idle = set(problem.required) - busy
    charges = problem.charge.costs if problem.charge else {}

    def merit(interface: int) -> tuple[bool, float, float]:
        """On an idle required interface, the group takes none of the K."""
        return interface in idle, 0 if interface in busy | idle else -charges.get(interface, 0), rates[interface]

    ranked = sorted(range(len(rates)), key=merit, reverse=True)
    free = (interface for interface in ranked if problem.reuse or interface not in busy)
    return next((host for host in free if problem.fits([*sent, Transmission(host, 0)])), ranked[0])


def _count_heard(rates: Floats, bandwidths: Floats) -> Ints:
    """Return how many of the rising rates each bandwidth reaches."""
    if len(rates) == 1:
        return np.array(bandwidths >= rates[0], np.int64)
    if len(bandwidths) < _CELLS:
        return rates.searchsorted(bandwidths, "right")
    # A look-up is several times as fast as a search, which only bandwidths in the same cell as a rate still need.
    scale = _CELLS / bandwidths.max()
    cells, rate_cells = (bandwidths * scale).astype(np.int32), (rates * scale).astype(np.int32)
    rates_in = np.bincount(rate_cells, minlength=_CELLS + 1)
    heard: Ints = rates_in.cumsum()[cells]
    close = np.flatnonzero(rates_in.astype(bool)[cells])
    heard[close] = rates.searchsorted(bandwidths[close], "right")
    return heard
