"""How much stronger or weaker the noise is from place to place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box

_PART_CELL = 5  # pixels


@dataclass(frozen=True, eq=False)
class NoiseMap:
    """Factors on the noise, in a grid of equal ``cells`` over an image of this height and width."""

    size: tuple[int, int]
    cells: NDArray[np.float64]

    def over(self, box: Box) -> Planes:
        """The factor at each pixel, interpolated between the cells' centres."""
        values = self.cells.astype(np.float32)
        for axis in (1, 0):
            pixels, count = box.slices[axis], self.cells.shape[axis]
            centres = (np.arange(pixels.start, pixels.stop) + 0.5) * count / self.size[axis] - 0.5
            centres = centres.clip(0, count - 1)
            first = centres.astype(int)
            before, after = (values.take(first + k, axis, mode="clip") for k in (0, 1))
            share = np.expand_dims(centres - first, 1 - axis).astype(np.float32)
            values = before + share * (after - before)
        return values

    def part(self, box: Box) -> NoiseMap:
        """The map of an image that is this part of the whole."""
        size = box.height, box.width
        counts = {side: -(-side // _PART_CELL) for side in size}
        centres = ((np.arange(counts[side]) + 0.5) * side / counts[side] for side in size)
        cells = self.over(box)[np.ix_(*(each.astype(int) for each in centres))]
        return NoiseMap(size, cells.astype(np.float64))
