"""Put the nodes in a good order, and cut the columns into blocks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbbmip._util.arrays import Floats, Indices, Ints
from mbbmip.compiled.jit import kernel
from mbbmip.compiled.lanes import LANES
from mbbmip.core.problem import Problem
from mbbmip.core.search_params import SearchParams
from mbbmip.search.kernels.plans import weight_above

_PADDING = 2 * LANES  # Checkpoints store the multipliers, whose number is a multiple of this.
# With fewer nodes, a sample leads the steps astray by more than it saves.
_LEAST_NODES, _SAMPLED_SHARE = 64_000, 1 / 24
_LEAST_SAMPLE = 16384
_DENSE = 0.25  # Above this share of positive cells, a sample is worth more than leaving out empty blocks.
AT_RATE_ZERO = 1e-300  # This stands for 0 in a cell that hears a level at rate 0.


def padded(size: int) -> int:
    """Round a number of nodes or multipliers up to whole blocks."""
    return -(-size // _PADDING) * _PADDING


def arrange(problem: Problem, params: SearchParams) -> tuple[Ints, int, float]:
    """Return the order of the nodes, the size of the sample at its front, and the least weight that each stands for.

    The sample is a priority sample (Duffield, Lund and Thorup), which is unbiased and never misses a heavy node.
    Without one, nodes that hear the same common interfaces well go side by side, so that they fill few blocks.
    """
    n = len(problem.table)
    some = problem.table[:: 1 + n // 64]
    sample = padded(max(_LEAST_SAMPLE, int(_SAMPLED_SHARE * n)))
    has_rules_on_weight = problem.coverages or problem.capacities is not None
    # With reuse the bound is nearly exact, so only the noise of a sample would keep the search going.
    if (
        not params.sampled_steps
        or n < _LEAST_NODES
        or has_rules_on_weight
        or problem.reuse
        or (some > 0).mean() < _DENSE
    ):
        if not params.node_order:
            return np.arange(n), padded(n), 0.0
        rarity = (some == 0).sum(axis=0).argsort().argsort()
        pattern = np.empty(n)
        _find_patterns(_for_kernels(problem.table), some.mean(), 0.5**rarity, pattern)
        return pattern.argsort(), padded(n), 0.0
    turn = np.random.default_rng(0).random(n) / problem.weights
    last = np.partition(turn, sample)[sample]
    return np.argsort(turn >= last, kind="stable"), sample, float(1 / last)


class Blocks(NamedTuple):
    """The cells of all blocks, and where they belong. See `Table` for `block_node` and `block_of`."""

    cells: Floats
    block_node: Indices
    block_of: NDArray[np.int32]
    first_block: Ints


def cut_into_blocks(problem: Problem, interfaces: Ints, order: Ints, keeps_all: bool) -> Blocks:
    """Store each column in blocks. Unless it `keeps_all`, empty ones are left out, and the fastest come first."""
    table = _for_kernels(problem.table)
    if problem.has_zero_levels:
        may_join = ~problem.needs_rate[:, None] & [problem.allows_rate_zero(i) for i in range(table.shape[1])]
        if problem.hidden is not None:
            may_join &= ~problem.hidden
        table = np.where(may_join & (table == 0), AT_RATE_ZERO, table)
    fastest = np.full((padded(len(order)) // LANES, table.shape[1]), float(keeps_all))
    if not keeps_all:
        _find_fastest(table, order, fastest)
    column, block = (fastest > 0).T[interfaces].nonzero()
    if not keeps_all:
        speed = fastest[block, interfaces[column]]
        block = block[(column - speed / (2 * speed.max(initial=0))).argsort()]  # The order need not be exact.
    position = np.full(fastest.shape, -1, np.int32)
    cells = np.zeros(LANES * len(block))
    position[block, interfaces[column]] = np.arange(len(block))
    _copy_cells(table, order, position, cells)
    first_block = column.searchsorted(np.arange(len(interfaces) + 1))
    return Blocks(cells, (LANES * block).astype(np.uint32), position.take(interfaces, axis=1), first_block)


def _for_kernels(table: Floats) -> Floats:
    """Any other kind of array would be compiled for again."""
    return table if table.flags.carray else np.array(table, order="C")


@kernel
def _find_patterns(table: Floats, well: float, digits: Floats, pattern: Floats) -> None:
    for node in range(len(table)):
        pattern[node] = weight_above(digits, table[node], well)


@kernel
def _find_fastest(table: Floats, order: Ints, fastest: Floats) -> None:
    for node in range(len(order)):
        row = table[order[node]]
        best = fastest[node // LANES]
        for interface in range(len(row)):
            best[interface] = max(best[interface], row[interface])


@kernel
def _copy_cells(table: Floats, order: Ints, position: NDArray[np.int32], cells: Floats) -> None:
    for first in range(0, len(order), LANES):
        for interface in range(table.shape[1]):
            block = position[first // LANES, interface]
            if block >= 0:
                for lane in range(min(LANES, len(order) - first)):
                    cells[LANES * block + lane] = table[order[first + lane], interface]
