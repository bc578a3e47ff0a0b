"""The one form of a table: a list of links, each with a node, an interface and a rate.

A pair that is not listed has rate 0, and so may one that is. So rules can rule a link out without changing the list,
and a table that is mostly links can list all its pairs, which then need no indices.
"""

from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbbmip._util.arrays import Flags, Ints, Numbers
from mbbmip._util.errors import InputError
from mbbmip._util.machine import memory_shortage

Positions = NDArray[np.int32]

_SMALL = 4096  # Up to this many pairs, a list saves nothing.
_FREE_CELLS, _CELLS_PER_LINK = 2**24, 16


class Pattern:
    """The pairs that are listed, by node and then by interface. Without any arrays, that is all of them."""

    def __init__(self, shape: tuple[int, int], node: Numbers | None = None, interface: Numbers | None = None) -> None:
        self.shape = shape
        self.is_full = node is None
        if node is not None and interface is not None:
            vars(self).update(node=node.astype(np.int32), interface=interface.astype(np.int32))

    @cached_property
    def node(self) -> Positions:
        """The node of each link."""
        return np.arange(self.shape[0], dtype=np.int32).repeat(self.shape[1])

    @cached_property
    def interface(self) -> Positions:
        """The interface of each link."""
        return np.tile(np.arange(self.shape[1], dtype=np.int32), self.shape[0])

    @cached_property
    def start(self) -> Ints:
        """Each node's first link, and the end."""
        n, h = self.shape
        return np.arange(n + 1) * h if self.is_full else self.node.searchsorted(np.arange(n + 1, dtype=np.int32))

    @cached_property
    def by_interface(self) -> tuple[Ints, Ints]:
        """The links in the order of their interfaces, and where each interface begins among those."""
        h = self.shape[1]
        order = self.interface.astype(np.min_scalar_type(h)).argsort(kind="stable")  # Narrow keys sort in linear time.
        return order, np.append(0, np.bincount(self.interface, minlength=h).cumsum())


class Links:
    """A table with a row for each node and a column for each interface. It never changes."""

    def __init__(self, pattern: Pattern, rate: Numbers) -> None:
        self.pattern, self.rate, self.shape = pattern, rate, pattern.shape

    @classmethod
    def of_cells(cls, cells: Numbers) -> "Links":
        """List every cell of an array."""
        return cls(Pattern((len(cells), cells.shape[1])), cells.ravel())

    @classmethod
    def of_pairs(cls, shape: tuple[int, int], node: Numbers, interface: Numbers, rate: Numbers) -> "Links":
        """List distinct pairs, which may come in any order."""
        order = (node.astype(np.int64) * shape[1] + interface).argsort(kind="stable")
        return cls(Pattern(shape, node[order], interface[order]), rate[order])

    def __len__(self) -> int:
        return self.shape[0]

    @property
    def size(self) -> int:
        """The number of pairs that are listed."""
        return len(self.rate)

    @cached_property
    def count(self) -> int:
        """The number of positive rates."""
        return int(np.count_nonzero(self.rate))

    @property
    def density(self) -> float:
        """The share of all pairs that have a positive rate."""
        return self.count / max(self.shape[0] * self.shape[1], 1)

    @property
    def is_cheap_when_dense(self) -> bool:
        """Whether an algorithm that needs every cell would still take time in proportion to the links, or little."""
        return self.shape[0] * self.shape[1] <= max(_FREE_CELLS, _CELLS_PER_LINK * self.size)

    def with_rates(self, rate: Numbers) -> "Links":
        """Return the same pairs with other numbers."""
        return Links(self.pattern, rate)

    def positive(self) -> "Links":
        """Leave out the pairs at rate 0."""
        places = np.flatnonzero(self.rate != 0)
        if self.pattern.is_full:
            return Links(Pattern(self.shape, *np.divmod(places, self.shape[1])), self.rate[places])
        return Links(Pattern(self.shape, self.pattern.node[places], self.pattern.interface[places]), self.rate[places])

    def thinned(self) -> "Links":
        """Leave out the pairs at rate 0, if that saves more than it costs."""
        return self.positive() if self.size > max(_SMALL, 2 * self.count) else self

    def keys(self) -> Ints:
        """Return the place that each link would have among all cells, row by row."""
        return self.pattern.node.astype(np.int64) * self.shape[1] + self.pattern.interface

    @cached_property
    def dense(self) -> Numbers:
        """Every cell. It is refused if it would not fit in memory."""
        if self.pattern.is_full:
            return self.rate.reshape(self.shape)
        n, h = self.shape
        if shortage := memory_shortage(n * h * self.rate.itemsize, f"A dense table of {n:,} x {h:,}"):
            raise InputError(f"{shortage}. Use instance.links, which is sparse, and the method bnb.")
        cells = np.zeros(self.shape, self.rate.dtype)
        cells[self.pattern.node, self.pattern.interface] = self.rate
        return cells

    def column(self, interface: int) -> tuple[Numbers, Numbers]:
        """Return the nodes that are listed for an interface, rising, and their rates."""
        if self.pattern.is_full:
            return np.arange(len(self)), self.dense[:, interface]
        order, first = self.pattern.by_interface
        links = order[first[interface] : first[interface + 1]]
        return self.pattern.node[links], self.rate[links]

    def at(self, nodes: Any, interface: int) -> Numbers:
        """Return the rates of some nodes on an interface."""
        if self.pattern.is_full:
            return np.asarray(self.dense[:, interface][nodes])
        listed, rates = self.column(interface)
        places = listed.searchsorted(nodes)
        return np.asarray(np.append(rates, rates.dtype.type(0))[places] * (np.append(listed, -1)[places] == nodes))

    def rates_on(self, interface: int) -> Numbers:
        """Return the distinct rates on an interface, rising. 0 is among them if some node does not hear it."""
        _, rates = self.column(interface)
        return np.unique(rates if len(rates) == len(self) else np.append(rates, 0))

    def fastest(self) -> Numbers:
        """Return each node's best rate."""
        if self.pattern.is_full and len(self) > 500 and self.shape[1] <= 12:  # NumPy is slow along a short axis.
            return np.asarray(reduce(np.maximum, self.dense.T))
        start = self.pattern.start
        best, is_listed = np.zeros(len(self), self.rate.dtype), start[1:] > start[:-1]
        best[is_listed] = np.maximum.reduceat(self.rate, start[:-1][is_listed])
        return best

    def slowest(self) -> Numbers:
        """Return the highest rate at which each interface reaches every node."""
        if self.pattern.is_full:
            return np.asarray(self.dense.min(axis=0))
        least = np.full(self.shape[1], self.rate.max(initial=0))
        np.minimum.at(least, self.pattern.interface, self.rate)
        return np.asarray(least * (np.bincount(self.pattern.interface, minlength=len(least)) == len(self)))

    def of_nodes(self, nodes: Ints) -> "Links":
        """Return some rows, in this order."""
        if self.pattern.is_full:
            return Links.of_cells(self.dense[nodes])
        node, links = _ranges(self.pattern.start, nodes)
        return Links(Pattern((len(nodes), self.shape[1]), node, self.pattern.interface[links]), self.rate[links])

    def of_interfaces(self, interfaces: Ints) -> "Links":
        """Return some columns, in this order."""
        if self.pattern.is_full:
            return Links.of_cells(self.dense.take(interfaces, axis=1))
        order, first = self.pattern.by_interface
        interface, places = _ranges(first, interfaces)
        links = order[places]
        return Links.of_pairs((len(self), len(interfaces)), self.pattern.node[links], interface, self.rate[links])

    def combined(self, how: np.ufunc, row_of: Ints, needs_all: bool) -> "Links":
        """Combine the rows that `row_of` puts in one place. If it `needs_all`, a pair that one lacks is left out."""
        sizes, h = np.bincount(row_of), self.shape[1]
        keys = row_of[self.pattern.node] * h + self.pattern.interface
        order = keys.argsort(kind="stable")
        pairs, firsts, counts = np.unique(keys[order], return_index=True, return_counts=True)
        rate = how.reduceat(self.rate[order], firsts)
        is_kept = counts >= sizes[pairs // h] * needs_all
        return Links(Pattern((len(sizes), h), *np.divmod(pairs[is_kept], h)), rate[is_kept])

    def fingerprints(self) -> Numbers:
        """Return a number for each row. Equal rows have the same, and others hardly ever do."""
        factors = np.sin(np.arange(1, self.shape[1] + 1))
        if self.pattern.is_full:
            return np.asarray(np.einsum("ji,i->j", self.dense, factors))
        return np.bincount(self.pattern.node, self.rate * factors[self.pattern.interface], len(self))

    def differ(self, nodes: Ints, others: Ints) -> Flags:
        """Compare two lists of rows, one by one."""
        if self.pattern.is_full:
            return np.asarray((self.dense[nodes] != self.dense[others]).any(axis=1))
        table = self if self.count == self.size else self.positive()
        lengths = np.diff(table.pattern.start)
        differs: Flags = lengths[nodes] != lengths[others]
        pairs = np.flatnonzero(~differs)
        one, other = table.of_nodes(nodes[pairs]), table.of_nodes(others[pairs])
        is_unlike = (one.pattern.interface != other.pattern.interface) | (one.rate != other.rate)
        differs[pairs[one.pattern.node[is_unlike]]] = True
        return differs


def _ranges(start: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """Join some of the ranges that `start` marks. Return the number among the chosen, and the place, of each item."""
    lengths = start[chosen + 1] - start[chosen]
    number = np.arange(len(chosen)).repeat(lengths)
    return number, np.arange(len(number)) + (start[chosen] - (lengths.cumsum() - lengths))[number]
