"""The verify command."""

import sys
from typing import Any

import click

import mbbmip
from mbbmip._util.text import printable
from mbbmip.api.goals import GOALS
from mbbmip.cli import options, output
from mbbmip.cli.tables import read_table
from mbbmip.io import documents


@click.command(cls=output.Command)
@click.argument("proof")
@click.argument("table", required=False)
@options.k
@click.option("--first", type=click.Choice([*GOALS, "none"]), help="Demand a proof for this goal, or for none.")
@options.as_json
@options.reading
def verify(proof: str, table: str | None, k: int | None, first: str | None, as_json: bool, **reading: Any) -> None:
    """Check a certificate, without trusting the solver.

    \b
    Example:
      mbbmip verify site.proof site.csv -k 3

    With a TABLE and its options, it also checks that the proof is about that instance. The exit status is 0 if the
    proof holds, 1 if it does not, and 2 for a file that is no proof.
    """
    if table is None and (k is not None or options.reading_arguments(reading)):
        raise click.UsageError("Options describe a table. Give the table too, or leave them out.")
    instance = None if table is None else read_table([table], k, reading, as_json)
    verdict = mbbmip.verify(proof, instance, first=None if first == "none" else first or "any")
    output.show(documents.dumps(vars(verdict)) if as_json else printable(verdict.message) + "\n", as_json)
    sys.exit(0 if verdict else 1)
