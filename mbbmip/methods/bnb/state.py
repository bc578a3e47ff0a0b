"""What changes during the search: subproblems, the incumbent, and each thread's working arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbbmip._util.arrays import Flags, Floats, Indices, Ints, Singles
from mbbmip.methods.bnb.table import LevelIndices, Records, Table, record
from mbbmip.methods.jit import inlined, subroutine
from mbbmip.methods.lanes import LANES

Pairs = NDArray[np.complex128]  # two numbers that are read and written together

OFF, FREE, ON = -1, 0, 1
NONE = -1  # in place of a slot, a column or a level
UNREACHED = -np.inf  # the floor of a node that must be served, and that nothing is sure to reach
PRUNED = -np.inf  # the bound of a subproblem that holds no better plan
CORE_LEVELS = 12  # the most levels of a slot that the subgradient method looks at
MOST_STEPS = 64  # in a round
MOST_BINS = 2048  # in a sweep
CHUNK = 1024  # nodes whose numbers fit the fastest cache


# A subproblem says of each slot whether it sends, and between which levels, inclusive.
SLOT = record(state=int, lo=int, hi=int)

# Some levels of a column, inclusive.
LEVEL_RANGE = record(column=int, lo=int, hi=int)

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
# rate 0 or the catch-all. `usage` and `places` are for the local search.
CHARGE = record(cost=float, load=float, can_host=int, usage=int, places=int)

# The counters of one dive. Work is counted in machine instructions, roughly.
TALLY = record(
    visited=int,
    spent=int,
    spent_on_swaps=int,  # less a share of all other work, which is what swaps may take
    logged=int,
    step_factor=float,
    has_candidate=int,
    excess=float,  # by how much at most a gain was overstated, in the last bound that allowed it
    is_close=int,  # whether the bound is so near the cutoff that this would matter, and is not allowed
    paid=float,  # the sum of w[j] * m[j] in the last exact bound
    incumbent=float,  # the best plan's value
    granted=float,  # what the last bound let the catch-all be worth,
    found=float,  # what it was worth in the last trial plan,
    left_over=float,  # and the weight that it served there
)


class Case(NamedTuple):
    """A kind of plan: at most `groups` slots send, and a node that hears none receives `floor` if it may.

    A positive floor is the most that the *catch-all* is worth, which is one more group; see `catch_all.py`.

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
    checked: float  # and an exact bound is, if the steps' own estimate says the same with this factor
    contenders: float  # free slots in the core, for each group that is left
    core_levels: int  # of a free slot; one that is on has up to twice as many
    step_factor: float  # at first
    patience: int  # after this many steps without progress, the step factor shrinks
    momentum: float  # how much of the last direction is kept
    reach: float  # the largest share of the bound that steps try to take off it
    modesty: float  # steps aim this share of the gap above the cutoff,
    overshoot: float  # less this share of the cutoff, so that they reach it
    switch_weight: float  # in branching, of a slot's being on or off against its rate
    width_power: float  # and of the spread of that rate
    swap_share: float  # of all work, for polishing plans that are not the best yet
    least_rounds: int = 1  # before it may give up; with more than `rounds`, each of them is checked
    polished_rounds: int = 0  # the first ones, whose plan is improved by swaps in any case
    rough_rounds: int = 0  # or in no case
    polishes_best: bool = True  # whether each plan that is the best yet is too


class Task(NamedTuple):
    """When a dive ends, and what it takes to replace the incumbent."""

    allowance: int  # of work
    most_visits: int
    step: float  # the least possible improvement
    ratio: float  # the least improvement that the caller asks for, as a factor
    grain: float  # for a certificate, multipliers are rounded to multiples of this; otherwise it is 0
    margin: float  # by which the checker's rounding can raise a bound
    aspiration: float = 0.0  # the least total that the dive looks for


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
    least: Singles  # [multiplier] the same
    most: Singles  # [multiplier] the highest price that can help
    options: Singles  # [node] how many slots could give it more than that least
    price: Floats  # [multiplier]
    wanted: Records  # the ranges of levels whose gains are to be worked out
    gain: Floats  # [level]
    offered: Floats  # [level] its value with the bonuses and the toll
    marks: Ints  # [block of one chunk] its entries that take part in only some of a sweep, as bits
    listed: Indices  # those entries,
    listed_node: Indices  # their nodes,
    leaving: LevelIndices  # and the fastest level that each does not gain from
    joined: Pairs  # [1 + level of one column] the sums of w and of w * m that join a sweep there, less those that leave
    choices: Records  # [slot]
    charges: Records  # [column]
    slack: Floats  # [limit]
    ranking: Ints  # the slots that are on, and then the free ones; those that may be chosen come first
    plan: Ints  # the levels of a trial plan
    # The subgradient method, in single precision.
    core: Ints  # the levels that it looks at
    core_run: Ints  # how many levels from here on are worked out together
    core_value: Singles
    core_gain: Floats
    core_offset: Floats  # what the sample's gain missed of the exact one at first
    core_share: Floats  # how often each was chosen
    multiplier: Singles
    mean: Singles  # of the steps so far, with more weight on the later ones
    stride: Singles  # how far it moves for each unit of slope
    slope: Singles
    direction: Singles
    contenders: Ints  # the slots with levels in the core
    sent: Ints  # [step] the relaxed solution, padded with NONE
    lengths: Floats  # [step]


def new_work(table: Table, k: int, depth: int, log_rows: int, stop: Flags) -> Work:
    """Allocate a thread's arrays."""
    nodes, size, slots = len(table.weight), len(table.metric), len(table.slot_column)
    core, levels = CORE_LEVELS * slots + 4, int(np.diff(table.columns["first_level"]).max(initial=0)) + 1
    lowest, price = np.zeros((2, size))
    multiplier, least, most, mean, stride, slope, direction = np.zeros((7, size), np.float32)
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
        least=least,
        most=most,
        options=np.empty(nodes, np.float32),
        price=price,
        wanted=np.empty(slots, LEVEL_RANGE),
        gain=np.empty(len(table.value)),
        offered=table.value.copy(),
        marks=np.empty(CHUNK // LANES, np.int64),
        listed=np.empty(CHUNK + LANES, np.uint32),
        listed_node=np.empty(CHUNK + LANES, np.uint32),
        leaving=np.empty(CHUNK, np.int32),
        joined=np.empty(levels + MOST_BINS + 1, complex),
        choices=np.zeros(slots, CHOICE),
        charges=np.zeros(len(table.columns), CHARGE),
        slack=np.zeros(len(table.limits)),
        ranking=np.empty(slots + 1, np.int64),
        plan=np.full(k, NONE),
        core=np.zeros(core, np.int64),
        core_value=np.zeros(core, np.float32),
        core_run=np.empty(core, np.int64),
        core_gain=np.empty(core),
        core_offset=np.empty(core),
        core_share=np.empty(core),
        multiplier=multiplier,
        mean=mean,
        stride=stride,
        slope=slope,
        direction=direction,
        contenders=np.empty(slots, np.int64),
        sent=np.empty((MOST_STEPS, k), np.int64),
        lengths=np.empty(MOST_STEPS),
    )


@inlined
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


@inlined
def repeats(slots: Records, s: int) -> bool:
    """Say whether a slot is just like the one before it. Levels belong to one column, so they are then copies."""
    slot, before = slots[s], slots[max(s - 1, 0)]
    return bool((s > 0) & (slot.state == before.state) & (slot.lo == before.lo) & (slot.hi == before.hi))


@inlined
def as_ordinal(number: float) -> int:
    """Return the bits of a number that is not negative, which rise with its logarithm."""
    return int(np.float64(number).view(np.int64))


@inlined
def from_ordinal(ordinal: int) -> float:
    """Undo `as_ordinal`."""
    return float(np.int64(ordinal).view(np.float64))


@inlined
def least_shift(span: int, parts: int) -> int:
    """Return by how many bits to shift a span of ordinals, so that it falls into no more than this many parts."""
    shift = 0
    for step in (32, 16, 8, 4, 2, 1):
        shift += step * (span >> (shift + step - 1) >= parts)
    return shift


@subroutine
def level_at_most(rising: Floats, lo: int, hi: int, limit: float) -> int:
    """Return the last level from `lo` to `hi` whose number is at most the limit, or `lo` if there is none."""
    size = hi - lo + 1
    while size > 1:
        half = size >> 1
        lo += half * (rising[lo + half] <= limit)  # arithmetic, since a branch here cannot be predicted
        size -= half
    return lo
