"""An array of any order of axes, seen as the planes of a picture."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.lru_cache import LruCache
from mapdiffuse._image.planes import Index

_BLOCK_BYTES = 2**26


class Planes:
    """A chunk is decoded whole, so the planes that share it are read together and kept."""

    def __init__(self, array: Any, letters: str) -> None:
        self._array = array
        sizes = array.shape
        self._within = [letters.index(each) for each in "YXS" if each in letters]
        self._stack = [n for n, x in enumerate(letters) if x not in "YXS" and sizes[n] > 1]
        self.axes = "".join(letters[each] for each in self._stack)
        self._plane = (*(sizes[each] for each in self._within), 1)[:3]
        self.shape = (*(sizes[each] for each in self._stack), *self._plane)
        room = _BLOCK_BYTES // max(math.prod(self._plane) * array.dtype.itemsize, 1)
        self._block: Index = ()
        for axis in reversed(self._stack):
            depth = max(min(array.chunks[axis], sizes[axis], room), 1)
            self._block, room = (depth, *self._block), room // depth
        self._blocks: LruCache[Index, Pixels] = LruCache(2)

    def whole(self) -> Pixels:
        return self._read([slice(None)] * len(self._stack))

    def numbered(self, number: int) -> Pixels:
        index = np.unravel_index(number, self.shape[:-3])
        block, place = zip(*map(divmod, map(int, index), self._block), strict=True)
        return self._blocks.get(block, self._read_block)[place].copy()

    def _read_block(self, block: Index) -> Pixels:
        return self._read(
            [slice(n * x, n * x + x) for n, x in zip(block, self._block, strict=True)]
        )

    def _read(self, parts: list[slice]) -> Pixels:
        chosen = dict(zip(self._stack, parts, strict=True))
        values = self._array[tuple(chosen.get(x, slice(None)) for x in range(self._array.ndim))]
        stack = [values.shape[each] for each in self._stack]
        kept = [*self._stack, *self._within]
        values = np.moveaxis(values, kept, range(len(kept))).reshape(*stack, *self._plane)
        if values.dtype.kind == "b":
            values = values * np.uint8(255)
        return np.ascontiguousarray(values, values.dtype.newbyteorder("="))
