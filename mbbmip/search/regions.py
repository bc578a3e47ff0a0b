"""A bound that is stronger than the LP's, for a table that falls into many nearly independent regions.

Split the interfaces into regions. If node j would receive the value v[j, r] from region r alone, then for any
f[j] >= 0 it receives at most f[j] + the sum over r of max(v[j, r] - f[j], 0). With a price p >= 0 for each group,

    any total  <=  sum of w[j] * f[j]  +  p * K  +  sum over r of the most that region r can add, less p for each group.

That most is the optimum of a small problem of the same kind, and the search bounds it. At the LP's prices the sum is at
most the LP's bound, and it lacks the part of the LP's gap that arises inside the regions.

In a cover all v are 0, and f[j] is the price of a node that must be served, so it is negative. A region that serves the
node then adds -f[j]. A node that only one region can serve needs no price, and stays a constraint of that region.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Ints
from mbbmip._util.links import Links
from mbbmip.core.problem import ANY_RATE, TOLERANCE, Problem
from mbbmip.rules.primitives import Row
from mbbmip.search.geography import overlaps, partition

# It is given a region's problem, and the number of groups that the region is likely to have. It returns a bound.
Bounder = Callable[[Problem, int], float]

_LEAST_GROUPS = 90  # With fewer, the tree closes the gap as soon.
# A region has about this many groups at first, and more in each round. In a cover, groups reach further.
_FIRST_SIZE, _FIRST_COVER_SIZE, _GROWTH = 15, 40, 1.5


def has_regions(problem: Problem, groups: int) -> bool:
    """Say whether there are many groups, which only K ties together."""
    return groups >= _LEAST_GROUPS and not problem.reuse and (not problem.parts or problem.is_cover)


def bounds_by_regions(
    problem: Problem, groups: int, prices: Floats, group_price: float, bound: Bounder, threads: int
) -> Iterator[float]:
    """Yield a bound for each round. The regions grow from one to the next, for as long as there are several."""
    links, size = problem.table.positive(), _FIRST_COVER_SIZE if problem.is_cover else _FIRST_SIZE
    surplus = problem.weights[links.pattern.node] * (problem.value(links.rate) - prices[links.pattern.node])
    shared = overlaps(links.with_rates(np.sqrt(surplus.clip(min=0))).positive())
    while shared is not None and (count := round(groups / size)) > 1:
        region_of = partition(shared, count)
        priced, paid = (_priced_cover if problem.is_cover else _priced)(problem, links, region_of, prices)
        parts = (_part(priced, np.flatnonzero(region_of == region), group_price) for region in range(count))
        with ThreadPoolExecutor(threads) as executor:
            terms = [paid, group_price * problem.k, *executor.map(partial(_most_added, bound, size), parts)]
        yield math.fsum(terms) + TOLERANCE * math.fsum(map(abs, terms))
        size = math.ceil(_GROWTH * size)


def _most_added(bound: Bounder, groups: int, part: Problem) -> float:
    assert part.fallback is not None
    return bound(part, groups) - float(part.weights @ part.fallback) if len(part.table) else 0.0


def _priced(problem: Problem, links: Links, region_of: Ints, prices: Floats) -> tuple[Problem, float]:
    """Return the problem with f as its fallback, and the sum of w[j] * f[j].

    f is a node's price, or the most that it could get outside its best region if that is less.
    """
    values = links.with_rates(problem.value(links.rate))
    abroad = values.with_rates(values.rate * _is_abroad(values, region_of)).fastest()
    fallback = np.minimum(prices.clip(min=0), abroad).astype(np.float32).astype(float)  # As the kernels hold it.
    of_use = links.with_rates(links.rate * (values.rate > fallback[links.pattern.node])).positive()
    return replace(problem, table=of_use, fallback=fallback), float(problem.weights @ fallback)


def _priced_cover(problem: Problem, links: Links, region_of: Ints, prices: Floats) -> tuple[Problem, float]:
    """Likewise for a cover. Any rate becomes worth 1, and -w[j] * f[j] becomes the node's weight."""
    must_serve = problem.needs_rate & ~links.with_rates(_is_abroad(links, region_of)).fastest()
    weights = problem.weights * -prices.clip(max=0) * problem.needs_rate
    weights[must_serve] = weights[must_serve].clip(min=weights.mean() or 1)  # Any will do, as it is paid and won back.
    of_use = links.with_rates(links.rate * (weights > 0)[links.pattern.node]).positive()
    changes: dict[str, Any] = {"utility": ANY_RATE, "must_serve": must_serve, "fallback": np.zeros(len(weights))}
    return replace(problem, table=of_use, weights=weights, **changes), -float(weights.sum())


def _is_abroad(links: Links, region_of: Ints) -> Flags:
    """Mark the links that are outside the region of their node's best link."""
    node, region = links.pattern.node, region_of[links.pattern.interface]
    is_best = links.rate == links.fastest()[node]
    home = np.zeros(len(links), int)
    home[node[is_best]] = region[is_best]
    return np.asarray(region != home[node])


def _part(problem: Problem, region: Ints, group_price: float) -> Problem:
    """Return one region's problem, in which each group is charged its price."""
    charge, places = problem.charge or Row(0), list(enumerate(region.tolist()))
    costs = {place: charge.costs.get(i, 0) + group_price for place, i in places}
    uses = charge.uses and {place: charge.uses[i] for place, i in places if i in charge.uses}
    table = problem.table.of_interfaces(region)
    changes: dict[str, Any] = {"k": min(problem.k, len(region)), "rows": (), "allow_unserved": True, "exact": False}
    return replace(problem, table=table, charge=Row(0, costs, uses), **changes).of_nodes(np.unique(table.pattern.node))
