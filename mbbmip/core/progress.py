"""Live progress on stderr: one line that rewrites itself on a terminal, and a line every few seconds elsewhere."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mbbmip._util.text import percent
from mbbmip.core.context import Context

_LOG_INTERVAL = 2.0  # seconds


@contextmanager
def progress_line(context: Context, enabled: bool) -> Iterator[Callable[[], None]]:
    """Yield a function that shows the state of the solve."""
    terminal = enabled and sys.stderr.isatty()
    due = width = 0.0

    def show() -> None:
        nonlocal due, width
        if terminal:
            line = _describe(context)
            width = max(width, len(line))
            print(f"\r{line:{width:.0f}}", end="", file=sys.stderr, flush=True)
        elif enabled and context.runner.seconds >= due:
            due = context.runner.seconds + _LOG_INTERVAL
            print(_describe(context), file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:
            print(f"\r{'':{width + 2:.0f}}\r", end="", file=sys.stderr, flush=True)


def _describe(context: Context) -> str:
    problem, incumbent = context.referee.problem, context.incumbent
    unit, best = float(problem.unit), incumbent.value
    bound = max(float(min(incumbent.bound, problem.ceiling)), 0)
    if best is None or not bound:
        return f"{context.runner.seconds:6.1f} s  best -  bound {bound * unit:.10g}  gap -"
    gap = percent(max(0, 1 - best / bound))
    return f"{context.runner.seconds:6.1f} s  best {best * unit:.10g}  bound {bound * unit:.10g}  gap {gap}"
