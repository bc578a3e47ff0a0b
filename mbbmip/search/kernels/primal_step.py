"""The primal step: the fractional solution answers the prices.

Its shares move towards the levels that gain most, and are then projected: no slot sends more than 1 in all, a slot that
is on sends exactly 1, and all together send no more than there are groups.
"""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats
from mbbmip.compiled.jit import inlined, subroutine
from mbbmip.search.kernels.core import Core
from mbbmip.search.kernels.table import Records, Table, record

_TOLERANCE, _MOST_PASSES = 1e-3, 30  # These end the projection.
# The pace seeks this stiffness, and changes by at most these factors in one step.
_STIFFNESS, _USUAL_PACE, _MOST_PACE, _SLOWER, _FASTER = 0.75, 0.3, 2.0, 0.5, 1.05
_LEAST_PACE, _LEAST_UNDER_CAPACITY = 0.002, 0.1  # Capacity prices jitter, which looks like stiffness but is none.
_LEAST_WEIGHT = 0.02  # This share of an average group counts as hearing every level.

_FIGURES = record(pace=float, group_price=float)


class Motion(NamedTuple):
    """How the shares move. A share rises by the pace times its ease, for each unit of gain above the others'."""

    ease: Floats  # [place]
    inertia: Floats  # [place] This is 1 / ease.
    pull: Floats  # [place] The threshold at which the step would leave it no share.
    moved: Floats  # [place] In the last step: the change of its share,
    change: Floats  # the change of its gain,
    gain: Floats  # and its gain.
    figures: Records  # There is one record, which one subproblem leaves to the next.


def new_motion(core: Core) -> Motion:
    """Allocate the state of the primal steps."""
    ease, inertia, pull, moved, change, gain = np.zeros((6, len(core.level)))
    return Motion(ease, inertia, pull, moved, change, gain, np.array([(_USUAL_PACE, 0)], _FIGURES))


@subroutine
def caution(motion: Motion) -> float:
    """Return a factor for the prices' step size. Where many levels are alike, both kinds of step have to be short."""
    return float(np.sqrt(min(motion.figures[0].pace / _USUAL_PACE, 1.0)))


@subroutine
def come_to_rest(table: Table, groups: int, step_size: float, core: Core, motion: Motion) -> None:
    """Begin a round. A share moves the more slowly, the more weight hears its level and the faster the prices move."""
    for place in range(core.sizes[1]):
        weight = table.levels[core.level[place]].weight + _LEAST_WEIGHT * table.total_weight / max(groups, 1)
        motion.inertia[place] = step_size * weight
        motion.ease[place] = 1 / (step_size * weight)
        motion.gain[place] = core.gain[place]
        motion.change[place] = 0.0
        motion.moved[place] = 0.0


@subroutine
def shift(table: Table, groups: int, blend: float, core: Core, motion: Motion) -> float:
    """Step along the gains, extrapolated by their last change. Return the new fractional solution's gain.

    The *stiffness* says how strongly the gains have turned against the step before, for its length. Steps are stable
    while it stays below about 1.
    """
    figures = motion.figures[0]
    resistance = 0.0
    length = 0.0
    gain = 0.0
    for place in range(core.sizes[1]):
        change = core.gain[place] - motion.gain[place]
        resistance += motion.moved[place] * (motion.change[place] - change)
        length += motion.moved[place] ** 2 * motion.inertia[place]
        motion.change[place] = change
        motion.gain[place] = core.gain[place]
        motion.moved[place] = -core.share[place]
    if length > 0 and table.params.adaptive_primal_step:
        stiffness = max(figures.pace * resistance / length, 1e-9)
        factor = min(max(np.sqrt(_STIFFNESS / stiffness), _SLOWER), _FASTER)
        figures.pace = min(
            max(figures.pace * factor, _LEAST_UNDER_CAPACITY if table.has_capacity else _LEAST_PACE), _MOST_PACE
        )
    slowness = 1 / figures.pace
    for place in range(core.sizes[1]):
        motion.pull[place] = (
            core.share[place] * motion.inertia[place] * slowness + core.gain[place] + motion.change[place]
        )
    _project(groups, core, motion)
    for place in range(core.sizes[1]):
        motion.moved[place] += core.share[place]
        core.mean_share[place] += blend * (core.share[place] - core.mean_share[place])
        gain += core.share[place] * core.gain[place]
    return gain


@subroutine
def _project(groups: int, core: Core, motion: Motion) -> None:
    """Find the price of a group at which all slots together send few enough, by a safeguarded Newton's method."""
    figures = motion.figures[0]
    low = -1.0
    high = np.inf
    for attempt in range(_MOST_PASSES):
        price = figures.group_price
        sent = 0.0
        slope = 0.0
        for member in range(core.sizes[0]):
            own = core.members[member]
            if own.is_on and attempt:
                sent += own.copies
            else:
                own_sent, own_slope = _fill_slot(member, -np.inf if own.is_on else price, figures.pace, core, motion)
                sent = sent + own_sent
                slope = slope + own_slope
        if abs(sent - groups) < _TOLERANCE or (sent < groups and price == 0):
            break
        if high == np.inf and slope == 0:
            high = 0.0
            for place in range(core.sizes[1]):
                high = max(high, motion.pull[place])
        low, high = (price, high) if sent > groups else (low, price)
        price = max(price + (sent - groups) / max(slope, 1e-300), 0.0)
        figures.group_price = price if low < price < high else (max(low, 0.0) + high) / 2


@inlined
def _fill_slot(member: int, price: float, pace: float, core: Core, motion: Motion) -> tuple[float, float]:
    """Set a member's shares at a price of a group. Return their sum, and how fast that falls with the price.

    If it would send too much, it has a higher threshold of its own, which Michelot's method finds.
    """
    own = core.members[member]
    threshold = price
    while True:
        pull = ease = 0.0
        for place in range(own.start, own.end):
            counted = pace * motion.ease[place] * (motion.pull[place] > threshold)
            pull = pull + counted * motion.pull[place]
            ease = ease + counted
        if not (ease > 0 and (pull - own.copies) / ease > threshold):
            break
        threshold = (pull - own.copies) / ease
    for place in range(own.start, own.end):
        core.share[place] = pace * motion.ease[place] * max(motion.pull[place] - threshold, 0.0)
    return (pull - ease * price, ease) if threshold == price else (np.float64(own.copies), 0.0)
