"""What changes during the search: subproblems, the best plan, and each thread's working arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbbmip._util.arrays import Flags, Floats, Ints, Singles
from mbbmip.methods.bnb.table import Table
from mbbmip.methods.jit import subroutine

Records = NDArray[Any]
Pairs = NDArray[np.complex128]  # two numbers that are read and written together

OFF, FREE, ON = -1, 0, 1
NONE = -1  # in place of a slot or a level
UNREACHED = -np.inf  # the floor of a node that must be served, and that nothing is sure to reach
PRUNED = -np.inf  # the bound of a subproblem that holds no better plan
CORE_RATES = 10  # the most levels of one slot that subgradient looks at

# A subproblem says of each slot whether it sends, and between which levels, inclusive.
SLOT = np.dtype((np.record, [("state", np.int64), ("lo", np.int64), ("hi", np.int64)]))

# What the relaxation makes of a slot.
CHOICE = np.dtype(
    (
        np.record,
        [
            ("peak", np.float64),  # its largest gain
            ("pick", np.int64),  # the level with that gain
            ("chosen", np.int64),  # whether the relaxed solution sends it
            ("core_start", np.int64),  # its stretch of the core
            ("core_end", np.int64),
            ("share", np.float64),  # how often subgradient chose it,
            ("mean_rate", np.float64),  # at what mean rate,
            ("mean_square", np.float64),  # and mean squared rate
        ],
    )
)


class Case(NamedTuple):
    """One of the two kinds of plan: exactly `groups` slots send, and a node that hears none receives `floor`."""

    groups: int
    floor: float


class Incumbent(NamedTuple):
    """The best plan that a thread knows, and what it takes to replace it."""

    value: Floats  # one number; -1 without a plan
    levels: Ints  # the last plan that this thread found, padded with NONE
    step: float  # the least possible improvement
    ratio: float  # the least improvement that the caller asks for, as a factor


class Stack(NamedTuple):
    """Open subproblems, one to a row."""

    slots: Records
    multipliers: Singles
    bounds: Floats


class Subgradient(NamedTuple):
    """The arrays of the subgradient method."""

    core: Ints  # the levels that it looks at
    core_gain: Floats  # [place in the core]
    multiplier: Singles  # [node]
    lowest: Singles  # [node] `Work.lowest` and `Work.highest`, in single precision
    highest: Singles
    slope: Singles  # [node]
    direction: Singles  # [node]
    received: Singles  # [node] under the relaxed solution


class Work(NamedTuple):
    """One thread's working arrays."""

    lowest: Floats  # [node] what it receives at least, which is also the least valid price
    highest: Floats  # [node] the highest price that can help
    options: Floats  # [node] how many slots could give it more than that least
    price: Floats  # [node] the multipliers of the exact bound
    gathered: Floats  # [entry of one column] those prices, in the order of a sweep
    queue: Pairs  # the weight and the price of each node that leaves a sweep
    gain: Floats  # [level]
    joined: Pairs  # [level of one column] the sums of w and of w * m
    left: Pairs
    choices: Records  # [slot]
    ranking: Ints  # free slots, best first
    plan: Ints  # the levels of a trial plan
    usage: Ints  # [column] how often that plan uses it
    subgradient: Subgradient
    spent: Ints  # one number: the work done, in units of about a tenth of a nanosecond
    visited: Ints  # one number: the subproblems that this dive has visited
    stop: Flags


def new_work(table: Table, k: int, stop: Flags) -> Work:
    """Allocate a thread's arrays."""
    nodes, slots = len(table.weight), len(table.slot_column)
    core = CORE_RATES * slots + 4
    lowest, highest, options, price, gathered = np.empty((5, nodes))
    return Work(
        lowest=lowest,
        highest=highest,
        options=options,
        price=price,
        gathered=gathered,
        queue=np.empty(nodes + 1, complex),
        gain=np.empty(len(table.value)),
        joined=np.empty(nodes, complex),
        left=np.empty(nodes, complex),
        choices=np.zeros(slots, CHOICE),
        ranking=np.empty(slots + 1, np.int64),
        plan=np.empty(k, np.int64),
        usage=np.empty(len(table.copies), np.int64),
        subgradient=Subgradient(np.zeros(core, np.int64), np.empty(core), *np.empty((6, nodes), np.float32)),
        spent=np.zeros(1, np.int64),
        visited=np.zeros(1, np.int64),
        stop=stop,
    )


@subroutine
def cutoff(best: Incumbent) -> float:
    """Return the least value that is still worth finding."""
    value: float = best.value[0]
    return max(value + best.step, value * best.ratio)


@subroutine
def count_slots(slots: Records, state: int) -> int:
    """Return how many slots are in a state."""
    count = 0
    for slot in slots:
        count += slot.state == state
    return count


@subroutine
def repeats(slots: Records, s: int) -> bool:
    """Say whether a slot is just like the one before it. Levels belong to one column, so they are then copies."""
    slot, before = slots[s], slots[max(s - 1, 0)]
    return bool(s > 0 and slot.state == before.state and slot.lo == before.lo and slot.hi == before.hi)
