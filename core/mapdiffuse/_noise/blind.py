"""Estimating noise with no help from the user."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._arrays import Planes
from mapdiffuse._noise.blocks import Blocks, measure_blocks
from mapdiffuse._noise.profile import BANDS, KNOTS, ChannelNoise, Profile

_Array = NDArray[np.float64]
_TINY = 1e-30


def estimate(patches: Planes, guide: Planes) -> Profile:
    """The noise of ``(channels, patches, rows, columns)`` that share one brightness ``guide``."""
    levels, shares = _brightness(guide)
    blocks = measure_blocks(patches, guide)
    if blocks is None:
        sigma = np.array([np.full((BANDS, KNOTS), _from_neighbours(each)) for each in patches])
        return tuple(ChannelNoise(levels, each, shares, float(each[0, 0])) for each in sigma)
    if not len(blocks):
        return (ChannelNoise(levels, np.zeros((BANDS, KNOTS)), shares, 0.0),) * len(patches)
    sigma = _fit(blocks, levels)
    return tuple(
        ChannelNoise(levels, each, shares, _detail(blocks, channel, levels, each))
        for channel, each in enumerate(sigma)
    )


def _brightness(guide: Planes) -> tuple[_Array, _Array]:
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


def _fit(blocks: Blocks, levels: _Array) -> _Array:
    """``(channels, BANDS, KNOTS)``: a spectrum for each channel, scaled by a brightness curve."""
    readings = [group.flattest(0.12) for group in _by_brightness(blocks)]
    centres = np.array([each.level for each in readings])
    energy = np.array([each.energy for each in readings]) + _TINY  # groups, channels, bands
    support = np.array([each.counts.sum() for each in readings])
    # Texture falls off with frequency faster than noise, so the least tilted groups are purest.
    total = energy.sum(axis=1)
    tilt = np.log(total[:, :2].mean(axis=1) / total[:, 2:].mean(axis=1))
    excess = np.maximum(tilt - _low_quantile(tilt, support), 0)
    trust = 1 / (2 / support + (0.35 * excess) ** 2 + 0.03**2)
    channels = energy.transpose(1, 0, 2)
    spectra = np.array([_spectrum(channel, trust) for channel in channels])
    # A camera never correlates the noise of brightness alone, so that would be fine texture.
    if len(spectra) > 1 and np.abs(np.log(spectra[1:])).max() < 0.15:
        spectra[0] = spectra[1]
    sigma = []
    for channel, spectrum in zip(channels, spectra, strict=True):
        # The bands where the noise is strongest against any texture tell its level best.
        say = spectrum / np.array([200, 25, 3, 1])
        level = np.sqrt((channel / spectrum) @ say / say.sum())
        sigma.append(np.sqrt(spectrum)[:, None] * _smooth(centres, level, trust, levels))
    return np.array(sigma)


def _by_brightness(blocks: Blocks) -> list[Blocks]:
    """Split into groups that are neither too small nor too wide in brightness."""
    count = int(np.clip(len(blocks) // 60, 1, 14))
    ordered = np.sort(blocks.level)
    even = np.linspace(ordered[0], ordered[-1], len(ordered))
    edges = (0.6 * ordered + 0.4 * even)[np.linspace(0, len(blocks) - 1, count + 1).astype(int)]
    edges[0], edges[-1] = -np.inf, np.inf
    members = [(low <= blocks.level) & (blocks.level < high) for low, high in pairwise(edges)]
    return [blocks.subset(each) for each in members if each.sum() >= min(8, len(blocks))]


def _low_quantile(values: _Array, weights: _Array) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), 0.2 * weights.sum())])


def _spectrum(energy: _Array, trust: _Array) -> _Array:
    """The energy of each band against the finest, from ``(groups, BANDS)`` readings."""
    logs = np.log(energy)
    rises = trust @ (logs[:, :-1] - logs[:, 1:]) / trust.sum()  # from each band to the coarser
    # Blurred noise rises from the finest band and levels off. Texture does the opposite, so a
    # rise towards the coarse end counts only as far as the finer bands have shown one.
    fine = rises[2] * np.clip((rises[2] - 0.4) / 0.5, 0, 1) if rises[2] > 0 else rises[2]
    middle = min(rises[1], 3 * max(fine, 0))
    coarse = min(rises[0], 0.6 * max(middle, 0))
    return np.exp(np.cumsum([0, fine, middle, coarse]))[::-1]


def _smooth(centres: _Array, values: _Array, trust: _Array, levels: _Array) -> _Array:
    """A locally linear curve that discounts readings above it, which texture has inflated."""
    reach = 0.14 * max(np.ptp(centres), levels[-1] - levels[0])
    weights = trust
    for _ in range(3):
        fitted = _local_lines(centres, values, weights / values**2, centres, reach)
        weights = trust / (1 + (np.maximum(values / fitted - 1, 0) / 0.08) ** 2)
    inside = np.clip(levels, centres[0] - reach / 2, centres[-1] + reach / 2)
    return _local_lines(centres, values, weights / values**2, inside, reach)


def _local_lines(x: _Array, y: _Array, weights: _Array, at: _Array, reach: float) -> _Array:
    offset = (x - at[:, None]) / reach
    near = weights / weights.max() / (1 + offset**2) ** 3
    near /= near.sum(axis=1, keepdims=True)
    mean_x, mean_y = (near * offset).sum(axis=1), near @ y
    centred = offset - mean_x[:, None]
    slope = (near * centred) @ y / ((near * centred**2).sum(axis=1) + 0.02)
    return np.clip(mean_y - slope * mean_x, 0.5 * y.min(), 1.5 * y.max())


def _detail(blocks: Blocks, channel: int, levels: _Array, sigma: _Array) -> float:
    """How far the two coarse bands of the average block rise above their noise."""
    noise = np.interp(blocks.level, levels, np.sqrt(np.mean(sigma[:2] ** 2, axis=0)))
    found = np.sqrt(blocks.energy[:, :, channel, :2].mean(axis=(0, 2)))
    return float(np.sqrt(max(found.mean() ** 2 - noise.mean() ** 2, 0)))
