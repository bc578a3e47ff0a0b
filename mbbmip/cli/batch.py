"""The batch command."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mbbmip._util.decimals import plain
from mbbmip._util.errors import counted
from mbbmip._util.extras import require_extra
from mbbmip._util.machine import available_cores
from mbbmip._util.text import aligned
from mbbmip.cli import options, output
from mbbmip.core.options import Options
from mbbmip.registry import method_named

if TYPE_CHECKING:
    from mbbmip.batch.ledger import Ledger
    from mbbmip.batch.task import Task

_MOST_SHOWN = 40  # This many rows are printed. The summary file has them all.


@click.command(cls=options.ListsMethods)
@click.argument("paths", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option("-k", "ks", multiple=True, callback=options.k_values, metavar="KS", help="3, 1-6 or 2,4,8.")
@click.option("--methods", multiple=True, callback=options.names, metavar="A,B", help="Default: auto.")
@click.option(
    "-o", "--output", "folder", type=click.Path(path_type=Path), required=True, help="The folder for results."
)
@options.time_limit
@options.gap
@options.first
@click.option("--jobs", type=click.IntRange(1), metavar="J", help="Solves at a time. Default: one per core.")
@click.option("--threads", type=click.IntRange(1), metavar="T", help="Threads for a solve. Default: the spare cores.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
@options.reading
def batch(
    paths: tuple[Path, ...],
    ks: list[int] | None,
    methods: list[str] | None,
    folder: Path,
    time_limit: float | None,
    gap: float,
    first: str | None,
    jobs: int | None,
    threads: int | None,
    scheduler: str | None,
    **reading: Any,
) -> None:
    """Solve many files, or the tables in folders.

    \b
    Example:
      mbbmip batch surveys/ -k 2-4 --time-limit 60 -o results

    Each result is saved as it finishes, and the same command later does only what is missing or changed. The exit
    status is 1 if any solve has no plan.
    """
    from mbbmip.batch import ledger, local

    if scheduler is not None:
        require_extra("dask", "--scheduler")
        if jobs:
            raise click.UsageError("On a cluster, the workers decide how many solves run at a time. Leave out --jobs.")
    methods = [name if name == "auto" else method_named(name).name for name in dict.fromkeys(methods or ["auto"])]
    sizes: list[int | None] = list(ks) if ks else [None]
    files, runs = ledger.table_files(paths, folder), list(product(sizes, methods))
    count, cores = len(files) * len(runs), available_cores()
    jobs = min(count, jobs or max(1, cores // (threads or 1)))
    settings = Options.checked(time_limit, gap, threads or (1 if scheduler else max(1, cores // jobs)))
    arguments, book = options.reading_arguments(reading), ledger.Ledger(folder)

    progress: Any
    with click.progressbar(length=count, show_pos=True, file=sys.stderr, hidden=not sys.stderr.isatty()) as progress:

        def tasks() -> Iterator["Task"]:
            for task in book.pending(files, runs, arguments, settings, first):
                if task is None:
                    progress.update(1)
                else:
                    yield task

        if scheduler is None:
            outcomes = local.run_all(tasks(), jobs)
        else:
            from mbbmip.batch import cluster

            outcomes = cluster.run_all(tasks(), scheduler)
        with closing(outcomes):
            for name, outcome in outcomes:
                book.record(name, outcome)
                progress.update(1)
    book.write_summary()
    _report(book, folder)
    sys.exit(0 if all(row.objective is not None for row in book.rows.values()) else 1)


def _report(book: "Ledger", folder: Path) -> None:
    rows = list(book.rows.values())
    cells = [
        (
            row.file,
            plain(row.k),
            row.method,
            row.status,
            plain(row.objective),
            plain(row.bound),
            "-" if row.seconds is None else f"{row.seconds:.3f}",
        )
        for row in rows[:_MOST_SHOWN]
    ]
    output.show(aligned(("file", "k", "method", "status", "objective", "bound", "seconds"), cells) + "\n")
    if len(rows) > _MOST_SHOWN:
        output.show(f"and {len(rows) - _MOST_SHOWN:,} more\n")
    statuses = ", ".join(f"{times} {status}" for status, times in Counter(row.status for row in rows).items())
    output.show(f"\n{counted(len(rows), 'solve')}: {statuses}. {book.reused} from an earlier run.\n")
    output.show(f"The summary is in {folder / 'summary.csv'}.\n")
    for file, message in dict.fromkeys((row.file, row.message) for row in rows if row.status in ("error", "optimal")):
        if message:
            output.warn(message if message.startswith(file) else f"{file}: {message}")
