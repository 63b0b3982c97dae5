"""Band energies of small blocks: the raw material of every noise estimate.

All bands are read, since the finest alone shows a camera's noise several times too low.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.noise_profile import BAND_EDGES, BANDS

_SIZES = (16, 8, 4)
_ENOUGH = 2000  # blocks; a smaller image gets overlapping ones

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Reading:
    """Means ``(channels, BANDS)`` over some blocks at a ``level``, of ``counts`` coefficients."""

    level: float
    energy: Array
    peakedness: Array
    counts: Array


@dataclass(frozen=True, eq=False)
class Blocks:
    """Measurements of the blocks that have no gap and are not blank.

    Each band is split into two interleaved halves. Their noise is independent while their texture
    is not, so blocks that one half finds flat give an unbiased reading in the other.

    Attributes
    ----------
    level
        ``(blocks,)``, the mean brightness.
    energy
        ``(2 halves, blocks, channels, BANDS)``, the mean square of the cosine coefficients.
    peakedness
        Likewise, the logarithm of their kurtosis, which is higher for structure than for noise.
    counts
        ``(BANDS,)``, the independent coefficients that a block adds to each band.
    blank_share
        The share of blocks that were left out as blank.
    planes, corners
        The patches, one below the other, and the row and column at which each block starts.
    """

    level: Array
    energy: Array
    peakedness: Array
    counts: Array
    size: int
    blank_share: float
    planes: Planes
    corners: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.level)

    def subset(self, chosen: NDArray[np.bool_]) -> Blocks:
        energy, peakedness = self.energy[:, chosen], self.peakedness[:, chosen]
        level, corners = self.level[chosen], self.corners[chosen]
        return replace(self, level=level, energy=energy, peakedness=peakedness, corners=corners)

    def over(self, gain: Array) -> Blocks:
        """As if each block's values had been divided by its ``gain``."""
        return replace(self, energy=self.energy / gain[:, None, None] ** 2)

    def flattest(self, share: float) -> Reading:
        count = min(len(self), max(3, round(share * len(self))))
        level, energy, peakedness = (each[count - 1] / (2 * count) for each in self._running_sums)
        return Reading(float(level), energy, peakedness, count * self.counts)

    @cached_property
    def _running_sums(self) -> list[Array]:
        """Over the blocks from flat to rough, each half read in the other half's order."""
        first, second = self.by_flatness
        halves = (self.level, self.level), self.energy, self.peakedness
        return [np.cumsum(each[1][first] + each[0][second], axis=0) for each in halves]

    @cached_property
    def by_flatness(self) -> NDArray[np.intp]:
        # Texture shows most in the coarse bands, but they have few coefficients.
        roughness = (self.energy.sum(axis=2) * np.array([0.15, 0.45, 0.25, 0.15])).sum(axis=2)
        return np.argsort(roughness, axis=1, kind="stable")


def measure_blocks(patches: Planes, guide: Planes, keep_blank: bool = False) -> Blocks | None:
    """Measure ``(channels, patches, rows, columns)``; None if no block fits between the gaps."""
    for size in _SIZES:
        if size <= min(patches.shape[-2:]):
            blocks = _measure(patches, guide, size, keep_blank)
            if blocks is not None:
                return blocks
    return None


def _measure(patches: Planes, guide: Planes, size: int, keep_blank: bool) -> Blocks | None:
    from mapdiffuse._analysis.noise.block_kernel import band_sums
    from mapdiffuse._base.simd import LANES, padded

    channels, count, rows, columns = patches.shape
    step = min(max(math.isqrt(guide.size // _ENOUGH), size // 2), size)
    tops = np.add.outer(rows * np.arange(count), np.arange(0, rows - size + 1, step)).ravel()
    corners = np.stack(np.meshgrid(tops, np.arange(0, columns - size + 1, step), indexing="ij"), -1)
    corners = corners.reshape(-1, 2)
    planes, guide = patches.reshape(channels, -1, columns), guide.reshape(-1, columns)
    if np.isnan(planes.max()):
        gaps = np.asarray(np.isnan(planes).any(axis=0))
        corners = corners[_block_means(gaps, corners, size) == 0]
        planes, guide = np.nan_to_num(planes), np.nan_to_num(guide)
    if not len(corners):
        return None
    # Borders, clipped areas and flat drawings say nothing about the noise elsewhere.
    same, half = planes[0, :, 1:] == planes[0, :, :-1], size // 2
    quarters = _block_means(same, corners + half * np.array([*np.ndindex(2, 2)])[:, None], half)
    blank = (np.max(quarters, axis=0) > 0.85) & (not keep_blank)
    basis, masks, counts = _transform(size)
    # Fourth powers of faint data would underflow.
    scale = 1e3 / max(float(np.ptp(planes, axis=(1, 2)).max()), 1e-15)
    read = padded(planes, 1) if size % LANES else np.ascontiguousarray(planes, np.float32)
    sums = band_sums(read, corners, basis * np.float32(scale), padded(basis.T), padded(masks))
    squares, fourths = (
        sums.reshape(-1, channels, 2, BANDS, 2).transpose(4, 2, 0, 1, 3).astype(float)
    )
    peakedness = np.log((fourths + 1e-24) / (squares**2 + 1e-24))
    level, counts = _block_means(guide, corners, size), counts * (step / size) ** 2
    blocks = Blocks(level, squares / scale**2, peakedness, counts, size, 0.0, planes, corners)
    blank &= ~_are_sparse_counts(blocks, blank)
    return replace(blocks.subset(~blank), blank_share=float(blank.mean()))


def _are_sparse_counts(blocks: Blocks, blank: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """In very dim light most pixels are zero, and the others lie scattered. That is noise."""
    energy = blocks.energy.mean(axis=0)[:, 0]
    scattered = blank & (energy[:, 3] > 0.3 * energy[:, :2].mean(axis=1)) & (energy[:, 3] > 0)
    return scattered & (scattered.sum() > 0.3 * max(int(np.count_nonzero(energy[:, 3])), 20))


def _block_means(plane: NDArray[np.generic], corners: NDArray[np.int64], size: int) -> Array:
    import cv2

    values = plane.view(np.uint8) if plane.dtype == bool else plane
    means = cv2.boxFilter(np.ascontiguousarray(values), cv2.CV_32F, (size, size), anchor=(0, 0))
    return means[corners[..., 0], corners[..., 1]].astype(np.float64)


@cache
def _transform(size: int) -> tuple[Planes, Planes, Array]:
    """The cosine basis, the masks that average each half band, and each band's size."""
    order = np.arange(size)
    basis = np.cos(np.pi * np.outer(order, order + 0.5) / size)
    basis /= np.linalg.norm(basis, axis=1, keepdims=True)
    rows, columns = np.indices((size, size))
    band = np.digitize(np.hypot(rows, columns) / size, BAND_EDGES) - 1
    half = (rows + columns) % 2
    # A plain slope across the block is shading, and lives in the first row and column.
    band[(rows * columns == 0) & (rows + columns <= 3) & (half == 1)] = -1
    masks, counts = np.zeros((2, BANDS, size, size), np.float32), np.zeros(BANDS)
    for index in reversed(range(BANDS)):
        members = np.stack([(band == index) & (half == side) for side in (0, 1)])
        if members.any(axis=(1, 2)).all():
            masks[:, index] = members / members.sum(axis=(1, 2), keepdims=True)
            counts[index] = members.sum()
        else:  # too coarse for a small block, so the next finer band stands in
            masks[:, index] = masks[:, index + 1]
    return basis.astype(np.float32), masks.reshape(-1, size, size), counts
