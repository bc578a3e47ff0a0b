"""The folder of a batch: one saved result per solve, named after all that it depends on, and the summary."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mbbmip import registry
from mbbmip._util.atomic import require_writable, write_text
from mbbmip._util.errors import InputError
from mbbmip.batch.task import Task, failure
from mbbmip.core.options import Options
from mbbmip.io import documents
from mbbmip.io.writing import csv_text
from mbbmip.rules.airtime import Airtime
from mbbmip.tables.rate_tables import RATE_TABLES
from mbbmip.tables.signal import rate_table
from mbbmip.tables.source import Source, load

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".json", ".npy")
SUMMARIES = ("summary.csv", "summary.json")


class Row(NamedTuple):
    """One line of the summary. `result` is the saved result, relative to the folder."""

    file: str
    k: int | None
    method: str
    status: str = "error"
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    nodes: int | None = None
    interfaces: int | None = None
    message: str = ""
    result: str | None = None
    release: str | None = None


class Ledger:
    """Knows which solves are done, hands out the others, and records their outcomes.

    Attributes:
        rows: The outcome of each solve so far, in the order asked for.
        reused: How many results came from an earlier run.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.rows: dict[str, Row] = {}
        self.reused = 0
        try:
            (folder / "results").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another place.") from None
        for name in (*SUMMARIES, "results/trial"):
            require_writable(folder / name)

    def pending(
        self,
        files: Iterable[Path],
        runs: Sequence[tuple[int | None, str]],
        reading: Mapping[str, Any],
        settings: Options,
        first: str | None,
    ) -> Iterator[Task | None]:
        """For each file and (K, method), yield the task, or None if it needs no worker."""
        for file in files:
            try:
                source, problem = load(file), None
            except InputError as error:
                source, problem = Source(str(file), b""), failure(str(error))
            content = hashlib.sha256(source.data).hexdigest()
            for k, method in runs:
                name = _name(file, content, k, method, {**reading, "first": first}, settings)
                self.rows[name] = Row(str(file), k, method)
                if problem:
                    self.record(name, problem)
                elif self._restore(name):
                    self.reused += 1
                else:
                    yield Task(name, source, k, method, reading, settings, first, registry.plugged_in(method))
                    continue
                yield None

    def record(self, name: str, outcome: documents.Document) -> None:
        """Save a result. A failure is not saved, so the next run tries again."""
        if "error" in outcome:
            self.rows[name] = self.rows[name]._replace(message=outcome["error"])
        else:
            write_text(self._folder / name, documents.dumps(outcome))
            self._note(name, outcome)

    def write_summary(self) -> None:
        """Write the rows as CSV and as JSON."""
        table, document = (self._folder / name for name in SUMMARIES)
        write_text(table, csv_text(Row._fields, self.rows.values()))
        rows = [row._asdict() for row in self.rows.values()]
        write_text(document, documents.dumps({**documents.stamp("batch"), "results": rows}))

    def _restore(self, name: str) -> bool:
        try:
            document = documents.loads((self._folder / name).read_bytes())
            documents.to_result(document)
            self._note(name, document)
        except (OSError, InputError, KeyError, TypeError):  # The file is missing or damaged.
            return False
        return True

    def _note(self, name: str, document: documents.Document) -> None:
        source = document["input"]
        self.rows[name] = self.rows[name]._replace(
            **{field: document[field] for field in ("k", "status", "objective", "bound", "gap", "seconds")},
            nodes=source["nodes"],
            interfaces=source["interfaces"],
            message=" ".join([document["message"], *source["warnings"]]).strip(),
            result=name,
            release=document.get("provenance", {}).get("mbbmip", "0.1.0"),  # Only that release did not name itself.
        )


def table_files(paths: Iterable[Path], folder: Path) -> list[Path]:
    """Replace each folder by the tables in it, and check that the batch will overwrite none of them."""
    files: list[Path] = []
    for path in paths:
        inside = sorted(path.glob("[!.]*")) if path.is_dir() else None
        files += [path] if inside is None else [file for file in inside if file.suffix.lower() in TABLE_SUFFIXES]
    if not files:
        raise InputError(f"There are no tables to solve. A folder's tables end in {', '.join(TABLE_SUFFIXES)}.")
    if {(folder / name).resolve() for name in SUMMARIES} & {file.resolve() for file in files}:
        raise InputError(f"The summary in {folder} would overwrite an input. Choose another folder with -o.")
    return list(dict.fromkeys(files))


def _name(file: Path, content: str, k: int | None, method: str, reading: Mapping[str, Any], settings: Options) -> str:
    """Stored batches resume only while this stays as it is. Options at their default do not count, so more can come."""
    given = {option: value for option, value in reading.items() if value is not None}
    if (table := given.get("rssi")) is True or isinstance(table, str):  # Its rates count, and not its name.
        name = str(rate_table(table))
        given["rssi"] = RATE_TABLES[name]
        if any(isinstance(rule, Airtime) for rule in given.get("more_rules", ())):
            given["rate_table"] = name
    facts = [str(file), content, k, method, given, str(float(settings.time_limit)), settings.gap]
    digest = hashlib.sha256(
        json.dumps(facts, sort_keys=True, default=lambda rule: rule.to_document(named=False)).encode()
    ).hexdigest()[:16]
    stem = re.sub(r"[^A-Za-z0-9_-]+", "_", file.stem)[:60]
    return f"results/{stem}{'' if k is None else f'-k{k}'}-{method}-{digest}.json"
