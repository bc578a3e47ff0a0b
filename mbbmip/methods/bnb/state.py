"""What changes during the search: subproblems, the incumbent, and each thread's working arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbbmip._util.arrays import Flags, Floats, Indices, Ints, Singles
from mbbmip.methods.bnb.table import LANES, Records, Table, record
from mbbmip.methods.jit import subroutine

Pairs = NDArray[np.complex128]  # two numbers that are read and written together

OFF, FREE, ON = -1, 0, 1
NONE = -1  # in place of a slot, a column or a level
UNREACHED = -np.inf  # the floor of a node that must be served, and that nothing is sure to reach
PRUNED = -np.inf  # the bound of a subproblem that holds no better plan
CORE_LEVELS = 12  # of a slot that is on, which the subgradient method looks at; a free one has half as many

# A subproblem says of each slot whether it sends, and between which levels, inclusive.
SLOT = record(state=int, lo=int, hi=int)

# What the relaxation makes of a slot.
CHOICE = record(
    charge=float,  # the price of its share of the column's costs
    peak=float,  # its largest gain, less that charge
    pick=int,  # the level with that gain
    chosen=int,  # whether the relaxed solution sends it
    core_start=int,  # its stretch of the core
    core_end=int,
    share=float,  # how often the subgradient method chose it,
    mean_rate=float,  # at what mean rate,
    mean_square=float,  # and mean squared rate
)

# What the rules make of a column: the prices of using it and of its airtime, and whether it can take the group at
# rate 0. `usage` and `places` are for the local search.
CHARGE = record(cost=float, load=float, can_host=int, usage=int, places=int)

# The counters of one dive. Work is counted in units of about a tenth of a nanosecond.
TALLY = record(
    visited=int,
    spent=int,
    spent_on_swaps=int,  # less a share of all other work, which is what swaps may take
    logged=int,
    step_factor=float,
    has_candidate=int,
    incumbent=float,  # the best plan's value
)


class Case(NamedTuple):
    """A kind of plan: at most `groups` slots send, and a node that hears none receives `floor` if it may.

    With the rules on interfaces, the group at rate 0 has to fit too. Either it `needs_host`, or it takes the place of
    the `idle` level of a required interface.
    """

    groups: int
    floor: float
    needs_host: bool = False
    idle: int = NONE


class Effort(NamedTuple):
    """How hard to work on one subproblem. None of this affects the result's validity."""

    rounds: int  # of subgradient steps, each followed by an exact bound
    steps: int  # in a round
    promising: float  # a further round is worth it if the gap is at most this many times the last one's progress
    patience: int  # after this many steps without progress, the step factor shrinks
    overshoot: float  # steps aim this share below the cutoff, so that they reach it
    switch_weight: float  # in branching, of a slot's being on or off against its rate
    width_power: float  # and of the spread of that rate
    least_rounds: int = 1
    polished_rounds: int = 0  # those whose plan is improved by swaps in any case


class Task(NamedTuple):
    """When a dive ends, and what it takes to replace the incumbent."""

    allowance: int  # of work
    most_visits: int
    step: float  # the least possible improvement
    ratio: float  # the least improvement that the caller asks for, as a factor
    grain: float  # for a certificate, multipliers are rounded to multiples of this; otherwise it is 0
    margin: float  # by which the checker's rounding can raise a bound


class Work(NamedTuple):
    """One thread's arrays."""

    # The stack of open subproblems, one to a row.
    slots: Records
    multipliers: Singles
    bounds: Floats
    # What a dive leaves for Python: levels padded with NONE, and the steps of a certificate.
    best_plan: Ints
    candidate: Ints  # a plan that only Python can judge
    log: Floats
    tally: Records
    stop: Flags
    # The exact bound.
    lowest: Floats  # [multiplier] for a node, what it receives at least, below which no price helps
    highest: Floats  # [multiplier] the highest price that can help
    options: Floats  # [node] how many slots could give it more than that least
    price: Floats  # [multiplier]
    gain: Floats  # [level]
    offered: Floats  # [level] its value with the bonuses and the toll
    gathered: Floats  # [entry of one column] the prices, in the order of a sweep
    leavers: Indices  # the entries that leave that sweep
    joined: Pairs  # [level of one column] the sums of w and of w * m
    left: Pairs
    choices: Records  # [slot]
    charges: Records  # [column]
    slack: Floats  # [limit]
    ranking: Ints  # free slots, best first
    plan: Ints  # the levels of a trial plan
    # The subgradient method, in single precision.
    core: Ints  # the levels that it looks at
    core_value: Singles
    core_gain: Floats
    core_share: Floats  # how often each was chosen
    multiplier: Singles
    least: Singles  # `lowest` and `highest`
    most: Singles
    slope: Singles
    direction: Singles
    scratch: Singles


def new_work(table: Table, k: int, depth: int, log_rows: int, stop: Flags) -> Work:
    """Allocate a thread's arrays."""
    nodes, size, slots = len(table.weight), len(table.metric), len(table.slot_column)
    core, levels = CORE_LEVELS * slots + 4, int(np.diff(table.columns["first_level"]).max(initial=0)) + 1
    lowest, highest, price = np.zeros((3, size))
    multiplier, least, most, slope, direction, scratch = np.zeros((6, size + 2 * LANES), np.float32)
    return Work(
        slots=np.empty((depth, slots), SLOT),
        multipliers=np.empty((depth, size), np.float32),
        bounds=np.empty(depth),
        best_plan=np.full(k, NONE),
        candidate=np.full(k, NONE),
        log=np.zeros((log_rows, size + 4)),
        tally=np.zeros(1, TALLY),
        stop=stop,
        lowest=lowest,
        highest=highest,
        options=np.empty(nodes),
        price=price,
        gain=np.empty(len(table.value)),
        offered=table.value.copy(),
        gathered=np.empty(nodes),
        leavers=np.empty(nodes + 1, np.uint32),
        joined=np.empty(levels, complex),
        left=np.empty(levels, complex),
        choices=np.zeros(slots, CHOICE),
        charges=np.zeros(len(table.columns), CHARGE),
        slack=np.zeros(len(table.limits)),
        ranking=np.empty(slots + 1, np.int64),
        plan=np.full(k, NONE),
        core=np.zeros(core, np.int64),
        core_value=np.zeros(core, np.float32),
        core_gain=np.empty(core),
        core_share=np.empty(core),
        multiplier=multiplier[:size],
        least=least[:size],
        most=most[:size],
        slope=slope[:size],
        direction=direction[:size],
        scratch=scratch,
    )


@subroutine
def cutoff(value: float, step: float, ratio: float) -> float:
    """Return the least total that is still worth finding. Without a plan the value is minus infinity."""
    return max(value + step, value * ratio, 0.0)


@subroutine
def count_slots(slots: Records, state: int) -> int:
    """Return how many slots are in a state."""
    count = 0
    for s in range(len(slots)):
        count += slots[s].state == state
    return count


@subroutine
def repeats(slots: Records, s: int) -> bool:
    """Say whether a slot is just like the one before it. Levels belong to one column, so they are then copies."""
    slot, before = slots[s], slots[max(s - 1, 0)]
    return bool((s > 0) & (slot.state == before.state) & (slot.lo == before.lo) & (slot.hi == before.hi))


@subroutine
def level_at_most(rising: Floats, lo: int, hi: int, limit: float) -> int:
    """Return the last level from `lo` to `hi` whose number is at most the limit, or `lo` if there is none."""
    size = hi - lo + 1
    while size > 1:
        half = size >> 1
        lo += half * (rising[np.uint64(lo + half)] <= limit)  # arithmetic, since a branch here cannot be predicted
        size -= half
    return lo
