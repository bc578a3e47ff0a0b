"""The cells of a text file or a sheet, as text, before anything is known about what they mean."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np
from numpy.dtypes import StringDType
from numpy.typing import NDArray

from mbbmip._util.arrays import Flags, Ints, Numbers, Texts
from mbbmip._util.errors import InputError
from mbbmip.tables.source import require_cells, require_width

Line = tuple[int, Sequence[str]]  # This is a row's number in the file, and its cells.

_CHUNK = 20_000  # This many cells are held as Python strings at a time.


@dataclass(frozen=True)
class Cells:
    """An array of text. A survey repeats a few texts millions of times, so each cell is only an index into `texts`."""

    codes: NDArray[np.int32]
    texts: Texts

    def __getitem__(self, which: Any) -> "Cells":
        return Cells(self.codes[which], self.texts)

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.codes.shape

    def transpose(self) -> "Cells":
        return Cells(self.codes.T, self.texts)

    def tolist(self) -> Any:
        texts = (
            self.texts.astype(object) if self.codes.size > len(self.texts) else self.texts
        )  # Equal cells then share.
        return texts[self.codes].tolist()

    def filled(self) -> Flags:
        """Mark the cells that are not empty."""
        return np.not_equal(self.codes, 0)

    def compacted(self) -> "Cells":
        """Drop the texts that no cell has."""
        is_used = np.zeros(len(self.texts), bool)
        is_used[0] = is_used[self.codes] = True
        return Cells((is_used.cumsum(dtype=np.int32) - 1)[self.codes], self.texts[is_used])


class Numbered(Sequence[Hashable]):
    """Labels that may repeat, as the distinct ones in order of appearance and each one's number among those."""

    def __init__(self, distinct: list[Hashable], numbers: Ints) -> None:
        self.distinct, self.numbers = distinct, numbers

    @classmethod
    def of(cls, labels: Sequence[Hashable] | Cells | Numbers) -> "Numbered":
        """Number some labels, or a column of cells."""
        if isinstance(labels, Numbered):
            return labels
        if isinstance(labels, np.ndarray):
            values, codes = np.unique(labels, return_inverse=True)
            labels = Cells(codes.astype(np.int32), values)
        if isinstance(labels, Cells):
            first = np.full(len(labels.texts), len(labels))
            first[labels.codes[::-1]] = np.arange(len(labels))[::-1]
            codes = labels.codes[np.sort(first[first < len(labels)])]
            own = cls.of(labels.texts[codes].tolist())
            first[codes] = own.numbers
            return cls(own.distinct, first[labels.codes])
        numbering: dict[Hashable, int] = defaultdict(count().__next__)
        numbers = np.fromiter(map(numbering.__getitem__, labels), np.int64, len(labels))
        return cls(list(numbering), numbers)

    def renamed(self, names: Iterable[Hashable]) -> "Numbered":
        """Put other names, which may repeat, in place of the distinct labels."""
        own = Numbered.of(list(names))
        return Numbered(own.distinct, own.numbers[self.numbers])

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, which: Any) -> Any:
        numbers = self.numbers[which].tolist()
        return [self.distinct[number] for number in numbers] if isinstance(which, slice) else self.distinct[numbers]

    def __iter__(self) -> Iterator[Hashable]:
        return map(self.distinct.__getitem__, self.numbers.tolist())


class Grid(NamedTuple):
    """The rows that are not empty, stripped of spaces and padded to one width."""

    cells: Cells
    lines: Ints  # This is each row's number in the file.
    lengths: Ints  # This is each row's number of cells before padding.
    delimiter: str | None = None  # It is None for a sheet, whose rows cannot be too short.

    def rows(self, which: Ints | Flags) -> "Grid":
        """Keep some rows."""
        return Grid(self.cells[which], self.lines[which], self.lengths[which], self.delimiter)


def collect(rows: Iterable[Line], delimiter: str | None = None) -> Grid:
    """Gather rows into a grid. The code 0 stands for every empty cell."""
    texts, codes, lines, lengths = [np.array([""], StringDType())], [], [], []
    height = width = given = 0
    next_code = 1
    for chunk in _chunks(rows):
        lines.append(np.array([line for line, _ in chunk]))
        lengths.append(np.array([len(cells) for _, cells in chunk]))
        height += len(chunk)
        width = max(width, int(lengths[-1].max()))
        given += int(lengths[-1].sum())
        require_cells(height * width, given)

        numbering: dict[str, int] = defaultdict(count().__next__)
        places = np.fromiter(map(numbering.__getitem__, chain.from_iterable(cells for _, cells in chunk)), np.int32)
        texts.append(np.array(list(map(str.strip, numbering)), StringDType()))
        own_codes = np.arange(next_code, next_code + len(numbering), dtype=np.int32) * (texts[-1] != "")
        codes.append(own_codes[places])
        next_code += len(numbering)
    if not width:
        raise InputError("It is empty. A table needs one row per node and one column per interface.")
    all_lengths = np.concatenate(lengths)
    padded = np.zeros((height, width), np.int32)
    padded[np.arange(width) < all_lengths[:, None]] = np.concatenate(codes)
    return Grid(Cells(padded, np.concatenate(texts)), np.concatenate(lines), all_lengths, delimiter)


def _chunks(rows: Iterable[Line]) -> Iterator[list[Line]]:
    chunk, size = [], 0
    for line, cells in rows:
        chunk.append((line, cells))
        size += len(cells)
        if size >= _CHUNK:
            require_width(len(cells), line)
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk
