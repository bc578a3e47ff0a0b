"""A bound that is stronger than the LP's, for a table that falls into many nearly independent regions.

Split the interfaces into regions. If node j would receive the value v[j, r] from region r alone, then for any
f[j] >= 0 it receives at most f[j] + the sum over r of max(v[j, r] - f[j], 0). With a price p >= 0 for each group,

    any total  <=  sum of w[j] * f[j]  +  p * K  +  sum over r of the most that region r can add, less p for each group.

That most is the optimum of a small problem of the same kind, and the search bounds it. At the LP's prices the sum is at
most the LP's bound, and it lacks the part of the LP's gap that arises inside the regions.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mbbmip._util.arrays import Floats, Ints
from mbbmip._util.links import Links
from mbbmip.core.problem import TOLERANCE, Problem
from mbbmip.rules.primitives import Row

# It is given a region's problem, and the number of groups that the region is likely to have. It returns a bound.
Bounder = Callable[[Problem, int], float]

_LEAST_GROUPS = 90  # With fewer, the tree closes the gap as soon.
_FIRST_SIZE, _GROWTH = 15, 1.5  # A region has about this many groups at first, and more in each round.
_MOST_PAIRS = 3 * 10**8  # With more pairs of links that share a node, the table is too dense to have regions.


def has_regions(problem: Problem) -> bool:
    """Say whether there are many groups, which only K ties together."""
    return problem.k >= _LEAST_GROUPS and not problem.parts and not problem.reuse


def bounds_by_regions(problem: Problem, prices: Floats, group_price: float, bound: Bounder) -> Iterator[float]:
    """Yield a bound for each round. The regions grow from one to the next, for as long as there are several."""
    links = problem.table.positive()
    values, prices = links.with_rates(problem.value(links.rate)), prices.clip(min=0)
    size = float(_FIRST_SIZE)
    distances = _distances(values.with_rates(values.rate > prices[values.pattern.node]).positive())
    while distances is not None and (count := round(problem.k / size)) > 1:
        regions = list(_bisected(distances, np.arange(links.shape[1]), count))
        fallback = _fallbacks(values, regions, prices)
        of_use = links.with_rates(links.rate * (values.rate > fallback[links.pattern.node])).positive()
        terms = [float(problem.weights @ fallback), group_price * problem.k]
        for region in regions:
            if len((part := _part(problem, of_use.of_interfaces(region), fallback, group_price)).table):
                terms += [bound(part, math.ceil(size)), -float(part.weights @ part.fallback)]
        yield math.fsum(terms) + TOLERANCE * math.fsum(map(abs, terms))
        size *= _GROWTH


def _fallbacks(values: Links, regions: list[Ints], prices: Floats) -> Floats:
    """Return f. It is a node's price, or the most that it could get outside its best region if that is less."""
    region_of = np.empty(values.shape[1], int)
    for number, region in enumerate(regions):
        region_of[region] = number
    node, region_of_link = values.pattern.node, region_of[values.pattern.interface]
    is_best = values.rate == values.fastest()[node]
    home = np.zeros(len(values), int)
    home[node[is_best]] = region_of_link[is_best]
    abroad = values.with_rates(values.rate * (region_of_link != home[node])).fastest()
    return np.minimum(prices, abroad).astype(np.float32).astype(float)  # The kernels hold floors in single precision.


def _part(problem: Problem, table: Links, fallback: Floats, group_price: float) -> Problem:
    nodes, interfaces = np.unique(table.pattern.node), table.shape[1]
    return replace(
        problem,
        table=table.of_nodes(nodes),
        weights=problem.weights[nodes],
        fallback=fallback[nodes],
        k=min(problem.k, interfaces),
        allow_unserved=True,
        charge=Row(0, dict.fromkeys(range(interfaces), group_price)),
        exact=False,
    )


def _distances(links: Links) -> Any:
    """Return a graph in which two interfaces are the closer, the larger the share of their nodes that they share."""
    from scipy import sparse

    if (np.diff(links.pattern.start) ** 2).sum() > _MOST_PAIRS:
        return None
    hears = sparse.csr_array((np.ones(links.size), links.pattern.interface, links.pattern.start), links.shape)
    shared = (hears.T @ hears).tocoo()
    audience = np.sqrt(shared.diagonal())
    shared.data = -np.log(0.999 * shared.data / audience[shared.row] / audience[shared.col])
    return shared.tocsr()


def _bisected(distances: Any, interfaces: Ints, count: int) -> Iterator[Ints]:
    """Cut some interfaces into regions of one size, each time across the line between two that are far apart."""
    from scipy.sparse.csgraph import dijkstra

    if count == 1 or len(interfaces) < 2:
        yield interfaces
        return
    graph = distances[interfaces][:, interfaces]
    end, from_ends = np.diff(graph.indptr).argmax(), []
    for _ in range(3):
        from_ends.append(np.nan_to_num(dijkstra(graph, indices=end), posinf=-1))
        end = from_ends[-1].argmax()
    along, half = interfaces[(from_ends[1] - from_ends[2]).argsort(kind="stable")], count // 2
    cut = max(len(interfaces) * half // count, 1)
    yield from _bisected(distances, np.sort(along[:cut]), half)
    yield from _bisected(distances, np.sort(along[cut:]), count - half)
