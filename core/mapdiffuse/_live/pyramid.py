"""An image at full size and at each halving, so that any zoom is only a crop."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.geometry import Box
from mapdiffuse._planning.tiling import TILE

TOP_LEVEL = TILE.bit_length() - 1
"""At this level a tile is one pixel."""

_AVERAGED = {np.dtype(name) for name in ("uint8", "uint16", "int16", "float32", "float64")}


def at_level(box: Box, level: int) -> Box:
    """The pixels of ``level`` that ``box`` touches."""
    left, top = box.x >> level, box.y >> level
    right, bottom = -(-(box.x + box.width) >> level), -(-(box.y + box.height) >> level)
    return Box(left, top, right - left, bottom - top)


class Pyramid:
    """Threads may ``put`` different tiles at the same time."""

    def __init__(self, base: Pixels, averaged: bool) -> None:
        """``averaged`` is False where values must not mix, as with a no-data marker."""
        rows, columns, channels = base.shape
        self.averaged = averaged and base.dtype in _AVERAGED and channels <= 4
        sizes = (at_level(Box(0, 0, columns, rows), level) for level in range(1, TOP_LEVEL + 1))
        self._levels = [base, *(np.zeros((h, w, channels), base.dtype) for _, _, w, h in sizes)]

    def crop(self, box: Box, level: int) -> Pixels:
        """A view, not a copy, of ``box`` in full-size coordinates."""
        return self._levels[level][at_level(box, level).slices]

    def put(self, box: Box, pixels: Pixels) -> None:
        self.crop(box, 0)[...] = pixels
        self.shrink(box)

    def shrink(self, box: Box) -> None:
        """Bring the halvings up to date over a tile."""
        pixels = self.crop(box, 0)
        for coarser in range(1, TOP_LEVEL + 1):
            pixels = halved(pixels, self.averaged)
            self.crop(box, coarser)[...] = pixels


def halved(pixels: Pixels, averaged: bool) -> Pixels:
    import cv2

    if not averaged:
        return pixels[::2, ::2]
    rows, columns, channels = pixels.shape
    if rows % 2 or columns % 2:
        pixels = np.pad(pixels, ((0, rows % 2), (0, columns % 2), (0, 0)), mode="edge")
    size = (columns + 1) // 2, (rows + 1) // 2
    return cv2.resize(pixels, size, interpolation=cv2.INTER_AREA).reshape(*size[::-1], channels)
