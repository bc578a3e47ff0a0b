"""Where each transmission serves, floor by floor. The page and the plot both draw from here."""

import base64
import re
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mbbmip._util.arrays import Ints
from mbbmip._util.atomic import FilePath
from mbbmip._util.errors import InputError, counted, listing
from mbbmip.data.instance import Instance

FloorPlans = FilePath | Mapping[Any, FilePath] | None

# Okabe and Ito's colours, which colour-blind readers can tell apart, and three more of Tol's.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#DDCC77", "#332288", "#882255", "#999933")
MOST_NAMED = 40  # A picture labels at most this many nodes or groups.
_MOST_FLOORS, _MOST_MEGABYTES, _LONGEST_LABEL = 200, 50, 32
_MARGIN = 0.07
_JPEG = ("image/jpeg", b"\xff\xd8")
_PICTURES = {".png": ("image/png", b"\x89PNG"), ".jpg": _JPEG, ".jpeg": _JPEG, ".svg": ("image/svg+xml", b"<svg")}


class Frame(NamedTuple):
    """The coordinates at the edges of a picture."""

    left: float
    bottom: float
    right: float
    top: float

    def place(self, x: float, y: float) -> tuple[float, float]:
        """Return how many percent a point is from the left, and from the top."""
        return 100 * (x - self.left) / (self.right - self.left), 100 * (self.top - y) / (self.top - self.bottom)

    @property
    def aspect(self) -> float:
        """The width over the height. A corridor is drawn wider than it is."""
        return float(np.clip(abs((self.right - self.left) / (self.top - self.bottom)), 0.5, 5))


def colour(group: int) -> str:
    """Return a group's colour. They repeat, so a map also has each group's number."""
    return COLOURS[group % len(COLOURS)]


def shortened(label: str) -> str:
    """Cut the middle out of a long label, since names of one site tend to differ at their ends."""
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[: half - 1]}\N{HORIZONTAL ELLIPSIS}{label[-half:]}"


def in_order(zones: Sequence[Hashable]) -> dict[str, Ints]:
    """Return the rows of each zone. Floor -1 comes before 2, and "Level 2" before "Level 10"."""
    rows: dict[str, list[int]] = {}
    for row, zone in enumerate(zones):
        rows.setdefault(str(zone), []).append(row)

    def natural(name: str) -> list[str | float]:
        parts = re.split(r"((?:(?<!\w)-)?\d+(?:\.\d+)?)", name.casefold())
        return [float(part) if place % 2 else part for place, part in enumerate(parts)]

    return {name: np.array(rows[name]) for name in sorted(rows, key=natural)}


def floors_of(instance: Instance) -> dict[str, Ints]:
    """Return the rows of each floor of the map. Without floors there is one, whose name is empty."""
    if instance.positions is None:
        return {}
    floors = in_order(instance.positions.floor or [""] * len(instance.nodes))
    if len(floors) > _MOST_FLOORS:
        raise InputError(f"A map has at most {_MOST_FLOORS} floors, not {len(floors):,}. Check --position.")
    return floors


def frame_of(instance: Instance, extent: Sequence[float] | None = None) -> Frame:
    """Return the frame of all floors: the extent of the drawings, or else the nodes with a margin."""
    assert instance.positions is not None
    x, y, _ = instance.positions
    if extent is None:
        margin = _MARGIN * max(np.ptp(x), np.ptp(y)) or 1
        return Frame(x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin)
    if len(extent) != 4 or not np.isfinite(extent).all() or extent[0] == extent[2] or extent[1] == extent[3]:
        raise InputError("The extent must be the coordinates of a drawing's left, bottom, right and top edges.")
    frame = Frame(*extent)
    outside = np.flatnonzero((np.abs(np.array(frame.place(x, y)) - 50) > 50).any(axis=0))  # type: ignore[arg-type]
    if len(outside):
        names = listing([instance.nodes[row] for row in outside.tolist()])
        raise InputError(f"The extent leaves out {counted(len(outside), 'node')}: {names}. Use the positions' unit.")
    return frame


def drawings_of(instance: Instance, floor_plan: FloorPlans) -> dict[str, str]:
    """Return each floor's drawing as a data URL. One without a floor goes under all of them."""
    floors = floors_of(instance)
    if not floor_plan:
        return {}
    if not floors:
        raise InputError("A floor plan needs the nodes' positions. Name their columns with --position.")
    if not isinstance(floor_plan, Mapping):
        return dict.fromkeys(floors, _data_url(Path(floor_plan)))
    for name in set(map(str, floor_plan)) - set(floors):
        known = f"The floors are {listing(list(floors))}." if any(floors) else "Give --position a third column."
        raise InputError(f"There is a floor plan for {name!r}, but no such floor. {known}")
    return {str(name): _data_url(Path(path)) for name, path in floor_plan.items()}


def _data_url(path: Path) -> str:
    if path.suffix.lower() not in _PICTURES:
        raise InputError(f"A floor plan is a PNG, JPEG or SVG file, and {path} is not. Save it as one of these.")
    kind, signature = _PICTURES[path.suffix.lower()]
    try:
        if path.stat().st_size > _MOST_MEGABYTES << 20:
            raise InputError(f"The floor plan {path} has over {_MOST_MEGABYTES} MB. Save it with fewer pixels.")
        picture = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the floor plan {path}: {error.strerror}.") from None
    if signature not in picture[:4096]:
        raise InputError(f"The floor plan {path} is not what its name says. Save it again as PNG, JPEG or SVG.")
    return f"data:{kind};base64,{base64.b64encode(picture).decode()}"
