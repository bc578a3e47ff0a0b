"""From an instance to a problem. Each option and each primitive is translated here, once."""

import math
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, get_args

import numpy as np

from mbbmip._util.arrays import Floats, Numbers
from mbbmip._util.decimals import as_fraction
from mbbmip._util.errors import MethodError
from mbbmip._util.links import Links, Pattern
from mbbmip.core.problem import WIDEST, CoverageRow, Problem, Units, at_least
from mbbmip.core.scaling import Scaled, Scales, in_whole_steps, near_one
from mbbmip.data.instance import Instance, features_of, group_charge, has_whole_totals, site_of, table_of
from mbbmip.data.valuation import on_ladder
from mbbmip.rules.primitives import GroupLimit, Hidden, Merged, Primitive, Required, Row, Served, Use, parties

Primitives = dict[type, list[Any]]  # These are the primitives of all rules, by their kind.


def lower(instance: Instance) -> Problem:
    """Count in whole steps where that is exact, and otherwise scale the largest numbers to about 1."""
    primitives = _primitives(instance)
    hidden = _hidden(instance, primitives[Hidden])
    cells = _cells(instance, hidden)
    if not group_charge(instance) and (scales := in_whole_steps(instance, cells)):
        problem = _lowered(instance, scales, primitives, hidden)
        if not problem.too_large or has_whole_totals(instance):
            return problem
    return _lowered(instance, near_one(instance, cells), primitives, hidden)


def _primitives(instance: Instance) -> Primitives:
    primitives: Primitives = defaultdict(list)
    for rule in instance.rules:
        for primitive in rule.lower(site_of(instance)):
            if type(primitive) not in get_args(Primitive):
                raise MethodError(f"The rule {rule.feature} lowers itself to {primitive!r}, which is no primitive.")
            primitives[type(primitive)].append(primitive)
    return primitives


def _hidden(instance: Instance, primitives: list[Hidden]) -> Links | None:
    n, h = table_of(instance).shape
    keys = [np.add.outer(nodes * h, np.array(interfaces, int)).ravel() for nodes, interfaces in primitives]
    if not sum(map(len, keys)):
        return None
    pairs = np.unique(np.concatenate(keys))
    return Links(Pattern((n, h), *np.divmod(pairs, h)), np.ones(len(pairs), bool))


def _cells(instance: Instance, hidden: Links | None) -> Numbers:
    """Round the bandwidths down to the ladder, and set those to 0 that a node cannot take."""
    table = table_of(instance)
    cells = on_ladder(table.rate, instance.rates)
    if np.any(instance.min_rate):
        least = instance.min_rate[table.pattern.node] if np.ndim(instance.min_rate) else np.array(instance.min_rate)
        if cells.dtype.kind == "i" and least.dtype.kind == "f" and least.max(initial=0) < 2**63:
            least = np.ceil(least).astype(np.int64)  # Comparing with a float would round large integers.
        cells = np.where(cells >= least, cells, 0)
    return cells if hidden is None else np.where(np.isin(table.keys(), hidden.keys()), 0, cells)


def _lowered(instance: Instance, scales: Scales, primitives: Primitives, hidden: Links | None) -> Problem:
    rates, values, weights = scales.rates, scales.values, scales.weights
    required = tuple(dict.fromkeys(i for own in primitives[Required] for i in own.interfaces))
    nodes, interfaces = table_of(instance).shape
    charge = _charge(instance, values.unit * weights.unit, rates.unit)
    problem = Problem(
        table=table_of(instance).with_rates(rates.numbers),
        weights=weights.numbers,
        floors=_floors(instance, rates),
        hidden=hidden,
        k=min(instance.k, nodes + len(required), instance.k if instance.reuse else interfaces),
        reuse=instance.reuse,
        allow_unserved=instance.allow_unserved,
        allow_zero_rate=not np.all(instance.min_rate),
        utility=scales.utility,
        rows=tuple(_row(row, rates.unit) for row in primitives[Row]),
        required=required,
        coverages=tuple(_coverage(served, rates, weights) for served in primitives[Served]),
        capacities=_capacities(primitives[GroupLimit], weights, interfaces),
        charge=charge,
        units=Units(rates.unit, values.unit, weights.unit),
        weight_step=weights.step,
        exact=scales.exact,
        too_wide=rates.too_wide or values.too_wide or weights.too_wide or _is_too_wide(charge),
        features=features_of(instance),
    )
    return _with_parties(problem, primitives[Merged]) if primitives[Merged] else problem


def _floors(instance: Instance, rates: Scaled) -> Floats | None:
    if not (np.ndim(instance.min_rate) and instance.min_rate.any()):
        return None
    distinct, kind = np.unique(instance.min_rate, return_inverse=True)
    floors: Floats = np.array([rates.least(least) for least in distinct.tolist()])[kind]
    return floors


def _row(row: Row, rate_unit: Fraction) -> Row:
    if row.uses is None:
        return row
    return row._replace(uses={i: partial(_use_at, use, rate_unit) for i, use in row.uses.items()})


def _use_at(use: Use, rate_unit: Fraction, rates: Floats) -> Floats:
    """Dividing last gives each decimal rate the very double that the user's own number has."""
    if max(rate_unit.numerator, rate_unit.denominator) > 2**53:
        return use(rates * float(rate_unit))
    return use(rates * float(rate_unit.numerator) / float(rate_unit.denominator))


def _coverage(served: Served, rates: Scaled, weights: Scaled) -> CoverageRow:
    zone = None
    if served.nodes is not None:
        zone = np.zeros(len(weights.numbers))
        zone[served.nodes] = weights.numbers[served.nodes]
    return CoverageRow(max(rates.least(served.rate), math.ulp(0)), weights.sum_at_least(served.need), zone)


def _capacities(limits: list[GroupLimit], weights: Scaled, interfaces: int) -> tuple[Fraction | None, ...] | None:
    """A capacity of at least the total weight counts as none."""
    capacities: dict[int, Fraction] = {}
    for limit in limits:
        most = weights.sum_at_most(limit.most)
        if most < weights.numbers.sum() * (1 if weights.step else 1 + 1e-9):
            capacities |= {i: min(most, capacities.get(i, most)) for i in limit.interfaces}
    return tuple(map(capacities.get, range(interfaces))) if capacities else None


def _charge(instance: Instance, unit: Fraction, rate_unit: Fraction) -> Row | None:
    if of_rate := group_charge(instance):
        rates = np.unique(on_ladder(table_of(instance).rate, instance.rates))
        rates = rates[rates > 0] if rates.any() else np.ones(1)
        amounts = np.array([float(of_rate(rate) / unit) for rate in rates.tolist()])
        use = partial(_use_at, partial(_amount_at, rates, amounts), rate_unit)
        return Row(0, uses=dict.fromkeys(range(len(instance.interfaces)), use))
    column = site_of(instance).interfaces.position
    charges = {column[label]: as_fraction(charge) / unit for label, charge in instance.charges.items() if charge}
    return Row(0, {i: float(min(charge, Fraction(10**300))) for i, charge in charges.items()}) if charges else None


def _amount_at(rising: Numbers, amounts: Floats, rates: Floats) -> Floats:
    return amounts[np.maximum(rising.searchsorted(rates, "right") - 1, 0)]


def _is_too_wide(charge: Row | None) -> bool:
    return charge is not None and not all(1 / WIDEST < cost < WIDEST for cost in charge.costs.values())


def _with_parties(problem: Problem, merged: list[Merged]) -> Problem:
    """Nodes that stay together become one, which has the least of their cells and the sum of their weights."""
    party = parties(len(problem.table), merged)
    order = party.argsort(kind="stable")
    starts = np.flatnonzero(np.diff(party[order], prepend=-1))
    if len(starts) == len(party):
        return problem

    def combined(how: np.ufunc, by_node: Any) -> Any:
        return None if by_node is None else how.reduceat(by_node[order], starts)

    table = problem.table.combined(np.minimum, party, needs_all=True)
    floors = combined(np.maximum, problem.floors)
    return replace(
        problem,
        table=table if floors is None else at_least(table, floors),
        weights=combined(np.add, problem.weights),
        floors=floors,
        hidden=None if problem.hidden is None else problem.hidden.combined(np.maximum, party, needs_all=False),
        coverages=tuple(row._replace(zone=combined(np.add, row.zone)) for row in problem.coverages),
        node_of=party,
        k=min(problem.k, len(starts) + len(problem.required)),
        allow_zero_rate=problem.allow_zero_rate and (floors is None or not floors.all()),
    )
