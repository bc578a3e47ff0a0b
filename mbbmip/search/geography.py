"""Which interfaces are near each other. A table has no coordinates, so that goes by the nodes which they share."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mbbmip._util.arrays import Ints
from mbbmip._util.links import Links
from mbbmip.search.kernels.sparse import Matrix

Graph = Matrix  # It has a row and a column for each interface.

_MOST_HEARD = 64  # If the node of a typical link has more links than this, everything is near everything.
_SMOOTHINGS = 12


def overlaps(links: Links) -> Graph | None:
    """Return the scalar product of each two columns, or None if the table is too dense to have regions."""
    from scipy import sparse

    if (np.diff(links.pattern.start) ** 2).sum() > _MOST_HEARD * links.size:
        return None
    table = sparse.csr_array((links.rate, links.pattern.interface, links.pattern.start), links.shape)
    return (table.T @ table).tocsr()


def distances_from(shared: Graph, origins: Any) -> Any:
    """Return each interface's distance from each origin, or infinity. A step is short if its columns are alike."""
    from scipy.sparse.csgraph import dijkstra

    steps, norms = shared.tocoo(copy=True), np.sqrt(shared.diagonal())
    steps.data = -np.log(0.999 * steps.data / norms[steps.row] / norms[steps.col])
    return dijkstra(steps, indices=origins)


def partition(shared: Graph, count: int) -> Ints:
    """Return each interface's region. The regions are of about one size, and share little."""
    from scipy import sparse

    size, random = shared.shape[0], np.random.default_rng(count)
    region_of = np.empty(size, int)
    for region, interfaces in enumerate(_bisected(shared, np.arange(size), count)):
        region_of[interfaces] = region
    others = shared - sparse.diags_array(shared.diagonal())
    for _ in range(_SMOOTHINGS):  # Half of the interfaces move to the region with which they share most.
        ties = others @ sparse.csr_array((np.ones(size), region_of, np.arange(size + 1)), (size, count))
        moves = (random.random(size) < 0.5) & (ties.sum(axis=1) > 0)
        region_of = np.where(moves, np.ravel(ties.argmax(axis=1)), region_of)
    return region_of


def _bisected(shared: Graph, interfaces: Ints, count: int) -> Iterator[Ints]:
    """Cut some interfaces into parts of one size, each time across the line between two that are far apart."""
    if count == 1 or len(interfaces) < 2:
        yield interfaces
        return
    graph = shared[interfaces][:, interfaces]
    end, from_ends = int(np.diff(graph.indptr).argmax()), []
    for _ in range(3):
        from_ends.append(np.nan_to_num(distances_from(graph, end), posinf=-1))
        end = int(from_ends[-1].argmax())
    along, half = interfaces[(from_ends[1] - from_ends[2]).argsort(kind="stable")], count // 2
    cut = max(len(interfaces) * half // count, 1)
    yield from _bisected(shared, along[:cut], half)
    yield from _bisected(shared, along[cut:], count - half)
