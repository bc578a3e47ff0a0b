"""The errors that a user can cause, and helpers that word them."""

import difflib
import math
import reprlib
from collections.abc import Collection, Iterable
from itertools import islice
from typing import Any

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 120


class InputError(ValueError):
    """The data or an argument is wrong. The message names the cause, the place and the way out.

    Each argument is one line of the message.
    """

    @property
    def lines(self) -> tuple[str, ...]:
        """The lines of the message. A line break within one of them is part of the user's own text."""
        return tuple(map(str, self.args))

    def __str__(self) -> str:
        return "\n".join(self.lines)


class InvalidPlanError(InputError):
    """A plan breaks the instance's options or rules.

    Attributes:
        faults: A sentence for each.
        excess: If only rules are broken, the sum of the shares by which they are missed. Otherwise it is infinite.
    """

    def __init__(self, faults: list[str] | str, excess: float = math.inf) -> None:
        self.faults = [faults] if isinstance(faults, str) else faults
        self.excess = excess
        super().__init__(" ".join(self.faults))


class SaveError(InputError):
    """The solve has ended, but its certificate or checkpoint could not be written.

    Attributes:
        result: What `solve` would have returned.
    """

    def __init__(self, *lines: str, result: Any = None) -> None:
        super().__init__(*lines)
        self.result = result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C has ended a solve.

    Attributes:
        result: What the call would have returned, with the best plan so far.
    """

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


class MethodError(ValueError):
    """The method does not apply, would not fit in memory, or cannot be exact on these numbers."""


class ContradictionError(MethodError):
    """A method's bound is below a plan that the evaluator has checked."""


def listing(items: Collection[object], most: int = 8) -> str:
    """Join items with commas, shortening a long list."""
    shown = ", ".join(str(item) for item in islice(items, most))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def brief(value: object) -> str:
    """Show a value that the user gave, shortened if it is long."""
    return _BRIEF.repr(value)


def counted(number: int, noun: str) -> str:
    """Return '1 node' or '2 nodes'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def unknown(kind: str, name: object, known: Iterable[object]) -> InputError:
    """Return the error for a name that is not among the known ones."""
    names = [brief(item) for item in islice(known, 10_000)]
    close = difflib.get_close_matches(brief(name), names, n=1, cutoff=0.75)
    hint = f" Did you mean {close[0]}?" if close else ""
    return InputError(f"There is no {kind} {brief(name)}.{hint} Choose from {listing(names, 12)}.")
