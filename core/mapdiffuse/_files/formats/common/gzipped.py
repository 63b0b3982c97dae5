"""Gzip around a format of its own: reading any part of the stream, and writing one."""

from __future__ import annotations

import gzip
import io
import tempfile
import threading
import zlib
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, BinaryIO

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.export import Export

MAGIC = b"\x1f\x8b"
LARGEST_RATIO = 1032
"""No deflated byte stands for more."""

_PACKED, _PLAIN = 2**16, 2**20  # bytes that are read and inflated at a time
_FIRST_GAP = 2**20
_MOST_MARKS = 512  # each holds zlib's state, of about 40 kB
_RECENT = 8


def _inflater() -> Any:
    return zlib.decompressobj(16 + zlib.MAX_WBITS)


@dataclass
class _Cursor:
    """A place in the file, and the same place in what it inflates to."""

    packed: int = 0
    plain: int = 0
    inflater: Any = field(default_factory=_inflater)

    def copy(self) -> _Cursor:
        return replace(self, inflater=self.inflater.copy())

    def advance(self, file: BinaryIO, most: int, intake: int = _PACKED) -> bytes | None:
        """Up to `most` more bytes, or None at the end. zlib checks the sum of each member."""
        file.seek(self.packed)
        data = file.read(intake)
        if self.inflater.eof:
            if not data.startswith(MAGIC):  # Tapes and some servers pad a file.
                return None
            self.inflater = _inflater()
        try:
            piece: bytes = self.inflater.decompress(data, most)
        except zlib.error as error:
            raise CutOff from error
        if not (data or piece):
            raise CutOff
        left = self.inflater.unused_data if self.inflater.eof else self.inflater.unconsumed_tail
        self.packed += len(data) - len(left)
        self.plain += len(piece)
        return piece


class Stream:
    """Remembers places from which inflating can resume, since gzip itself can only start over.

    Any thread may read, each from a file object of its own.
    """

    def __init__(self) -> None:
        self._marks, self._gap = [_Cursor()], _FIRST_GAP
        self._recent: deque[_Cursor] = deque(maxlen=_RECENT)
        self._lock = threading.Lock()

    def pieces(self, file: BinaryIO, start: int, end: int) -> Iterator[bytes]:
        """The inflated bytes from `start` to `end`, or fewer if the stream ends before."""
        cursor = self._before(start)
        while cursor.plain < end:
            wanted = cursor.plain >= start
            piece = cursor.advance(file, min((end if wanted else start) - cursor.plain, _PLAIN))
            if piece is None:
                break
            self._mark(cursor)
            if wanted:
                yield piece
        with self._lock:
            self._recent.append(cursor)

    def _before(self, offset: int) -> _Cursor:
        with self._lock:
            mark = self._marks[bisect_right(self._marks, offset, key=lambda x: x.plain) - 1]
            near = (each for each in self._recent if each.plain <= offset)
            return max((mark, *near), key=lambda x: x.plain).copy()

    def _mark(self, cursor: _Cursor) -> None:
        with self._lock:
            if cursor.plain >= self._marks[-1].plain + self._gap:
                self._marks.append(cursor.copy())
            if len(self._marks) > _MOST_MARKS:
                self._marks, self._gap = self._marks[::2], 2 * self._gap


def plain_head(head: bytes) -> bytes:
    """The first bytes of a file, inflated if it is gzipped."""
    if not head.startswith(MAGIC):
        return head
    file, cursor, found = io.BytesIO(head), _Cursor(), b""
    # In small steps, so that what lies before any damage still tells the format.
    with suppress(CutOff):
        while len(found) < 1024 and (piece := cursor.advance(file, 64, 64)) is not None:
            found += piece
    return found


def with_suffixes(*suffixes: str) -> tuple[str, ...]:
    return (*suffixes, *(f"{each}.gz" for each in suffixes))


@contextmanager
def packing(file: BinaryIO, export: Export) -> Iterator[BinaryIO]:
    """A file to seek and write in, which ends up gzipped in `file` if the name asks for that."""
    if not export.file_name.lower().endswith(".gz"):
        yield file
        return
    # Beside the result, since the system's temporary folder may lie in memory.
    with tempfile.TemporaryFile(prefix=".mapdiffuse-", dir=Path(file.name).parent) as plain:
        yield plain
        plain.seek(0)
        # Higher levels take several times as long, and gain little on measurements.
        with gzip.GzipFile("", "wb", 1, file, mtime=0) as packed:
            while piece := plain.read(_PLAIN):
                export.report(1.0)  # a chance to cancel
                packed.write(piece)
