"""What the solve has added to the original so far, at every zoom level."""

from __future__ import annotations

from copy import copy

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.source import Source
from mapdiffuse._live.pyramid import TOP_LEVEL, Pyramid, at_level, halved


class Canvas:
    """Outlives each solve, so the last result stands in for the next.

    It holds the change unrounded and before any tone curve. A new curve thus shows at once, and
    dim data show no steps when they are stretched. Threads may paint different tiles at once.
    """

    def __init__(self, source: Source, original: Pyramid) -> None:
        self._source, self._original = source, original
        boxes = (at_level(source.bounds, level) for level in range(TOP_LEVEL + 1))
        self._levels = [np.zeros((source.channels, x.height, x.width), np.float32) for x in boxes]

    def copy(self) -> Canvas:
        clone = copy(self)
        clone._levels = [each.copy() for each in self._levels]
        return clone

    def change(self, box: Box, level: int) -> Planes:
        """A view, not a copy, of ``box`` in full-size coordinates."""
        return self._levels[level][:, *at_level(box, level).slices]

    def values(self, box: Box) -> Planes:
        return self._source.changed(self._source.pixels[box.slices], self.change(box, 0))

    def paint(self, box: Box, change: Planes) -> None:
        self.change(box, 0)[...] = change
        values = self.values(box)
        for level in range(1, TOP_LEVEL + 1):
            values = np.stack(
                [halved(x[..., None], self._original.averaged)[..., 0] for x in values]
            )
            original = self._source.scaled(self._original.crop(box, level))
            self.change(box, level)[...] = np.nan_to_num(values - np.nan_to_num(original))
