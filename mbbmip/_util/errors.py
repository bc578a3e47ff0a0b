"""The errors that a user can cause, and helpers that word them."""

import difflib
from collections.abc import Collection, Iterable
from itertools import islice


class InputError(ValueError):
    """The data or an argument is wrong. The message names the cause, the place and the way out."""


class MethodError(ValueError):
    """The method does not apply, would not fit in memory, or cannot be exact on these numbers."""


class ContradictionError(MethodError):
    """A method's bound is below a plan that the evaluator has checked."""


def listing(items: Collection[object], most: int = 8) -> str:
    """Join items with commas, shortening a long list."""
    shown = ", ".join(str(item) for item in islice(items, most))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(number: int, noun: str) -> str:
    """Return '1 node' or '2 nodes'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def unknown(kind: str, name: object, known: Iterable[object]) -> InputError:
    """Return the error for a name that is not among the known ones."""
    names = [repr(item) for item in islice(known, 10_000)]
    close = difflib.get_close_matches(repr(name), names, n=1, cutoff=0.75)
    hint = f" Did you mean {close[0]}?" if close else ""
    return InputError(f"There is no {kind} {name!r}.{hint} Choose from {listing(names, 12)}.")
