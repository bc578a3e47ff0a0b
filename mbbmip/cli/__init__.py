"""The command line. Commands only parse options, call the library and print."""

import io
import os
import signal
import sys
import warnings
from contextlib import suppress
from typing import Any

import click

from mbbmip._util.errors import InputError, MethodError
from mbbmip._util.text import printable
from mbbmip._util.version import __version__
from mbbmip.cli import batch, check, compare, explain, files, show, solve, sweep, verify
from mbbmip.cli.output import warn
from mbbmip.core.runner import is_any_overstaying

_BAD_INPUT, _INTERRUPTED = 2, 130


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: warn(str(message))
                return super().invoke(ctx)
        except (InputError, MethodError) as error:
            first, *more = error.args
            lines, status = [f"Error: {first}", *more], _BAD_INPUT
        except MemoryError:
            lines = ["Error: Out of memory. Use fewer threads, method bnb, or a sample of the nodes."]
            status = _BAD_INPUT
        except KeyboardInterrupt:
            lines, status = ["Interrupted. A file that was being written is left as it was."], _INTERRUPTED
        click.echo("\n".join(map(printable, lines)), err=True)
        sys.exit(status)


@click.group(
    cls=_Commands,
    commands=[
        solve.solve,
        show.show,
        sweep.sweep,
        compare.compare,
        check.check,
        explain.explain,
        verify.verify,
        files.compile_ahead,
        batch.batch,
        files.generate,
        files.export,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="mbbmip")
def cli() -> None:
    """Plan a broadcast: split nodes into at most K groups, each on one interface, to deliver the most bandwidth.

    \b
    Example:
      mbbmip solve site.csv -k 3

    A table has one row per node and one column per interface. The exit status is 0 with a plan, 1 without, and 2 for
    bad input.
    """


def main() -> None:
    """Run the command line and exit."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # A solve then hands in its plan, as it does on Ctrl-C.
    sys.unraisablehook = lambda _: None  # After a failed write, openpyxl fails once more while it is cleaned up.
    with suppress(AttributeError, OSError):  # A stream is closed.
        # Compiled libraries print to the first descriptor, so the answer gets one of its own.
        sys.stdout = open(os.dup(1), "w", encoding=sys.stdout.encoding)  # noqa: PTH123, SIM115
        os.dup2(2, 1)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A label must not crash a terminal that lacks its letters.
    try:
        cli(prog_name="mbbmip")
    except SystemExit as leaving:
        try:
            sys.stdout.flush()
        except OSError:  # The command has said so, and Python's own exit would fail on it again.
            os._exit(_BAD_INPUT)
        if is_any_overstaying():
            os._exit(int(leaving.code or 0))
        raise
