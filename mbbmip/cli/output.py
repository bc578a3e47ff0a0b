"""What the commands print and write. Results go to stdout, and everything else to stderr."""

import json
import os
import re
import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from contextlib import redirect_stdout, suppress
from contextvars import ContextVar
from typing import Any, TextIO, TypeVar, cast

import click

from mbbmip._util.atomic import require_suffix, require_writable
from mbbmip._util.errors import InputError, Interrupted, SaveError, counted, listing
from mbbmip._util.extras import require_extra
from mbbmip._util.text import printable
from mbbmip.data.instance import Instance
from mbbmip.data.solution import Solution

Outcome = TypeVar("Outcome")

_answers: ContextVar[TextIO | None] = ContextVar("answers", default=None)


class Command(click.Command):
    """A command whose stdout holds only what it passes to `show`. What libraries print goes to stderr."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the command's own options first, and then those of each heading."""
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for option in self.get_params(ctx):
            if record := option.get_help_record(ctx):
                sections.setdefault(getattr(option, "heading", "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def invoke(self, ctx: click.Context) -> Any:
        token = _answers.set(sys.stdout)
        try:
            with redirect_stdout(sys.stderr):
                return super().invoke(ctx)
        finally:
            _answers.reset(token)


class Delivery:
    """Hands over a solve in every way that was asked for, even if some of them fail."""

    def __init__(self) -> None:
        self._failures: list[str] = []

    def __enter__(self) -> "Delivery":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if self._failures and kind is None:
            raise InputError(" ".join(self._failures))

    def attempt(self, step: Callable[..., object], *arguments: object) -> None:
        """Take one step, and keep its error for the end."""
        try:
            step(*arguments)
        except InputError as error:
            self._failures.append(str(error))

    def finished(self, call: Callable[[], Outcome]) -> Outcome:
        """Return the outcome of a solve, even after Ctrl-C or if one of its own files could not be written."""
        try:
            return call()
        except Interrupted as stopped:
            return cast(Outcome, stopped.result)
        except SaveError as error:
            self._failures.append(str(error))
            return cast(Outcome, error.result)


def show(text: str, is_json: bool = False) -> None:
    """Print an answer. JSON is printed in ASCII, which is valid whatever the encoding of stdout."""
    stream = _answers.get() or sys.stdout
    try:
        stream.write(re.sub(r"[^\x00-\x7e]+", lambda match: json.dumps(match[0])[1:-1], text) if is_json else text)
        stream.flush()
    except OSError as error:
        raise InputError(f"Cannot write to standard output: {error.strerror}. Save the result with -o.") from None


def warn(message: str) -> None:
    """Print a warning."""
    click.echo(printable(f"Warning: {message}"), err=True)


def announce(instance: Instance, file: str, to_stderr: bool) -> None:
    """Say what was read, so that a misread table shows at once."""
    size = f"{counted(len(instance.nodes), 'node')} and {counted(len(instance.interfaces), 'interface')}"
    origin = "standard input" if file == "-" else file
    line = printable(f"Read {size} ({listing(instance.interfaces, 12)}) from {origin}.") + "\n"
    with suppress(InputError):  # The answer will meet the same fault, after it has been saved.
        (sys.stderr.write if to_stderr else show)(line)


def warn_of_silence(solution: Solution | None) -> None:
    """An optimum may spend a group on nodes that get nothing, which surprises people."""
    if solution and (nodes := [node for group in solution.groups if group.rate == 0 for node in group.nodes]):
        warn(
            f"{counted(len(nodes), 'node')} will receive 0: {listing(nodes)}. "
            "Use --min-rate to serve every node, or --allow-unserved to free that group."
        )


def check_output(path: str | None, suffixes: tuple[str, ...] | None, inputs: Iterable[str | None]) -> None:
    """Before any work, check that a file can be written, and that it is not an input."""
    if path is None:
        return
    target = require_writable(path)
    for given in filter(None, inputs):
        with suppress(OSError):  # One of the two does not exist.
            if os.path.samestat(target.stat(), os.fstat(sys.stdin.fileno()) if given == "-" else os.stat(given)):  # noqa: PTH116
                raise InputError(f"Writing {path} would overwrite the input {given}. Choose another name.")
    if suffixes:
        require_suffix(path, "the output", suffixes)


def check_distinct(paths: Iterable[str | None]) -> None:
    """Refuse two outputs of which one would replace the other."""
    for path, times in Counter(map(os.path.realpath, filter(None, paths))).items():
        if times > 1:
            raise InputError(f"Two outputs would both be written to {path}. Give each a name of its own.")


def check_outputs(paths: Iterable[str], suffixes: tuple[str, ...], inputs: Collection[str | None]) -> None:
    """Check each of several outputs."""
    for path in paths:
        check_output(path, suffixes, inputs)


def check_plot(path: str | None, inputs: Iterable[str | None]) -> None:
    """Before any work, check that a plot can be drawn."""
    check_output(path, (".png", ".svg", ".pdf"), inputs)
    if path is not None:
        require_extra("plot", "--plot")
