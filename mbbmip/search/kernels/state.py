"""What the search says about a subproblem, and the terms on which a kernel works on one."""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from mbbmip.compiled.jit import inlined, subroutine
from mbbmip.search.kernels.table import Records, Table, record

OFF, FREE, ON = -1, 0, 1
NONE = -1  # This stands in place of a slot, a column, a node or a level.
UNREACHED = -np.inf  # This is the floor of a node that must be served, and that nothing is sure to reach.
PRUNED = -np.inf  # This is the bound of a subproblem that holds no better plan.

# numba compiles a function anew for each constant that it is given, unless the constant is passed through this.
variable = cast(Callable[[int], int], np.int64)

# A subproblem says of each slot whether it sends, and between which levels, inclusive.
SLOT = record(state=int, lo=int, hi=int)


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
    """How hard to work on one subproblem. It affects speed, and never whether a result is right.

    A visit takes *rounds*. Each round is some primal-dual steps, followed by an exact bound.

    Attributes:
        accuracy: A visit ends once its bound exceeds the steps' estimate by less than this share of the gap below that.
        unchecked: It ends without another exact bound if the last one is within this share already.
        members: The number of free slots in the core, for each group that is left.
        segments: The number of best levels in the core for a free slot. A slot that is on has twice as many.
        least_share: A level with a larger share of the fractional solution stays in the core.
        step_size: How far a node's price can move in one step, in typical values.
        recency: The means weigh each step by about its number to this power, less one.
        overshoot: Steps go on until they are this share below the cutoff, so that the exact bound is below it too.
        switch_weight: In branching, the weight of a slot's being on or off, against that of its rate.
        width_power: In branching, the power of the spread of that rate.
        swap_share: The share of all work that may go into polishing plans which are not the best yet.
        breadth: This share of all free slots is in the core besides. Many that are alike would crowd out the rest.
        least_rounds: The rounds before a visit may end. With more than `rounds`, all are taken and checked.
        hardness: A split goes to a node's options if its price is this many typical values below 0.
        tries: The most splits that are tried before one is chosen.
        plunges: Whether splits head for a plan, and not for a low bound.
        polished_rounds: The plans of this many first rounds are polished in any case.
        rough_rounds: Otherwise, those of this many first rounds are not polished.
        polishes_best: Whether each plan that is the best yet is polished.
        revisits: Whether a root is visited again, and not split, for as long as that lowers its bound.
        looks_for_plans: Whether the fractional solutions are rounded to plans at all.
    """

    rounds: int
    steps: int
    accuracy: float
    unchecked: float
    members: float
    segments: int
    least_share: float
    step_size: float
    recency: float
    overshoot: float
    switch_weight: float
    width_power: float
    swap_share: float
    breadth: float = 0.0
    least_rounds: int = 1
    hardness: float = 0.0
    tries: int = 0
    plunges: bool = False
    polished_rounds: int = 0
    rough_rounds: int = 0
    polishes_best: bool = True
    looks_for_plans: bool = True
    revisits: bool = False


DIVE, BOUND, ANNEAL = range(3)


class Task(NamedTuple):
    """What a call of the compiled search is to do.

    Attributes:
        job: `DIVE` searches below a subproblem. `BOUND` only bounds it, and rules nothing out by the cutoff.
            `ANNEAL` looks for plans in it at `temperature`.
        allowance, most_visits: The work and the visits after which it returns.
        cutoff: The least total that is still worth finding.
        step, ratio: After a better plan, the cutoff is at least that plan plus the step, and times the ratio.
        grain: For a certificate, multipliers are rounded to multiples of this. Otherwise it is 0.
        slack_share: A choice is ruled out if it costs more than this share of the gap. Below 1, that proves nothing.
        margin: By how much the checker's rounding can raise a bound.
    """

    job: int = DIVE
    allowance: int = 0
    most_visits: int = 1
    cutoff: float = 0.0
    step: float = 0.0
    ratio: float = 1.0
    grain: float = 0.0
    slack_share: float = 1.0
    margin: float = 0.0
    temperature: float = 0.0


@subroutine
def count_slots(slots: Records, state: int) -> int:
    """Return how many slots are in a state."""
    count = 0
    for s in range(len(slots)):
        count += slots[s].state == state
    return count


@subroutine
def may_split(table: Table, slots: Records, s: int) -> bool:
    """A column's copies are decided in order."""
    waits = s > 0 and table.slot_column[s - 1] == table.slot_column[s] and slots[s - 1].state == FREE
    return bool(slots[s].state != OFF and not waits)


@inlined
def repeats(slots: Records, s: int) -> bool:
    """Say whether a slot is just like the one before it. Levels belong to one column, so they are then copies."""
    slot = slots[s]
    before = slots[max(s - 1, 0)]
    return bool((s > 0) & (slot.state == before.state) & (slot.lo == before.lo) & (slot.hi == before.hi))
