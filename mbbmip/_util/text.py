"""Tables for terminals and notebooks, in which a user's label is only ever text."""

import math
import re
from collections.abc import Iterable, Sequence
from html import escape

NO_MATH = "tex2jax_ignore mathjax_ignore"  # These classes keep a notebook from typesetting a label such as $x$.
FORMULA_GUARD = "'"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", FORMULA_GUARD)
_NONCHARACTERS = "".join(chr(plane << 16 | low) for plane in range(17) for low in (0xFFFE, 0xFFFF))
_UNSAFE = re.compile(
    rf"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u206f\ud800-\udfff\ufdd0-\ufdef\ufff9-\ufffb{_NONCHARACTERS}]"
)


def printable(text: object) -> str:
    """Spell out the characters that a terminal would obey, that reorder text, or that XML forbids."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def aligned(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Lay out a table with left-aligned columns."""
    from tabulate import tabulate

    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    return tabulate(cells, tablefmt="plain", disable_numparse=True)


def html_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Lay out a table for a notebook."""
    lines = ["".join(f"<th>{name}</th>" for name in header)]
    lines += ["".join(f"<td>{escape(printable(cell))}</td>" for cell in row) for row in rows]
    return f'<table class="{NO_MATH}">{"".join(f"<tr>{line}</tr>" for line in lines)}</table>'


def percent(share: float | None) -> str:
    """Format a share so that one above 0 never reads as 0."""
    return "-" if share is None else f"{100 * share:.3g}%"


def share_text(share: float | None) -> str:
    """Format a share so that only all of it reads as 100%."""
    return "-" if share is None else f"{math.floor(1000 * share + 1e-9) / 10:g}%"


def guarded(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run, and before an apostrophe, so that it can be undone."""
    return FORMULA_GUARD + text if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    """Undo `guarded`. Any other text that starts with an apostrophe stays as it is."""
    return text[1:] if text.startswith(FORMULA_GUARD) and guarded(text[1:]) == text else text
