"""Read the table that a command was given."""

from typing import Any

import mbbmip
from mbbmip.cli import options, output
from mbbmip.io.reading import read_as_told


def read_table(file: str, k: int | None, reading: dict[str, Any], quiet: bool) -> mbbmip.Instance:
    """Read a command's table and say what it holds: on stderr, if stdout is for something else."""
    instance = read_as_told(file, k, options.reading_arguments(reading))
    output.announce(instance, file, to_stderr=quiet)
    return instance
