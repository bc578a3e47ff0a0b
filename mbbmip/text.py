"""Plain-text tables in which a user's label is only ever text."""

import unicodedata
from collections.abc import Iterable, Sequence


def printable(text: object) -> str:
    """Spell out control characters, which a terminal would obey."""
    return "".join(repr(char)[1:-1] if unicodedata.category(char) == "Cc" else char for char in str(text))


def aligned(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Lay out a table with left-aligned columns."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(cell + " " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True)).rstrip()
        for line in lines
    )


def percent(share: float | None) -> str:
    """Format a share so that one above 0 never reads as 0."""
    return "-" if share is None else f"{100 * share:.3g}%"


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF") for char in text)
