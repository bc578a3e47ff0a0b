"""Where the nodes are, for a map."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from mbbmip._util import validation
from mbbmip._util.arrays import Floats
from mbbmip._util.errors import InputError


class Positions(NamedTuple):
    """Each node's coordinates, and its floor if there are floors."""

    x: Floats
    y: Floats
    floor: tuple[Hashable, ...] | None = None

    def as_rows(self) -> list[list[Any]]:
        """Return the form that `Instance` takes."""
        return list(
            map(list, zip(self.x.tolist(), self.y.tolist(), *[self.floor] * (self.floor is not None), strict=True))
        )


def checked_positions(given: Any, nodes: int) -> Positions | None:
    """Take one row (x, y) or (x, y, floor) for each node."""
    if given is None or (isinstance(given, Positions) and len(given.x) == nodes):
        return given
    try:
        cells = np.array(given, object)
    except ValueError:
        cells = np.empty(0)
    if cells.shape not in ((nodes, 2), (nodes, 3)):
        raise InputError(f"The positions must have one row (x, y) or (x, y, floor) for each of the {nodes:,} nodes.")
    xy = validation.numeric(cells[:, :2], lambda at: f"The position in row {at[0] + 1}", "Give a number.").astype(float)
    for row in np.flatnonzero(~(np.abs(xy) <= validation.LARGEST_FLOAT).all(axis=1))[:1]:
        raise InputError(f"The position in row {row + 1} is not finite. Give a number.")
    return Positions(xy[:, 0], xy[:, 1], tuple(map(str, cells[:, 2])) if len(cells[0]) == 3 else None)
