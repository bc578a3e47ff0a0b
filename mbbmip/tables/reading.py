"""What the user has said about how a table is to be read."""

import fnmatch
import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from mbbmip._util import validation
from mbbmip._util.errors import InputError, brief, listing

Names = str | Sequence[Hashable] | None  # These are columns: a list, or a text with commas between them.

_OF_LAYOUT = ("sheet", "delimiter", "encoding", "skip_rows", "last_row", "header", "labels", "where")


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The arguments of `mbbmip.read` that are about the file, which explains them. None leaves one to be found out."""

    sheet: str | int | None = None
    delimiter: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    skip_rows: int | None = None
    last_row: int | None = None
    skip_bad_rows: bool = False
    header: bool | None = None
    where: Mapping[Hashable, Any] | None = None
    transpose: bool = False
    long: bool | None = None
    labels: bool | Names = None
    ignore_case: bool | None = None
    columns: Names = None
    ignore: Names = None
    weights: str | None = None
    min_rate: str | None = None
    position: Names = None
    zones: Names = None
    repeats: str | None = None
    rssi: Any = False
    not_heard: Any = None
    unsigned: bool = False
    margin: float = 0
    fading: bool | float = False

    def __post_init__(self) -> None:
        for name in ("skip_bad_rows", "transpose", "unsigned"):
            validation.switch(getattr(self, name), name)
        validation.non_negative(self.margin, "The margin")
        if self.fading and self.rssi is not False and self.repeats is None:
            vars(self)["repeats"] = "mean"
        if self.skip_rows is not None:
            validation.whole_number(self.skip_rows, "The number of rows to skip", 0)
        if self.last_row is not None:
            validation.whole_number(self.last_row, "The last row")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark is '.' or ',', not {self.decimal!r}.")
        if not isinstance(self.where, Mapping | None):
            raise InputError(f'where is {{column: value}}, such as {{"floor": 2}}, not {brief(self.where)}.')
        if self.position is not None and len(as_names(self.position)) not in (2, 3):
            raise InputError("A position is two columns, X,Y, or three with the floor.")
        if self.repeats is not None and not re.fullmatch(
            r"min|max|mean|median|p(100|\d\d?(\.\d+)?)", str(self.repeats)
        ):
            raise InputError(
                f"Repeats are combined by min, mean, median, max or a percentile like p10, not {brief(self.repeats)}."
            )
        if (self.margin or self.unsigned) and self.rssi is False:
            raise InputError("A margin and --unsigned are for signal strengths. Add --rssi, or leave them out.")

    @property
    def said(self) -> dict[str, Any]:
        """The arguments that are not at their defaults."""
        values = {own.name: (getattr(self, own.name), own.default) for own in fields(self)}
        return {
            name: value
            for name, (value, default) in values.items()
            if value is not None and (default is None or np.any(value != default))
        }

    def allow_only(self, kind: str, *names: str) -> None:
        """Reject arguments that mean nothing for this kind of source, rather than ignore them."""
        if idle := [name for name in self.said if name in _OF_LAYOUT and name not in names]:
            raise InputError(f"The option {listing(idle)} does not apply to {kind}. Leave it out.")

    def allow_none(self, kind: str) -> None:
        """Reject every argument but the encoding. Zones that a rule asks for may be stored beside the table."""
        if idle := [name for name in self.said if name not in ("encoding", "zones", "fading")]:
            raise InputError(f"The option {listing(idle)} does not apply to {kind}. Leave it out.")

    def label_columns(self, columns: Collection[Hashable]) -> list[Hashable]:
        """Return the columns that were named as the labels, if any."""
        return [] if isinstance(self.labels, bool | np.bool_) else as_names(self.labels, columns)

    def other_columns(self, columns: Collection[Hashable]) -> dict[Hashable, Hashable]:
        """Return the columns that say more about each node, by their purpose. That of a zone is ("zone", name)."""
        named: dict[Hashable, Hashable] = {"weights": self.weights, "min_rate": self.min_rate}
        named |= dict(zip(("x", "y", "floor"), as_names(self.position), strict=False))
        named |= {("zone", name): name for name in as_names(self.zones, columns)}
        return {purpose: name for purpose, name in named.items() if name is not None}

    def wants(self, name: str) -> bool:
        """Say whether a column will be used. One that will not may have gaps, or no name."""
        if self.transpose or name in (*self.label_columns([name]), *self.other_columns([name]).values()):
            return True
        return (self.columns is None or _matches(name, self.columns)) and not _matches(name, self.ignore)


def as_names(given: Names, columns: Collection[Hashable] = ()) -> list[Hashable]:
    """Return the names in a list, or in a text with commas between them unless that is itself a column's name."""
    if given is None:
        return []
    if not isinstance(given, str):
        return list(given)
    return [given] if given in columns else [name.strip() for name in given.split(",")]


def _matches(name: str, patterns: Names) -> bool:
    return any(name == text or fnmatch.fnmatchcase(name, text) for text in map(str, as_names(patterns, [name])))
