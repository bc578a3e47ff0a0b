"""Live progress on stderr: one line that rewrites itself on a terminal, and a line every few seconds elsewhere."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mbbmip.core.context import Context

# The first line comes after this many seconds, and a pipe then gets one at this interval.
_FIRST_LINE, _LOG_INTERVAL = 0.25, 2.0


@contextmanager
def progress_line(context: Context) -> Iterator[Callable[[], None]]:
    """Yield a function that shows the state of the solve."""
    if context.options.progress and sys.stderr.isatty():
        from tqdm import tqdm

        with tqdm(bar_format="{desc}", leave=False) as line:
            yield lambda: line.set_description_str(_describe(context))
        return
    due = _FIRST_LINE

    def show() -> None:
        nonlocal due
        if context.options.progress and context.runner.seconds >= due:
            due = context.runner.seconds + _LOG_INTERVAL
            print(_describe(context), file=sys.stderr, flush=True)

    yield show


def _describe(context: Context) -> str:
    return context.journal.line(context.journal.event(context.incumbent.value, context.incumbent.bound))
