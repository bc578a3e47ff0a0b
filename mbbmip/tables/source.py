"""Get a file's bytes and text, within the limits on size."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from mbbmip._util.errors import InputError

MOST_BYTES = 2**31
MOST_CELLS = 2 * 10**8
MOST_NODES, MOST_INTERFACES = 10**8, 10**7
MOST_COLUMNS = 250_000
MOST_LINE = 2**23  # A line may have this many characters.
MOST_DEPTH = 20  # A label may nest this many lists.
# Of a table with more cells than that, the file must give at least one in so many.
_FREE_CELLS, _CELLS_PER_GIVEN = 10**7, 100


class Source(NamedTuple):
    """A file's name, for messages, and its content."""

    name: str
    data: bytes


def load(source: Any) -> Source:
    """Read a path, '-' for standard input, or an open file."""
    if isinstance(source, Source):
        return source
    if isinstance(source, str) and source == "-":
        name, data = "standard input", sys.stdin.buffer.read(MOST_BYTES + 1)
    elif hasattr(source, "read"):
        name, data = str(getattr(source, "name", "the file")), source.read()
    elif isinstance(source, str | os.PathLike):
        name, data = str(source), _read_file(Path(source))
    else:
        raise InputError(f"Cannot read a {type(source).__name__}. Give a path, or pass a table to mbbmip.Instance.")
    _require_size(len(data), name)
    return Source(name, data.encode("utf-8", "replace") if isinstance(data, str) else data)


@contextmanager
def located(name: str) -> Iterator[None]:
    """Put the name of a file in front of any error about it."""
    try:
        yield
    except InputError as error:
        error.args = (f"{name}: {error.lines[0]}", *error.lines[1:])
        raise
    except RecursionError:
        raise InputError(f"{name}: It is nested too deeply. The limit for a label is {MOST_DEPTH} levels.") from None
    except MemoryError:
        raise InputError(f"{name}: It does not fit in the available memory. Split it, or sample it.") from None


def encoding_of(data: bytes) -> str:
    """Return the likeliest encoding. UTF-16 needs its mark, or a few damaged bytes would be taken for it."""
    import chardet

    unmarked = ["utf-16-be", "utf-16-le"]
    return chardet.detect(data, max_bytes=len(data) + 1, exclude_encodings=unmarked)["encoding"] or "utf-8"


def as_text(data: bytes, encoding: str | None = None) -> str:
    """Turn a file's bytes into text. This is the only place that does."""
    try:
        return data.decode(encoding or encoding_of(data)).removeprefix("\ufeff")
    except UnicodeError:
        raise InputError(
            f"It is not text{f' in {encoding}' if encoding else ''}. If it is compressed, unpack it; if it is text, "
            "name its encoding with --encoding. Tables can be CSV, TSV, plain text, xlsx, JSON or npy."
        ) from None
    except LookupError:
        raise InputError(f"There is no text encoding {encoding!r}. Try utf-8, utf-16 or cp1252.") from None


def require_cells(count: int, given: int | None = None) -> None:
    """Refuse a table beyond the limits, before it is allocated. `given` is how many of its cells the file holds."""
    if given is not None and count > max(_FREE_CELLS, _CELLS_PER_GIVEN * given):
        raise InputError(
            f"It holds {given:,} cells, but would make a table of {count:,}. Beyond {_FREE_CELLS:,} cells, the limit "
            f"is {_CELLS_PER_GIVEN} times what the file holds. Look for stray cells, or for columns that were mixed up."
        )
    if count > MOST_CELLS:
        raise InputError(f"The table has more than {MOST_CELLS:,} cells, which is the limit. Split it, or sample it.")


def require_links(links: int, nodes: int, interfaces: int) -> None:
    """Refuse a sparse table beyond the limits."""
    for count, most, name in (
        (links, MOST_CELLS, "links"),
        (nodes, MOST_NODES, "nodes"),
        (interfaces, MOST_INTERFACES, "interfaces"),
    ):
        if count > most:
            raise InputError(f"The table has {count:,} {name}, and the limit is {most:,}. Plan each region on its own.")


def require_width(columns: int, line: int) -> None:
    """Refuse a row beyond the limit."""
    if columns > MOST_COLUMNS:
        raise InputError(
            f"Row {line} has more than {MOST_COLUMNS:,} cells, which is the limit. Look for stray delimiters, or "
            "save the table with one row per node."
        )


def _read_file(path: Path) -> bytes:
    try:
        _require_size(path.stat().st_size, str(path))
        with path.open("rb") as file:
            # A pipe or a device has no size, and may have no end.
            return file.read() if path.is_file() else file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def _require_size(size: int, name: str) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{name} is larger than {MOST_BYTES // 2**30} GiB, which is the limit. Split it, or sample it."
        )
