"""Put the nodes in a good order, and cut the columns into blocks."""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Flags, Floats, Indices, Ints
from mbbmip._util.links import Links, Positions
from mbbmip.compiled.jit import kernel_of_fixed_types
from mbbmip.compiled.lanes import LANES
from mbbmip.core.problem import Problem
from mbbmip.core.search_params import SearchParams
from mbbmip.search.kernels.state import NONE
from mbbmip.search.kernels.table import NEAR, Records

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
    table = problem.table
    n, h = table.shape
    sample = padded(max(_LEAST_SAMPLE, int(_SAMPLED_SHARE * n)))
    has_rules_on_weight = problem.coverages or problem.capacities is not None
    # With reuse the bound is nearly exact, so only the noise of a sample would keep the search going.
    if not params.sampled_steps or n < _LEAST_NODES or has_rules_on_weight or problem.reuse or table.density < _DENSE:
        if not params.node_order:
            return np.arange(n), padded(n), 0.0
        some = table.of_nodes(np.arange(0, n, 1 + n // max(64, 8 * h // max(1, table.size // n))))
        rarity = (-np.bincount(some.pattern.interface, some.rate > 0, h)).argsort().argsort()
        is_heard_well = table.rate > some.rate.sum() / (len(some) * h)
        key = np.empty(n, np.int64)
        _find_keys(table.pattern.start, table.pattern.interface, is_heard_well, rarity, h.bit_length(), key)
        return key.argsort(), padded(n), 0.0
    turn = np.random.default_rng(0).random(n) / problem.weights
    last = np.partition(turn, sample)[sample]
    return np.argsort(turn >= last, kind="stable"), sample, float(1 / last)


class Blocks(NamedTuple):
    """The cells of all blocks, and where they belong. See `Table` for the other arrays."""

    cells: Floats
    first_block: Ints
    block_node: Indices
    first_near: Ints
    near: Records


def cut_into_blocks(problem: Problem, interfaces: Ints, order: Ints, keeps_all: bool) -> Blocks:
    """Store each column in blocks. Unless it `keeps_all`, empty ones are left out, and the fastest come first."""
    table = problem.table
    if problem.has_zero_levels:
        may_join = ~problem.needs_rate[:, None] & [problem.allows_rate_zero(i) for i in range(table.shape[1])]
        if problem.hidden is not None:
            may_join &= ~problem.hidden.dense
        table = Links.of_cells(np.where(may_join & (table.dense == 0), AT_RATE_ZERO, table.dense))
    elif keeps_all:
        table = Links.of_cells(table.dense)
    column_of = np.full(table.shape[1], NONE)
    column_of[interfaces] = np.arange(len(interfaces))
    rows = _Rows(
        table.pattern.start, table.pattern.interface, np.ascontiguousarray(table.rate, float), order, column_of
    )

    first_near = np.empty(padded(len(order)) // LANES + 1, np.int64)
    most = min(table.size, len(first_near) * len(interfaces))
    near, speed, latest = np.empty(most, NEAR), np.empty(most), np.full(len(interfaces), NONE)
    _find_blocks(rows, -1.0 if keeps_all else 0.0, latest, first_near, near, speed)
    near, speed = near[: first_near[-1]].copy(), speed[: first_near[-1]]
    if keeps_all:
        ranking = near["column"].argsort(kind="stable")
    else:
        ranking = (near["column"] - speed / (2 * speed.max(initial=0))).argsort()  # The order need not be exact.
    near["block"][ranking] = np.arange(len(near))

    cells = np.zeros(LANES * len(near))
    _copy_cells(rows, latest, first_near, near, cells)
    first_block = near["column"][ranking].searchsorted(np.arange(len(interfaces) + 1, dtype=np.int32))
    first_nodes = np.arange(0, LANES * (len(first_near) - 1), LANES, dtype=np.uint32)
    return Blocks(cells, first_block, first_nodes.repeat(np.diff(first_near))[ranking], first_near, near)


class _Rows(NamedTuple):
    """The links by node, the order in which the nodes go into blocks, and each interface's column or NONE."""

    start: Ints
    interface: Positions
    rate: Floats
    order: Ints
    column_of: Ints


@kernel_of_fixed_types
def _find_keys(start: Ints, interface: Positions, is_heard_well: Flags, rarity: Ints, bits: int, key: Ints) -> None:
    """A node's key lists the least rare of the interfaces that it hears well, as many as fit."""
    if len(rarity) < 63:  # Then each has a bit.
        for node in range(len(key)):
            key[node] = 0
            for link in range(start[node], start[node + 1]):
                key[node] -= np.int64(is_heard_well[link]) << (61 - rarity[interface[link]])
        return
    none = (1 << bits) - 1
    for node in range(len(key)):
        digits, previous = 0, -1
        for _ in range(62 // bits):
            least = none
            for link in range(start[node], start[node + 1] if previous < none else 0):
                own = rarity[interface[link]]
                least = min(least, own if is_heard_well[link] & (own > previous) else none)
            digits, previous = digits << bits | least, least
        key[node] = digits


@kernel_of_fixed_types
def _find_blocks(rows: _Rows, too_slow: float, latest: Ints, first_near: Ints, near: Records, speed: Floats) -> None:
    """For each eight nodes, list the columns on which one of them is fast enough, with the fastest rate there."""
    size = 0
    for eight in range(len(first_near)):
        first_near[eight] = size
        for position in range(LANES * eight, min(LANES * (eight + 1), len(rows.order))):
            node = rows.order[position]
            for link in range(rows.start[node], rows.start[node + 1]):
                column = rows.column_of[rows.interface[link]]
                if column != NONE and rows.rate[link] > too_slow:
                    if latest[column] < first_near[eight]:
                        latest[column], near[size].column, speed[size] = size, column, 0.0
                        size += 1
                    speed[latest[column]] = max(speed[latest[column]], rows.rate[link])


@kernel_of_fixed_types
def _copy_cells(rows: _Rows, block_on: Ints, first_near: Ints, near: Records, cells: Floats) -> None:
    for eight in range(len(first_near) - 1):
        for place in range(first_near[eight], first_near[eight + 1]):
            block_on[near[place].column] = near[place].block
        for position in range(LANES * eight, min(LANES * (eight + 1), len(rows.order))):
            node = rows.order[position]
            for link in range(rows.start[node], rows.start[node + 1]):
                column = rows.column_of[rows.interface[link]]
                if column != NONE and rows.rate[link] > 0:
                    cells[LANES * block_on[column] + position % LANES] = rows.rate[link]
