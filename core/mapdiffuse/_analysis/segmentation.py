"""The superpixels of a plane, and the Gaussian of each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.preparation import Preparation
from mapdiffuse._analysis.superpixels import SEGMENTERS, Labels
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.lru_cache import LruCache
from mapdiffuse._image.filters import blurred

CELL = 256
_CACHED_CELLS = 600  # several rows of a very wide image, or all of a 36-megapixel one
_LEAST_CONTRAST = 12  # noise levels that the 8 bits span at least, so that noise is not segmented


@dataclass(frozen=True, eq=False)
class _Cell:
    """``means`` and ``spreads`` are ``(channels, segments)``, in the working space."""

    labels: NDArray[np.uint16]
    means: Planes
    spreads: Planes


class Segmentation:
    """Segments fixed cells of the image, each when it is first needed. Safe on any thread.

    The cells never depend on tile or view. Their borders only cut some segments in two, which does
    no harm to an oversegmentation.
    """

    def __init__(
        self, preparation: Preparation, method: str, size: int, noise: tuple[float, ...]
    ) -> None:
        self._preparation, self._source, self._noise = preparation, preparation.source, max(noise)
        self._channels = len(noise)
        self._segmenter, self._size = SEGMENTERS[method], size
        self._cells: LruCache[Box, _Cell] = LruCache(_CACHED_CELLS)

    def gaussians(self, box: Box) -> tuple[Planes, Planes]:
        """The mean and the spread of the segment of each pixel in ``box``."""
        means = np.empty((self._channels, box.height, box.width), np.float32)
        spreads = np.empty_like(means)
        for place, cell, labels in self._parts(box):
            means[:, *place.slices] = cell.means[:, labels]
            spreads[:, *place.slices] = cell.spreads[:, labels]
        return means, spreads

    def labels(self, box: Box) -> Labels:
        """A number for each pixel of ``box``, equal within a segment."""
        result = np.empty((box.height, box.width), np.int32)
        for number, (place, _, labels) in enumerate(self._parts(box)):
            result[place.slices] = labels + np.int32(number * 2**16)
        return result

    def members(self, point: tuple[int, int]) -> Planes:
        """``(channels, count)``: the valid values of the segment at ``(x, y)``."""
        x, y = point
        box = Box(x, y, 1, 1).aligned(CELL).overlap(self._source.bounds)
        labels, values = self.labels(box), self._source.read(box)
        return values[:, (labels == labels[y % CELL, x % CELL]) & np.isfinite(values).all(axis=0)]

    def _parts(self, box: Box) -> Iterator[tuple[Box, _Cell, NDArray[np.uint16]]]:
        """For each cell that ``box`` touches: where in ``box``, the cell, and its labels there."""
        for whole in tiles(box.aligned(CELL).overlap(self._source.bounds), CELL, CELL):
            cell, part = self._cells.get(whole, self._segment), whole.overlap(box)
            yield part.within(box), cell, cell.labels[part.within(whole).slices]

    def _segment(self, box: Box) -> _Cell:
        working = self._preparation.tile(box).working
        # SEEDS crashes on some small sizes, so it always gets a whole cell.
        padding = ((0, CELL - box.height), (0, CELL - box.width), (0, 0))
        pixels = np.pad(self._as_bytes(working), padding, mode="symmetric")
        labels = self._segmenter(pixels, self._size)[: box.height, : box.width]
        flat = labels.ravel()
        counts = np.maximum(np.bincount(flat), 1)
        means = np.array([np.bincount(flat, plane.ravel()) for plane in working]) / counts
        squares = np.square(working - means[:, labels])
        variances = np.array([np.bincount(flat, plane.ravel()) for plane in squares]) / counts
        return _Cell(labels.astype(np.uint16), means.astype("f4"), np.sqrt(variances).astype("f4"))

    def _as_bytes(self, working: Planes) -> NDArray[np.uint8]:
        """Stretch the cell's own contrast over 8 bits, so that the scale of values has no say."""
        smooth = blurred(blurred(working if len(working) == 3 else working.mean(axis=0)[None]))
        low, high = np.percentile(smooth[:, ::3, ::3], (0.5, 99.5), axis=(1, 2), keepdims=True)
        span = np.maximum(high - low, max(_LEAST_CONTRAST * self._noise, 1e-12))
        levels = 127.5 + (smooth - (low + high) / 2) * (255 / span)
        return np.ascontiguousarray(np.clip(levels, 0, 255).astype(np.uint8).transpose(1, 2, 0))
