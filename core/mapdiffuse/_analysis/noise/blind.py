"""Estimating noise with no help from the user."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.noise.blocks import Blocks, measure_blocks
from mapdiffuse._analysis.noise.features import gather
from mapdiffuse._analysis.noise.network import weigh
from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.noise_profile import BANDS, KNOTS, ChannelNoise, Profile

_Array = NDArray[np.float64]
_ROUNDING = 1e-9  # a channel with less of the energy is empty, like the chroma of a grey RGB file


def estimate(patches: Planes, guide: Planes) -> Profile:
    """The noise of ``(channels, patches, rows, columns)`` that share one brightness ``guide``."""
    levels, shares = brightness_levels(guide)
    blocks = measure_blocks(patches, guide)
    if blocks is None:
        sigma = np.array([np.full((BANDS, KNOTS), _from_neighbours(each)) for each in patches])
        return tuple(ChannelNoise(levels, each, shares, float(each[0, 0])) for each in sigma)
    if not len(blocks):
        return (ChannelNoise(levels, np.zeros((BANDS, KNOTS)), shares, 0.0),) * len(patches)
    sigma = weigh(gather(blocks, levels))
    sigma[blocks.energy.max(axis=(0, 1, 3)) <= _ROUNDING * blocks.energy.max()] = 0
    return tuple(
        ChannelNoise(levels, each, shares, _detail(blocks, channel, levels, each))
        for channel, each in enumerate(sigma)
    )


def brightness_levels(guide: Planes) -> tuple[_Array, _Array]:
    """Levels that span the image, and the share of it that lies at each."""
    some = guide.ravel()[:: guide.size // 20000 | 1]
    values: _Array = np.sort(some[np.isfinite(some)]).astype(np.float64)
    if not values.size:
        values = np.zeros(1)
    low, high = values[values.size // 500], values[-1 - values.size // 500]
    high = max(high, low + 1e-6 * max(abs(low), 1e-6))
    nearest = np.rint((np.clip(values, low, high) - low) / (high - low) * (KNOTS - 1))
    counts = np.bincount(nearest.astype(int), minlength=KNOTS)
    return np.linspace(low, high, KNOTS), counts / values.size


def _from_neighbours(patches: Planes) -> float:
    """White noise from the differences of adjacent pixels, for images too thin for a block."""
    steps = np.abs(np.concatenate([np.diff(patches, axis=axis).ravel() for axis in (1, 2)]))
    steps = steps[np.isfinite(steps)]
    return float(np.median(steps)) * 1.4826 / np.sqrt(2) if steps.size >= 8 else 0.0


def _detail(blocks: Blocks, channel: int, levels: _Array, sigma: _Array) -> float:
    """How far the two coarse bands of the average block rise above their noise."""
    noise = np.interp(blocks.level, levels, np.sqrt(np.mean(sigma[:2] ** 2, axis=0)))
    found = np.sqrt(blocks.energy[:, :, channel, :2].mean(axis=(0, 2)))
    return float(np.sqrt(max(found.mean() ** 2 - noise.mean() ** 2, 0)))
