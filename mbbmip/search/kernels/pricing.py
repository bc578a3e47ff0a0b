"""The rules in the Lagrangian relaxation.

A limit charges each level for what it takes. A coverage row pays a *coverage price* for each unit of weight that a fast
enough level serves, which is the same as lowering that node's price for such levels. A capacity takes a *capacity
price* from each unit of weight, and refunds it for a full group.
"""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats
from mbbmip.compiled.jit import inlined, subroutine
from mbbmip.compiled.lanes import LANES, load, store
from mbbmip.search.kernels.limits import amount, cost_share
from mbbmip.search.kernels.state import NONE, Case
from mbbmip.search.kernels.table import Records, Table


class Prices(NamedTuple):
    """The multipliers in double precision. `base` is the first row of `by_band`."""

    base: Floats  # [multiplier]
    by_band: Floats  # [band, node] The node's price, less the coverage prices that the band's levels earn for it.


def new_prices(table: Table) -> Prices:
    """Allocate prices of 0."""
    by_band = np.zeros((len(table.bands) + 1, len(table.metric)))
    return Prices(by_band[0], by_band)


@inlined
def first_coverage_row(table: Table) -> int:
    """Return the position of the first coverage row's multiplier."""
    return len(table.weight) + len(table.limits)


@inlined
def first_capacity_row(table: Table) -> int:
    """Return the position of the first column's capacity price."""
    return first_coverage_row(table) + len(table.coverages)


@inlined
def has_rules(table: Table) -> bool:
    """Say whether there are any multipliers but those of the nodes."""
    return len(table.metric) > len(table.weight)


@inlined
def capacity_price(table: Table, level: int, price: Floats) -> float:
    """Return what a level takes from each unit of weight."""
    return price[first_capacity_row(table) + table.levels[level].capacity_row] if table.has_capacity else 0.0


@inlined
def offer(table: Table, level: int, price: Floats) -> float:
    """Return a level's value, less its capacity price."""
    return float(table.value[level]) - capacity_price(table, level, price)


@subroutine
def price_bands(table: Table, start: int, end: int, prices: Prices) -> None:
    """Work out some nodes' prices in each band, from the base prices and the coverage prices."""
    for band in range(1, len(table.bands) + 1):
        source = prices.by_band[band - 1]
        own = prices.by_band[band]
        for r in range(len(table.coverages)):
            if table.coverages[r].band == band:
                coverage_price = prices.base[first_coverage_row(table) + r]
                share = table.share[r]
                for j in range(start, end, LANES):
                    store(own, j, load(source, j) - coverage_price * load(share, j))
                source = own


@subroutine
def price_rules(
    table: Table, case: Case, slots: Records, can_host: Flags, price: Floats, choices: Records
) -> tuple[float, int]:
    """Charge each slot for its column's costs. Return what the rules add to the bound, and the cheapest host."""
    added = 0.0
    host = NONE
    host_charge = np.inf
    for r in range(len(table.coverages)):
        added -= price[first_coverage_row(table) + r] * table.coverages[r].need
    if len(table.limits) == 0:
        return added, host
    for r in range(len(table.limits)):
        added += _unit_price(table, r, price) * table.limits[r].most
    for column in range(len(table.columns) - 1):
        own = table.columns[column]
        following = table.columns[column + 1]
        cost = 0.0
        for u in range(own.first_use, following.first_use):
            cost += _unit_price(table, table.uses[u].limit, price) * table.uses[u].cost
        for s in range(own.first_slot, following.first_slot):
            choices[s].charge = cost * cost_share(table, slots, column, s == own.first_slot)
        if case.needs_host and can_host[column]:
            hosting = cost * cost_share(table, slots, column, False)
            if hosting < host_charge:
                host, host_charge = column, hosting
    return added - (0.0 if host == NONE else host_charge), host


@subroutine
def level_charge(table: Table, level: int, price: Floats) -> float:
    """Return what a level pays for the amounts that it takes, less the refund of its capacity price."""
    column = table.levels[level].column
    charge: float = -capacity_price(table, level, price) * min(table.columns[column].capacity, table.total_weight)
    for u in range(table.columns[column].first_use, table.columns[column + 1].first_use):
        charge += _unit_price(table, table.uses[u].limit, price) * amount(table, u, level)
    return charge


@inlined
def _unit_price(table: Table, limit: int, price: Floats) -> float:
    return float(price[len(table.weight) + limit] * table.limits[limit].scale)
