"""Arrays that are kept for long, and may be more than memory holds."""

from __future__ import annotations

import tempfile
import threading
import weakref
from collections.abc import Hashable
from typing import IO

import numpy as np

from mapdiffuse._base.arrays import Planes

ROOM = 2**25  # bytes


class Shelf:
    """What exceeds its room goes to a temporary file without a name. For any thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._held: dict[Hashable, Planes | tuple[int, tuple[int, ...]]] = {}
        self._size = 0
        self._file: IO[bytes] | None = None

    def __contains__(self, key: Hashable) -> bool:
        return key in self._held

    def put(self, key: Hashable, planes: Planes) -> None:
        with self._lock:
            self._size += planes.nbytes
            if self._size <= ROOM:
                self._held[key] = planes
                return
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            position = self._file.seek(0, 2)
            self._file.write(np.ascontiguousarray(planes, np.float32).data)
            self._file.flush()
            self._held[key] = position, planes.shape

    def get(self, key: Hashable) -> Planes:
        """From the file, only the part that is used gets read."""
        if not isinstance(held := self._held[key], tuple):
            return held
        assert self._file is not None
        with self._lock:
            return np.memmap(self._file, np.float32, "r", *held)
