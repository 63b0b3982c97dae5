"""An array of any order of axes, seen as the planes of a picture."""

from __future__ import annotations

import io
import math
import tempfile
import threading
import weakref
from functools import cached_property
from typing import IO, Any

import numpy as np

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._files.errors import Refusal
from mapdiffuse._files.formats.zarr.chunks import Chunks
from mapdiffuse._image.planes import Index

_PIECE_BYTES = 2**26  # decoded at a time
_MEMORY_BYTES = 2**27
_LAYERS = 3  # of chunks, since a plane is cleaned with those before and after it


class Planes:
    """A chunk is decoded whole, so the planes that share it, a block, are read together.

    Blocks are kept until a pass through the stack has left them behind: in memory if they fit,
    and otherwise in a temporary file.
    """

    def __init__(self, array: Any, chunks: Chunks, letters: str) -> None:
        self._array, self._chunks, self._lock = array, chunks, threading.Lock()
        sizes = array.shape
        self._within = [letters.index(each) for each in "YXS" if each in letters]
        self._stack = [n for n, x in enumerate(letters) if x not in "YXS" and sizes[n] > 1]
        self.axes = "".join(letters[each] for each in self._stack)
        self._plane = (*(sizes[each] for each in self._within), 1)[:3]
        self.shape = (*(sizes[each] for each in self._stack), *self._plane)
        self._type = np.dtype("u1" if array.dtype.kind == "b" else array.dtype.newbyteorder("="))
        self._block = tuple(min(array.chunks[each], sizes[each]) for each in self._stack)
        self._grid = tuple(-(-n // x) for n, x in zip(self.shape, self._block, strict=False))
        first = next((n for n, depth in enumerate(self._block) if depth > 1), 0)
        self._slots = min(_LAYERS * math.prod(self._grid[first + 1 :]), math.prod(self._grid))
        self._pixel_bytes = self._plane[2] * self._type.itemsize
        self._block_bytes = math.prod((*self._block, *self._plane[:2], self._pixel_bytes))
        self._held: dict[int, int] = {}

    def whole(self) -> Pixels:
        return self._read([slice(None)] * len(self._stack))

    def numbered(self, number: int) -> Pixels:
        index = tuple(map(int, np.unravel_index(number, self.shape[:-3])))
        if (depth := math.prod(self._block)) == 1:
            return self._read([slice(each, each + 1) for each in index]).reshape(self._plane)
        block, place = zip(*map(divmod, index, self._block), strict=True)
        plane, within = np.empty(self._plane, self._type), np.ravel_multi_index(place, self._block)
        with self._lock:
            start = self._fetched(block)
            for box in self._pieces:
                size = box.area * self._pixel_bytes
                self._spool.seek(start + int(within) * size)
                values = np.frombuffer(self._spool.read(size), self._type)
                plane[box.slices] = values.reshape(box.height, box.width, -1)
                start += depth * size
        return plane

    @cached_property
    def _spool(self) -> IO[bytes]:
        fits = self._slots * self._block_bytes <= _MEMORY_BYTES
        file = io.BytesIO() if fits else tempfile.TemporaryFile(prefix="mapdiffuse-")  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    @cached_property
    def _pieces(self) -> list[Box]:
        """Parts of a plane that are made of whole chunks."""
        rows, columns = (self._array.chunks[each] for each in self._within[:2])
        count = _PIECE_BYTES // math.prod((*self._block, rows, columns, self._pixel_bytes)) or 1
        down = count // -(-self._plane[1] // columns) or 1
        return tiles(Box(0, 0, self._plane[1], self._plane[0]), count * columns, down * rows)

    def _fetched(self, block: Index) -> int:
        """Where the block begins in the spool."""
        number = int(np.ravel_multi_index(block, self._grid))
        slot = number % self._slots
        if self._held.get(slot) != number:
            self._held.pop(slot, None)
            start = slot * self._block_bytes
            parts = [slice(n * x, n * x + x) for n, x in zip(block, self._block, strict=True)]
            for box in self._pieces:
                values = self._read(parts, box)
                if values.shape[:-3] != self._block:  # at the end of an axis
                    lack = np.subtract((*self._block, *values.shape[-3:]), values.shape)
                    values = np.pad(values, [(0, each) for each in lack])
                try:
                    self._spool.seek(start)
                    start += self._spool.write(values.data)
                except OSError as error:
                    raise Refusal(
                        f"its chunks span many planes, which find no room in "
                        f"{tempfile.gettempdir()} ({error.strerror}). Set TMPDIR to a larger disk."
                    ) from error
            self._held[slot] = number
        return slot * self._block_bytes

    def _read(self, parts: list[slice], box: Box | None = None) -> Pixels:
        chosen = dict(zip(self._stack, parts, strict=True))
        chosen |= zip(self._within, box.slices if box else (), strict=False)
        key = tuple(chosen.get(each, slice(None)) for each in range(self._array.ndim))
        values, kept = self._chunks.read(key), [*self._stack, *self._within]
        shape = [values.shape[each] for each in kept[: len(self._stack) + 2]]
        values = np.moveaxis(values, kept, range(len(kept))).reshape(*shape, self._plane[2])
        if values.dtype.kind == "b":
            values = values * np.uint8(255)
        return np.ascontiguousarray(values, self._type)
