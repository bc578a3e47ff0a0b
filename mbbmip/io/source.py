"""Get a file's bytes and text, within the limits on size."""

import codecs
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from mbbmip._util.errors import InputError

MOST_BYTES = 2**31
MOST_CELLS = 2 * 10**8
MOST_COLUMNS = 250_000
MOST_LINE = 2**23  # characters
MOST_DEPTH = 20  # of a label's nested lists
_FREE_CELLS, _CELLS_PER_GIVEN = 10**7, 100  # a larger table must be given by at least this share of its cells

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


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
        error.args = (f"{name}: {error}",)
        raise
    except RecursionError:
        raise InputError(f"{name}: It is nested too deeply. The limit for a label is {MOST_DEPTH} levels.") from None
    except MemoryError:
        raise InputError(f"{name}: It does not fit in the available memory. Split it, or sample it.") from None


def text_encoding(data: bytes, given: str | None = None) -> str:
    """Return an encoding that decodes all of the data: the given one, one of Unicode's, or Windows-1252."""
    head = data[:2000]
    if given is not None:
        candidates = [given]
    elif marked := [encoding for mark, encoding in _MARKS if data.startswith(mark)]:
        candidates = marked[:1]
    elif head.count(0) > len(head) / 4:
        candidates = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        candidates = ["utf-8", "cp1252"]
    for encoding in candidates:
        try:
            text = data.decode(encoding)
            if "\0" not in text or 3 * sum("\0" in line for line in text.split("\n")) <= text.count(
                "\n"
            ):  # a few damaged rows
                return encoding
        except UnicodeError:
            continue
        except LookupError:
            raise InputError(f"There is no text encoding {given!r}. Try utf-8, utf-16 or cp1252.") from None
    raise InputError(
        f"It is not text in {' or '.join(candidates)}. If it is compressed, unpack it; if it is text, name its "
        "encoding with --encoding. Tables can be CSV, TSV, plain text, xlsx, JSON or npy."
    )


def require_cells(count: int, given: int | None = None) -> None:
    """Refuse a table beyond the limits, before it is allocated. `given` is how many of its cells the file holds."""
    if given is not None and count > max(_FREE_CELLS, _CELLS_PER_GIVEN * given):
        raise InputError(
            f"It holds {given:,} cells, but would make a table of {count:,}. Beyond {_FREE_CELLS:,} cells, the limit "
            f"is {_CELLS_PER_GIVEN} times what the file holds. Look for stray cells, or for columns that were mixed up."
        )
    if count > MOST_CELLS:
        raise InputError(f"The table has more than {MOST_CELLS:,} cells, which is the limit. Split it, or sample it.")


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
