"""Tables for terminals and notebooks, in which a user's label is only ever text."""

import unicodedata
from collections.abc import Iterable, Sequence
from html import escape

NO_MATH = "tex2jax_ignore mathjax_ignore"  # keeps a notebook from typesetting a label such as $x$


def printable(text: object) -> str:
    """Spell out control characters, which a terminal would obey."""
    return "".join(repr(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") else char for char in str(text))


def aligned(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Lay out a table with left-aligned columns."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(cell + " " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True)).rstrip()
        for line in lines
    )


def html_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Lay out a table for a notebook."""
    lines = ["".join(f"<th>{name}</th>" for name in header)]
    lines += ["".join(f"<td>{escape(printable(cell))}</td>" for cell in row) for row in rows]
    return f'<table class="{NO_MATH}">{"".join(f"<tr>{line}</tr>" for line in lines)}</table>'


def percent(share: float | None) -> str:
    """Format a share so that one above 0 never reads as 0."""
    return "-" if share is None else f"{100 * share:.3g}%"


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF") for char in text)
