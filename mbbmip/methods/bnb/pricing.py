"""The rules in the Lagrangian relaxation.

A limit (a budget, an at-most rule or airtime) charges each level for what it uses. A coverage rule pays a bonus for
each unit of weight that a fast enough level serves. A capacity takes a toll from each unit of weight, and refunds it
for a full group.
"""

import numpy as np

from mbbmip.methods.bnb.state import FREE, NONE, OFF, Case, Work
from mbbmip.methods.bnb.table import Records, Table
from mbbmip.methods.jit import inlined, subroutine


@inlined
def first_bonus(table: Table) -> int:
    """Return the position of the first coverage rule's multiplier. The tolls follow the last one's."""
    return len(table.weight) + len(table.limits)


@inlined
def has_bonuses(table: Table) -> bool:
    """Say whether what a level offers a node depends on the multipliers."""
    return len(table.coverages) > 0 or table.capacity < np.inf


@subroutine
def cost_share(table: Table, slots: Records, column: int, is_first: bool) -> float:
    """Return the share of a column's costs that one more group on it pays. The first slot is always used first."""
    first = table.columns[column].first_slot
    if first == table.columns[column + 1].first_slot or slots[first].state == OFF:
        return 1.0
    return table.reuse_share if slots[first].state == FREE else np.float64(is_first)


@subroutine
def price_rules(table: Table, case: Case, slots: Records, work: Work) -> tuple[float, int]:
    """Work out the charges at `work.price`. Return what the rules add to the bound, and the cheapest host."""
    added, host, host_charge = 0.0, NONE, np.inf
    for r in range(len(table.coverages)):
        added -= work.price[first_bonus(table) + r] * table.coverages[r].need
    if len(table.limits) == 0:
        return added, host
    prices = work.price[len(table.weight) :]
    for r in range(len(table.limits)):
        added += prices[r] * table.limits[r].scale * table.limits[r].most
    for column in range(len(table.columns) - 1):
        own, following, charge = table.columns[column], table.columns[column + 1], work.charges[column]
        charge.cost = charge.load = 0.0
        for u in range(own.first_use, following.first_use):
            use = table.uses[u]
            charge.cost += prices[use.limit] * table.limits[use.limit].scale * use.cost
            charge.load += prices[use.limit] * table.limits[use.limit].scale * use.load
        for s in range(own.first_slot, following.first_slot):
            work.choices[s].charge = charge.cost * cost_share(table, slots, column, s == own.first_slot)
        if case.needs_host and charge.can_host:
            hosting = charge.cost * cost_share(table, slots, column, False)
            if hosting < host_charge:
                host, host_charge = column, hosting
    return added - (0.0 if host == NONE else host_charge), host


@subroutine
def offered(table: Table, level: int, work: Work) -> float:
    """Return what a level offers each unit of weight: its value, plus the bonuses, less the toll."""
    value: float = table.value[level]
    for r in range(len(table.coverages)):
        value += work.price[first_bonus(table) + r] * (table.rate[level] >= table.coverages[r].rate)
    if table.capacity < np.inf:
        value -= work.price[first_bonus(table) + len(table.coverages) + table.levels[level].column]
    return value


@subroutine
def level_charge(table: Table, level: int, work: Work) -> float:
    """Return what a level pays for its airtime, less the refund of its toll."""
    column = table.levels[level].column
    charge: float = work.charges[column].load * table.levels[level].slowness
    if table.capacity < np.inf:
        charge -= work.price[first_bonus(table) + len(table.coverages) + column] * table.capacity
    return charge


@subroutine
def reset_slack(table: Table, work: Work) -> None:
    """Make all of each limit free."""
    for r in range(len(table.limits)):
        work.slack[r] = table.limits[r].most


@subroutine
def take_up(table: Table, column: int, share: float, slowness: float, work: Work) -> None:
    """Take a transmission's use of the limits from their slack."""
    for u in range(table.columns[column].first_use, table.columns[column + 1].first_use):
        work.slack[table.uses[u].limit] -= share * table.uses[u].cost + slowness * table.uses[u].load


@subroutine
def fits(table: Table, column: int, share: float, slowness: float, work: Work) -> bool:
    """Say whether the limits have the slack for a transmission."""
    for u in range(table.columns[column].first_use, table.columns[column + 1].first_use):
        if share * table.uses[u].cost + slowness * table.uses[u].load > work.slack[table.uses[u].limit]:
            return False
    return True
