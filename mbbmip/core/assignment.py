"""The two forms of a plan: the transmissions that methods choose, and the groups that follow from them."""

import math

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip.core.capacity import assign_within_capacity
from mbbmip.core.problem import Problem, Transmission
from mbbmip.core.runner import Runner
from mbbmip.data.evaluation import UNSERVED, Assignment

_CELLS, _FEW = 2**16, 256


def assign(problem: Problem, transmissions: list[Transmission], runner: Runner | None = None) -> Assignment:
    """Put each node in the fastest group that it hears, and the rest in a group at rate 0 or in none.

    With a capacity, the best assignment may take a solver, which the runner can stop.
    """
    if problem.rows.capacity is not None:
        return assign_within_capacity(problem, transmissions, runner)
    sent = sorted({(rate, interface) for interface, rate in transmissions if rate > 0})
    rates, interfaces = np.array([rate for rate, _ in sent]), [interface for _, interface in sent]
    group_of = np.full(len(problem.table), UNSERVED)
    for interface in set(interfaces):
        groups = [group for group, own in enumerate(interfaces) if own == interface]
        heard = _count_heard(rates[groups], problem.table[:, interface])
        np.maximum(group_of, np.array([UNSERVED, *groups])[heard], out=group_of)
    if problem.floors is not None:
        group_of[np.append(rates, np.inf)[group_of] < problem.floors] = UNSERVED
    if not problem.allow_unserved and (left_out := group_of == UNSERVED).any():
        busy = {interfaces[group] for group in np.flatnonzero(np.bincount(group_of + 1)[1:])}
        group_of[left_out] = len(interfaces)
        interfaces.append(_spare_interface(problem, left_out, busy))
    return Assignment(group_of, interfaces)


def transmissions_of(problem: Problem, assignment: Assignment) -> list[Transmission]:
    """Return what the assignment's groups send."""
    served = np.flatnonzero(assignment.group_of != UNSERVED)
    groups, rates = assignment.group_of[served], np.full(len(assignment.interfaces), np.inf)
    np.minimum.at(rates, groups, problem.table[served, np.array(assignment.interfaces, int)[groups]])
    pairs = zip(assignment.interfaces, rates.tolist(), strict=True)
    return [Transmission(interface, rate) for interface, rate in pairs if rate < math.inf]


def _spare_interface(problem: Problem, nodes: Flags, busy: set[int]) -> int:
    members = np.flatnonzero(nodes)
    rates = problem.table[members[:_FEW]].min(axis=0)
    heard = np.flatnonzero(rates)  # as a rule, the first few nodes bring most interfaces down to 0
    rates[heard] = problem.table[np.ix_(members, heard)].min(axis=0)
    rows, interfaces = problem.rows, len(rates)
    rates[[i for i in rows.required if i not in busy]] += rates.max() + 1  # there, the group takes none of the K
    rates[~(rows.affordable(busy, interfaces) & rows.can_be_silent(interfaces))] = -1
    if not problem.reuse:
        rates[list(busy)] = -1
    return int(rates.argmax())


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
