"""Small subproblems of the search, and plain statements of what the kernels have to work out about them.

Called from the tests, the kernels run as plain Python.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from support import random_instance, wished_instance

import mbbmip
from mbbmip.core.context import Context
from mbbmip.core.lowering import lower
from mbbmip.core.options import Options
from mbbmip.core.presolve import presolve
from mbbmip.core.problem import Transmission
from mbbmip.core.referee import Referee
from mbbmip.core.search_params import SearchParams
from mbbmip.search.kernels import gains
from mbbmip.search.kernels.bound import exact_bound
from mbbmip.search.kernels.propagation import propagate
from mbbmip.search.kernels.state import FREE, NONE, OFF, ON, UNREACHED
from mbbmip.search.kernels.workspace import new_workspace
from mbbmip.search.layout import lay_out, priced_coverages, priced_rows
from mbbmip.search.roots import roots


class Sample(NamedTuple):
    problem: object
    table: object
    case: object
    slots: object
    work: object

    def propagate(self):
        return propagate(self.table, self.case, self.slots, self.work.domains)

    def bound(self, tightly=True):
        return exact_bound(self.table, self.case, self.slots, self.work.domains.can_host, tightly, self.work.relaxed)

    def sent(self, level):
        return Transmission(int(self.table.levels[level].column), float(self.table.rate[level]))

    def hears(self, level):
        return self.problem.hears(*self.sent(level))

    def amount(self, row, level):
        """What a level takes of a row, apart from its interface's cost. Nobody hears an idle level."""
        interface, rate = self.sent(level)
        has_use = row.uses and interface in row.uses and self.hears(level).any()
        return row.uses[interface](np.array([rate]))[0] if has_use else 0


def laid_out(instance):
    presolved = presolve(lower(instance), divisible=True, interfaces_too=False)
    return presolved.problem, lay_out(presolved, lambda: None, SearchParams())


def context_for(instance):
    return Context.new(Referee(instance, lower(instance)), Options(threads=1))


def triangles(count):
    """Each triangle has three interfaces, of which each reaches two of its three nodes. The LP sends half of each."""
    return sparse.block_diag([np.ones((3, 3)) - np.eye(3)] * count, "csr")


def workspace(table, k):
    return new_workspace(table, k, np.zeros(1, bool), moves=40)


@cache
def _laid_out(seed, capacity, few_levels):
    instance = (
        wished_instance(seed, (3, 6), (2, 3), 3, capacity) if seed % 4 else random_instance(seed, (3, 6), (2, 3), 3)
    )
    if seed % 8 == 0:  # The group at rate 0 then has a choice of hosts, at different costs.
        budget = mbbmip.Budget({i: 1 + i for i in instance.interfaces}, len(instance.interfaces))
        instance = instance.replace(rules=[budget], reuse=False, allow_unserved=False, min_rate=0)
    problem, table = laid_out(instance)
    return problem, table, table.scale > 0 and (capacity or not table.has_capacity)


def samples(count, capacity=0):
    """Yield roots with a few random decisions, at random prices."""
    for seed in range(count):
        random, (problem, table, is_wanted) = np.random.default_rng(seed), _laid_out(seed, capacity, gains.FEW_LEVELS)
        for root in roots(problem, table) if is_wanted else ():
            slots, work = root.slots.copy(), workspace(table, problem.k)
            for slot in slots:
                slot.state = slot.state or random.choice([FREE, FREE, FREE, FREE, ON, OFF])
            price, nodes = work.relaxed.prices.base, len(table.weight)
            price[:] = random.random(len(price)) * table.typical_value * (table.metric > 0)
            price[nodes:] = price[nodes:].clip(work.domains.lowest[nodes:], work.domains.most[nodes : len(price)])
            yield Sample(problem, table, root.case, slots, work)


def plans_within(table, slots, groups):
    """Yield each plan of a subproblem, as a level or None for each slot, and as the levels that it sends."""
    choices = [[None] * int(s.state != ON) + list(range(s.lo, s.hi + 1)) * int(s.state != OFF) for s in slots]
    for plan in product(*choices):
        sent = [level for level in plan if level is not None]
        pairs = zip(plan, plan[1:], np.diff(table.slot_column), strict=False)
        if len(sent) <= groups and all(other or b is None or (a is not None and a > b) for a, b, other in pairs):
            yield plan, sent


def total_of(sample, sent):
    """Return what some levels are worth by the definitions, or None if they are no plan of the sample's case."""
    problem, table, case, *_ = sample
    rate = np.max(
        [np.where(sample.hears(level), table.rate[level], -1) for level in sent] + [0 * problem.weights - 1], 0
    )
    used = {sample.sent(level).interface for level in sent}
    if (rate < 0)[problem.needs_rate | (case.floor == UNREACHED)].any() or not used >= set(problem.required):
        return None
    if any(problem.counted_weights(row)[rate >= row.rate].sum() < row.need - 1e-12 for row in problem.coverages):
        return None

    def taken(row, interfaces):
        return sum(row.costs.get(i, 0) for i in interfaces) + sum(sample.amount(row, level) for level in sent)

    hosts = [
        i for i in range(problem.table.shape[1]) if problem.allows_rate_zero(i) and (problem.reuse or i not in used)
    ]
    ways = [used | {host} for host in hosts] if case.needs_host else [used]
    ways = [way for way in ways if all(taken(row, way) <= row.most * (1 + 1e-12) for row in problem.rows)]
    if not ways or case.idle not in [NONE, *sent]:
        return None
    charged = min(taken(problem.charge, way) for way in ways) if problem.charge else 0
    return problem.weights @ problem.value(rate.clip(min=0)) - charged


def totals(sample, slots=None):
    """Map each valid plan of a subproblem to its total."""
    within = plans_within(sample.table, sample.slots if slots is None else slots, sample.case.groups)
    return {plan: total for plan, sent in within if (total := total_of(sample, sent)) is not None}


def with_plans(count):
    """Yield propagated subproblems that have plans, at prices in their ranges, together with those plans."""
    for sample in samples(count):
        if sample.propagate() and (found := totals(sample)):
            price = sample.work.relaxed.prices.base
            np.maximum(price, sample.work.domains.lowest, out=price)
            yield sample, found


class Multipliers(NamedTuple):
    """The search's prices, by what they are for. A row's is for each unit of it."""

    nodes: object
    rows: list
    coverage_prices: list
    capacity_prices: object


def multipliers_of(sample):
    problem, table, price = sample.problem, sample.table, sample.work.relaxed.prices.base
    rows = [problem.rows[r] for r in priced_rows(problem)] + [problem.charge] * bool(problem.charge)
    coverages = [problem.coverages[r] for r in priced_coverages(problem)]
    of_rows, coverage_prices, capacity_prices = np.split(
        price[len(table.weight) :], [len(rows), len(rows) + len(coverages)]
    )
    return Multipliers(
        nodes=price[np.argsort(table.order)],
        rows=list(zip(rows, of_rows * table.limits["scale"], strict=True)),
        coverage_prices=list(zip(coverages, coverage_prices, strict=True)),
        capacity_prices=capacity_prices if table.has_capacity else np.zeros(len(table.columns)),
    )


def gain_of(sample, level):
    """Return a level's gain as docs/theory/search.md defines it."""
    problem, (prices, rows, coverage_prices, capacity_prices), (interface, rate) = (
        sample.problem,
        multipliers_of(sample),
        sample.sent(level),
    )
    capacity_price = capacity_prices[sample.table.levels["capacity_row"][level]]
    surplus = problem.weights * (sample.table.value[level] - capacity_price - prices)
    surplus += sum(
        coverage_price * problem.counted_weights(row) for row, coverage_price in coverage_prices if rate >= row.rate
    )
    refund = capacity_price and capacity_price * float(problem.capacities[interface])
    return (
        surplus.clip(min=0) @ sample.hears(level)
        + refund
        - sum(price * sample.amount(row, level) for row, price in rows)
    )
