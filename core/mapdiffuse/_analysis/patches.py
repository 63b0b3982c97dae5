"""Reading a grid of small patches, which stands for an image too large to read whole."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.samples import Indices
from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.source import Source

_SIDE = 32
_CHANNELS, _FEWEST = 4, 2**14  # Of more bands fewer pixels are read, but at least so many.


@dataclass(frozen=True, eq=False)
class Patches:
    """Patches of one ``shape`` side by side, and the image's rows and columns that they hold."""

    pixels: Pixels
    rows: Indices
    columns: Indices
    shape: tuple[int, int]

    @classmethod
    def of_box(cls, source: Source, box: Box) -> Patches:
        rows, columns = (np.arange(each.start, each.stop) for each in box.slices)
        return cls(source.pixels[box.slices], rows, columns, (box.height, box.width))

    @classmethod
    def of_runs(cls, source: Source, rows: Indices, columns: Indices) -> Patches:
        pixels = source.pixels.take(rows.ravel(), axis=0).take(columns.ravel(), axis=1)
        return cls(pixels, rows.ravel(), columns.ravel(), (rows.shape[1], columns.shape[1]))

    @classmethod
    def spread(cls, source: Source, box: Box, budget: int, period: int = 1) -> Patches:
        """All of a small box, or about ``budget`` pixels from all over a large one."""
        budget = min(budget, max(budget * _CHANNELS // source.channels, _FEWEST))
        if box.area <= budget:
            return cls.of_box(source, box)
        height, width = min(period * _SIDE, box.height), min(period * _SIDE, box.width)
        wanted = max(budget // (height * width), 1)
        down = int(np.clip(math.sqrt(wanted * box.height / box.width), 1, box.height // height))
        across = int(np.clip(wanted // down, 1, box.width // width))
        rows = spaced_runs(box.y, box.height, height, down, period)
        return cls.of_runs(source, rows, spaced_runs(box.x, box.width, width, across, period))

    def apart(self, planes: NDArray[Any]) -> NDArray[Any]:
        """``(channels, down, across, height, width)`` from planes that are laid out like these."""
        height, width = self.shape
        grid = planes.reshape(len(planes), -1, height, len(self.columns) // width, width)
        return grid.transpose(0, 1, 3, 2, 4)


def spaced_runs(start: int, length: int, size: int, count: int, period: int = 1) -> Indices:
    """``(runs, size)``: the indices of up to ``count`` runs, evenly spaced along ``length``."""
    corners = np.unique(np.linspace(0, length - size, count).astype(int) // period * period)
    return start + corners[:, None] + np.arange(size)
