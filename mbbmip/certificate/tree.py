"""Stream the steps of one search to disk."""

import shutil
import tempfile
import threading
import zlib
from typing import IO, Any

from mbbmip._util.arrays import Ints
from mbbmip.certificate.records import COMPRESSION, encoded, member

_GZIP = 31  # This is zlib's code for the gzip container.


class TreeFile:
    """The records of a tree, in a temporary file. Once it is finished, a search that overstays can add nothing."""

    def __init__(self, name: str, folder: str) -> None:
        self._name, self._file = name, tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        self._packer, self._lock = zlib.compressobj(COMPRESSION, wbits=_GZIP), threading.Lock()
        self._prices: Ints | None = None
        self._is_begun = self._is_finished = False
        self._failure: OSError | None = None

    def begin(self, head: dict[str, Any], so_far: bytes = b"") -> None:
        """Begin, or begin again, with the tree's first record or with all that an earlier sitting wrote."""
        with self._lock:
            if not self._is_finished:
                self._end_member()
                self._file.truncate()
                self._write(so_far or member({"kind": "tree", "name": self._name, **head}))
                self._is_begun = True

    def add(self, record: dict[str, Any]) -> None:
        """Write a split, or prices. The nodes' prices are stored as differences from the last ones."""
        with self._lock:
            if "nodes" in record:
                before, self._prices = self._prices, record["nodes"]
                record |= {"delta": before is not None, "nodes": record["nodes"] - (0 if before is None else before)}
            if not self._is_finished:
                self._write(self._packer.compress(encoded(record)))

    def so_far(self) -> bytes:
        """Return all that has been written, for a checkpoint."""
        with self._lock:
            self._end_member()
            self._require_whole()
            return self._file.read()

    def finish(self, head: dict[str, Any], target: IO[bytes]) -> None:
        """Copy the whole tree into a proof. `head` is for a tree that no search has begun."""
        if not self._is_begun:
            self.begin(head)
        with self._lock, self._file:
            self._is_finished = True
            self._end_member()
            self._require_whole()
            shutil.copyfileobj(self._file, target)
            target.write(member({"kind": "end"}))

    def _write(self, data: bytes) -> None:
        """A full disk must not end the search, whose plan is still worth having."""
        try:
            while data and self._failure is None:
                data = data[self._file.write(data) :]
        except OSError as error:
            self._failure = error

    def _require_whole(self) -> None:
        if self._failure is not None:
            raise self._failure

    def _end_member(self) -> None:
        self._write(self._packer.flush())
        self._packer, self._prices = zlib.compressobj(COMPRESSION, wbits=_GZIP), None
        self._file.seek(0)
