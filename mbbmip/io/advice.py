"""Errors that know the way out, as arguments of `read`. The reader tries their advice before it gives it."""

import glob
import shlex
from collections.abc import Mapping
from typing import Any

from mbbmip._util.errors import InputError

_FLAGS = {("labels", False): "--no-labels", ("long", False): "--wide", ("header", False): "--no-header"}


class AdviceError(InputError):
    """An error that these arguments would mend."""

    def __init__(self, message: str, **arguments: Any) -> None:
        super().__init__(message)
        self.arguments = arguments


def merged(arguments: Mapping[str, Any], advice: Mapping[str, Any]) -> dict[str, Any]:
    """Add advice to arguments. Columns to ignore add up."""
    before = arguments.get("ignore") or []
    more = (
        {"ignore": [*([before] if isinstance(before, str) else before), *advice["ignore"]]}
        if "ignore" in advice
        else {}
    )
    return {**arguments, **advice, **more}


def as_flags(arguments: Mapping[str, Any]) -> str:
    """Spell arguments of `read` as they are typed on the command line."""
    words = []
    for name, value in arguments.items():
        flag = {"min_rate": "--min-rate-column"}.get(name, f"--{name.replace('_', '-')}")
        if isinstance(value, bool):
            words.append(_FLAGS.get((name, value), flag))
        else:
            text = (
                ",".join(map(_pattern, value))
                if isinstance(value, list)
                else f"{value:g}"
                if isinstance(value, float)
                else str(value)
            )
            words.append(f"{'--label-column' if name == 'labels' else flag} {shlex.quote(text)}")
    return " ".join(words)


def _pattern(name: object) -> str:
    """A comma would split a name in two, so let a pattern stand for it."""
    text = str(name)
    return glob.escape(text).replace(",", "?") if "," in text else text
