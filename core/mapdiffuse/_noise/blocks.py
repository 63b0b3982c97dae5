"""Band energies of small blocks: the raw material of every noise estimate."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mapdiffuse._arrays import Planes
from mapdiffuse._noise.profile import BAND_EDGES, BANDS

_SIZES = (16, 8, 4)
_MOST = 4096  # blocks; more would cost time and change nothing


@dataclass(frozen=True, eq=False)
class Reading:
    """The mean ``energy`` ``(channels, BANDS)`` at a ``level``, from ``counts`` coefficients."""

    level: float
    energy: NDArray[np.float64]
    counts: NDArray[np.float64]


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
    counts
        ``(BANDS,)``, the independent coefficients that a block adds to each band.
    """

    level: NDArray[np.float64]
    energy: NDArray[np.float64]
    counts: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.level)

    def subset(self, chosen: NDArray[np.bool_]) -> Blocks:
        return Blocks(self.level[chosen], self.energy[:, chosen], self.counts)

    def flattest(self, share: float) -> Reading:
        count = min(len(self), max(4, round(share * len(self))))
        # Texture shows most in the coarse bands, but they have few coefficients.
        roughness = self.energy.sum(axis=2) @ np.array([0.15, 0.45, 0.25, 0.15])
        chosen = np.argsort(roughness, axis=1, kind="stable")[:, :count]
        readings = np.concatenate([self.energy[1, chosen[0]], self.energy[0, chosen[1]]])
        return Reading(float(self.level[chosen].mean()), readings.mean(axis=0), count * self.counts)


def measure_blocks(patches: Planes, guide: Planes) -> Blocks | None:
    """Measure ``(channels, patches, rows, columns)``; None if no block fits between the gaps."""
    for size in _SIZES:
        if size <= min(patches.shape[-2:]):
            blocks = _measure(patches, guide, size)
            if blocks is not None:
                return blocks
    return None


def _measure(patches: Planes, guide: Planes, size: int) -> Blocks | None:
    step = size // 2 if guide.size <= _MOST * size * size // 4 else size
    cut = _cut(patches, size, step)
    complete = np.isfinite(cut.sum(axis=(0, 2, 3)))
    if not complete.any():
        return None
    # Borders, clipped areas and flat drawings say nothing about the noise elsewhere.
    quarters = cut[0].reshape(-1, 2, size // 2, 2, size // 2)
    blank = (quarters[..., 1:] == quarters[..., :-1]).mean(axis=(2, 4)).max(axis=(1, 2)) > 0.85
    kept = complete & ~blank
    cut = cut[:, kept]
    level = _cut(guide[None], size, step)[0].mean(axis=(1, 2))[kept]
    basis, averaging, counts = _transform(size)
    cut -= cut[..., :1, :1].copy()  # a large offset would drown faint noise in rounding
    power = np.square(basis @ cut @ basis.T, dtype=np.float64).reshape(*cut.shape[:2], size * size)
    energy = (power @ averaging).reshape(*cut.shape[:2], 2, BANDS).transpose(2, 1, 0, 3)
    return Blocks(level.astype(np.float64), energy, counts * (step / size) ** 2)


def _cut(patches: Planes, size: int, step: int) -> Planes:
    windows = sliding_window_view(patches, (size, size), axis=(2, 3))[:, :, ::step, ::step]
    return windows.reshape(len(patches), -1, size, size)


@cache
def _transform(size: int) -> tuple[Planes, NDArray[np.float64], NDArray[np.float64]]:
    """The cosine basis, the matrix that averages each half band, and each band's size."""
    order = np.arange(size)
    basis = np.cos(np.pi * np.outer(order, order + 0.5) / size)
    basis /= np.linalg.norm(basis, axis=1, keepdims=True)
    rows, columns = np.indices((size, size)).reshape(2, -1)
    band = np.digitize(np.hypot(rows, columns) / size, BAND_EDGES) - 1
    # A plain slope across the block is shading, and lives in the first row and column.
    band[(rows * columns == 0) & (rows + columns <= 3) & ((rows + columns) % 2 == 1)] = -1
    half = (rows + columns) % 2
    averaging = np.zeros((size * size, 2, BANDS))
    counts = np.zeros(BANDS)
    for index in reversed(range(BANDS)):
        members = np.stack([(band == index) & (half == side) for side in (0, 1)], axis=1)
        if members.any(axis=0).all():
            averaging[:, :, index] = members / members.sum(axis=0)
            counts[index] = members.sum()
        else:  # too coarse for a small block, so the next finer band stands in
            averaging[:, :, index] = averaging[:, :, index + 1]
    return basis.astype(np.float32), averaging.reshape(size * size, -1), counts
