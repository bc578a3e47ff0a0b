"""A local search for covers, which weights the nodes that stay uncovered (Gao, Weise and Li, 2014).

It keeps its plan cheaper than the best cover. Each move covers one node, gives up the levels that are missed least for
their cost, and raises the weights of the nodes that are then uncovered.

On each column, a node belongs only to the fastest level that it hears. A group *takes* its own level and all faster
ones, so it slows down or speeds up by taking or giving up the next few.
"""

from typing import NamedTuple

import numpy as np

from mbbmip._util.arrays import Floats, Ints
from mbbmip.compiled import by_reference
from mbbmip.compiled.jit import inlined, kernel, subroutine
from mbbmip.search.kernels.state import NONE, variable
from mbbmip.search.kernels.table import Records, record

_SAMPLE = 64  # The group to give up is the best of at most this many.
_MODULUS, _MULTIPLIER = 2**31 - 1, 48271  # These are Park and Miller's.

# A column sends the level `sent`, which is `end` while it is off. `place` is its place among those that are on.
COLUMN = record(end=int, sent=int, place=int, changed=int)
# `score` is the weight that only this level covers if it is taken, and otherwise the uncovered weight that it has.
LEVEL = record(column=int, first_node=int, cost=float, score=int)
# `covers` counts the taken levels that have the node, and `their_sum` names the level if there is only one.
NODE = record(first_option=int, weight=int, covers=int, their_sum=int, place=int)
FIGURES = record(cost=float, target=float, uncovered=int, groups=int, moves=int, random=int, work=int)


class Cover(NamedTuple):
    """A covering problem and the state of its search. Levels and nodes have one more record, which marks the end."""

    columns: Records
    levels: Records
    nodes: Records
    members: Ints  # The nodes of each level.
    options: Ints  # The levels of each node.
    uncovered: Ints
    on: Ints  # The columns that send.
    best: Ints  # [column] What it sends in the best cover, or at first in the one to start from.
    cost_of_best: Floats  # There is one number.
    figures: Records  # There is one record.


@kernel
def search_covers(cover: Cover, step: float, allowance: int) -> None:
    """Move until the allowance is spent. Each better cover lowers the target by at least `step` below its cost."""
    _search(by_reference(cover), step, allowance)


@subroutine
def _search(cover: Cover, step: float, allowance: int) -> None:
    figures = cover.figures[0]
    figures.work = 0
    for column in range(len(cover.columns) if figures.groups == 0 else 0):
        if cover.best[column] < cover.columns[column].end:
            _send(cover, column, cover.best[column])
    while figures.work < allowance:
        figures.moves += 1
        added = variable(NONE)
        if figures.uncovered:
            added = _cover_node(cover, cover.uncovered[_draw(cover, figures.uncovered)])
        if figures.uncovered == 0 and figures.cost < cover.cost_of_best[0]:
            _keep(cover, step)
        while figures.groups and (figures.cost > figures.target or figures.uncovered == 0):
            _give_up(cover, added)
        if figures.target < np.inf:
            for place in range(figures.uncovered):
                cover.nodes[cover.uncovered[place]].weight += 1
                _score_options(cover, cover.uncovered[place], variable(1))
        figures.work += 200


@subroutine
def _keep(cover: Cover, step: float) -> None:
    figures = cover.figures[0]
    cover.cost_of_best[0] = figures.cost
    figures.target = figures.cost - step
    for column in range(len(cover.columns)):
        cover.best[column] = cover.columns[column].sent


@subroutine
def _cover_node(cover: Cover, node: int) -> int:
    """Slow down the column that covers most for its cost, as far as the node needs. Return that column."""
    best = variable(NONE)
    highest = -np.inf
    oldest = 0
    for option in range(cover.nodes[node].first_option, cover.nodes[node + 1].first_option):
        level = cover.options[option]
        column = cover.columns[cover.levels[level].column]
        gain = 0
        for taken in range(level, column.sent):
            gain += cover.levels[taken].score
        ratio = gain / (cover.levels[level].cost - _cost_at(cover, column.sent, column.end) + 1e-300)
        if column.changed == cover.figures[0].moves - 1:  # It has only just been given up.
            ratio = 0.0
        if ratio > highest or (ratio == highest and column.changed < oldest):
            best, highest, oldest = level, ratio, column.changed
    _send(cover, cover.levels[best].column, best)
    return int(cover.levels[best].column)


@subroutine
def _give_up(cover: Cover, spared: int) -> None:
    """Speed up, or switch off, the group that loses least for the cost that this saves."""
    groups = cover.figures[0].groups
    best = to = oldest = variable(NONE)
    lowest = np.inf
    for draw in range(min(groups, _SAMPLE)):
        number = cover.on[draw if groups <= _SAMPLE else _draw(cover, groups)]
        column = cover.columns[number]
        loss = 0
        for level in range(column.sent, column.end):
            loss += cover.levels[level].score
            saving = cover.levels[column.sent].cost - _cost_at(cover, level + 1, column.end)
            ratio = np.inf if number == spared else loss / (saving + 1e-300)
            if best == NONE or ratio < lowest or (ratio == lowest and column.changed <= oldest):
                best, to, lowest, oldest = number, level + 1, ratio, column.changed
    cover.figures[0].work += 60 * min(groups, _SAMPLE)
    _send(cover, best, to)


@subroutine
def _send(cover: Cover, number: int, level: int) -> None:
    """Let a column send another level, or nothing at its end."""
    column = cover.columns[number]
    figures = cover.figures[0]
    if column.sent == column.end:
        column.place = figures.groups
        cover.on[figures.groups] = number
        figures.groups += 1
    if level == column.end:
        figures.groups -= 1
        cover.on[column.place] = cover.on[figures.groups]
        cover.columns[cover.on[column.place]].place = column.place
    for changed in range(min(level, column.sent), max(level, column.sent)):
        _count(cover, changed, 1 if level < column.sent else -1)
    figures.cost += _cost_at(cover, level, column.end) - _cost_at(cover, column.sent, column.end)
    column.sent = level
    column.changed = figures.moves


@subroutine
def _count(cover: Cover, level: int, change: int) -> None:
    """Count a level that is taken, or given up, at each of its nodes."""
    figures = cover.figures[0]
    for member in range(cover.levels[level].first_node, cover.levels[level + 1].first_node):
        number = cover.members[member]
        node = cover.nodes[number]
        others = node.covers - (change < 0)
        if others == 1:
            cover.levels[node.their_sum - level * (change < 0)].score -= change * node.weight
        elif others == 0:
            _score_options(cover, number, -change * node.weight)
            cover.levels[level].score += change * node.weight
            if change > 0:
                figures.uncovered -= 1
                cover.uncovered[node.place] = cover.uncovered[figures.uncovered]
                cover.nodes[cover.uncovered[node.place]].place = node.place
            else:
                node.place = figures.uncovered
                cover.uncovered[node.place] = number
                figures.uncovered += 1
        node.covers += change
        node.their_sum += change * level
    figures.work += 15 * (cover.levels[level + 1].first_node - cover.levels[level].first_node)


@inlined
def _score_options(cover: Cover, node: int, change: int) -> None:
    first, end = cover.nodes[node].first_option, cover.nodes[node + 1].first_option
    for option in range(first, end):
        cover.levels[cover.options[option]].score += change
    cover.figures[0].work += 8 * (end - first)


@inlined
def _cost_at(cover: Cover, level: int, end: int) -> float:
    return float(cover.levels[level].cost if level < end else 0.0)


@inlined
def _draw(cover: Cover, size: int) -> int:
    figures = cover.figures[0]
    figures.random = figures.random * _MULTIPLIER % _MODULUS
    return int(figures.random * size >> 31)
