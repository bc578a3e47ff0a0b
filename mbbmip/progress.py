"""Live progress on stderr: one line that rewrites itself on a terminal, and a line every few seconds elsewhere."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mbbmip.monitor import Monitor
from mbbmip.problem import Problem
from mbbmip.text import percent

_LOG_INTERVAL = 2.0  # seconds


@contextmanager
def progress_line(problem: Problem, monitor: Monitor, enabled: bool) -> Iterator[Callable[[], None]]:
    """Yield a function that shows the state of the solve."""
    terminal = enabled and sys.stderr.isatty()
    due = width = 0.0

    def show() -> None:
        nonlocal due, width
        if terminal:
            line = _describe(problem, monitor)
            width = max(width, len(line))
            print(f"\r{line:{width:.0f}}", end="", file=sys.stderr, flush=True)
        elif enabled and monitor.seconds >= due:
            due = monitor.seconds + _LOG_INTERVAL
            print(_describe(problem, monitor), file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:
            print(f"\r{'':{width + 2:.0f}}\r", end="", file=sys.stderr, flush=True)


def _describe(problem: Problem, monitor: Monitor) -> str:
    unit, best = float(problem.unit), monitor.estimate
    bound = max(float(min(monitor.bound, problem.ceiling)), 0)
    if best is None or not bound:
        return f"{monitor.seconds:6.1f} s  best -  bound {bound * unit:.10g}  gap -"
    gap = percent(max(0, 1 - best / bound))
    return f"{monitor.seconds:6.1f} s  best {best * unit:.10g}  bound {bound * unit:.10g}  gap {gap}"
