"""Write instances and results."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from mbbmip._util.atomic import FilePath, require_suffix, write_text
from mbbmip._util.decimals import plain
from mbbmip._util.errors import InputError, listing
from mbbmip._util.text import guarded
from mbbmip.data.evaluation import evaluate
from mbbmip.data.instance import Instance, table_of
from mbbmip.data.result import Result
from mbbmip.data.solution import NODE_COLUMNS, node_rows
from mbbmip.io import documents

SUFFIXES = (".json", ".csv")
PLAN_SUFFIXES = (*SUFFIXES, ".xlsx")


def write(item: Instance | Result, path: FilePath, *, instance: Instance | None = None) -> None:
    """Save an instance or a result: in full as .json, or as .csv if a table can hold it, apart from K.

    A result can also be a workbook, .xlsx. With its `instance`, that shows each node's own bandwidth too.
    """
    if not isinstance(item, Instance | Result):
        raise InputError(f"Only an instance or a result can be written, not a {type(item).__name__}.")
    suffix = require_suffix(path, "it", PLAN_SUFFIXES if isinstance(item, Result) else SUFFIXES)
    if isinstance(item, Result) and suffix == ".xlsx":
        from mbbmip.io.plan_workbook import write_workbook

        if item.solution is None:
            raise InputError(f"The result is {item.status}, so there is no plan to write. Write it as .json.")
        write_workbook(item if instance is None else replace(item, solution=evaluate(instance, item)), instance, path)
    else:
        write_text(path, as_text(item, suffix))


def as_text(item: Instance | Result, suffix: str) -> str:
    """Return what `write` would put in a file with this suffix."""
    if isinstance(item, Result):
        if suffix == ".json":
            return documents.dumps(documents.from_result(item))
        if item.solution is None:
            raise InputError(f"The result is {item.status}, so there is no plan to write as CSV. Write it as .json.")
        return csv_text(NODE_COLUMNS, node_rows(item.solution))
    if suffix == ".json":
        return documents.dumps(documents.from_instance(item))
    if lost := _beyond_a_table(item):
        raise InputError(f"A CSV file cannot hold the instance's {listing(lost)}. Write it as .json.")
    if not table_of(item).is_cheap_when_dense:
        raise InputError("As CSV, this sparse table would be nearly all zeros. Write it as .json.")
    beside = {"weight": item.weights.tolist()} if (item.weights != 1).any() else {}
    beside |= {"min_rate": item.min_rate.tolist()} if np.ndim(item.min_rate) else {}
    rows = zip(item.nodes, item.bandwidth.tolist(), *beside.values(), strict=True)
    return csv_text(["node", *item.interfaces, *beside], ([node, *cells, *more] for node, cells, *more in rows))


def _beyond_a_table(instance: Instance) -> list[str]:
    names = ("allow_unserved", "rates", "utility", "rules", "charges", "positions", "zones", "fading", "surveys")
    lost = [name for name in names if getattr(instance, name)]
    if instance.reuse != (len(instance.interfaces) == 1):
        lost.append("reuse")
    if not np.ndim(instance.min_rate) and instance.min_rate:
        lost.append("min_rate")
    return lost


def csv_text(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """Return a table as CSV in which no text can be taken for a spreadsheet formula."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return buffer.getvalue()


def _cell(value: object) -> str:
    if value is None:
        return ""
    return plain(value) if isinstance(value, int | float) else guarded(str(value))
