"""Read the table that a command was given, and any plan that goes with it."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mbbmip
from mbbmip._util.errors import InputError
from mbbmip.api.plans import is_solution_file
from mbbmip.cli import options, output
from mbbmip.io.reading import MissingKError, read_with
from mbbmip.tables.source import load


def read_table(
    files: Sequence[str], k: int | None, reading: dict[str, Any], quiet: bool, like: mbbmip.SavedPlan | None = None
) -> mbbmip.Instance:
    """Read a command's table and say what it holds: on stderr, if stdout is for something else."""
    source = list(map(load, files))
    arguments = {"k": k, "like": like, **options.reading_arguments(reading)}
    try:
        instance = read_with(source, {name: value for name, value in arguments.items() if value is not None})
    except MissingKError:
        raise
    except InputError as error:
        raise InputError(
            *error.lines, f"To see how the file is read, run: mbbmip show {shlex.quote(files[0])}"
        ) from None
    output.announce(instance, ", ".join(files), to_stderr=quiet)
    return instance


def read_table_and_plan(
    files: Sequence[str], path: str, k: int | None, reading: dict[str, Any], quiet: bool, no_saved_rules: bool
) -> tuple[mbbmip.Instance, mbbmip.SavedPlan]:
    """A saved result says how to read the table. A solver's solution can be read only after the table."""
    if is_solution_file(path):
        instance = read_table(files, k, reading, quiet)
        return instance, mbbmip.read_plan(path, instance)
    plan = mbbmip.read_plan(path)
    if no_saved_rules:
        plan = replace(plan, goal=None, options={**plan.options, "rules": []})
    return read_table(files, k, reading, quiet, like=plan), plan
