"""Live progress on stderr: one line that rewrites itself on a terminal, and a line every few seconds elsewhere."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mbbmip._util.errors import InputError
from mbbmip.core.context import Context
from mbbmip.core.journal import describe
from mbbmip.data.statistics import Event

_FIRST_LINE, _LOG_INTERVAL = 0.25, 2.0  # seconds


@contextmanager
def progress_line(context: Context, enabled: bool) -> Iterator[Callable[[], None]]:
    """Yield a function that shows the state of the solve."""
    if callable(enabled):
        raise InputError("progress is True or False. To have a function called, pass it as callback.")
    terminal = enabled and sys.stderr.isatty()
    due, width = _FIRST_LINE, 0

    def show() -> None:
        nonlocal due, width
        if terminal:
            line = _describe(context)
            width = max(width, len(line))
            print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
        elif enabled and context.runner.seconds >= due:
            due = context.runner.seconds + _LOG_INTERVAL
            print(_describe(context), file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:
            print(f"\r{'':{width + 2}}\r", end="", file=sys.stderr, flush=True)


def _describe(context: Context) -> str:
    referee, value = context.referee, context.incumbent.value
    best = None if value is None else referee.users_total(value)
    return describe(Event(context.runner.seconds, best, max(referee.users_bound(context.incumbent.bound), best or 0)))
