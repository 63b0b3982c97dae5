"""Estimating noise with no help from the user.

The blocks are grouped by brightness, and each group is read at several degrees of flatness. A
network weighs those readings. If a second one finds that the noise varies by place, its map is
divided out and the blocks are read again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mapdiffuse._analysis.noise.blocks import Array, Blocks, measure_blocks
from mapdiffuse._analysis.noise.features import gather
from mapdiffuse._analysis.noise.map_network import Cells, Layout, gain_map, leaning_high
from mapdiffuse._analysis.noise.network import weigh
from mapdiffuse._analysis.noise.shape import Shape, measure_shape, noise_directions
from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.noise_map import NoiseMap
from mapdiffuse._image.noise_profile import BANDS, FAINT, KNOTS, ChannelNoise, NoiseProfile

_STRONG = 30.0  # times the noise's power, at which a block's say in the total is capped
_LEVEL, _MOST_RISE = 1.05, 1.3  # ratios between two bands; up to the first, they count as level
_ROUNDING = 1e-9  # a channel with less of the energy is empty, like the chroma of a grey RGB file


def estimate(patches: Planes, guide: Planes, layout: Layout | None) -> NoiseProfile:
    """The noise of ``(channels, patches, rows, columns)`` that share one brightness ``guide``.

    With a ``layout`` it may vary by place.
    """
    levels, shares = brightness_levels(guide)
    blocks = measure_blocks(patches, guide)
    if blocks is None:
        sigma = np.array([np.full((BANDS, KNOTS), _from_neighbours(each)) for each in patches])
        return NoiseProfile(tuple(ChannelNoise(levels, x, shares, float(x[0, 0])) for x in sigma))
    if not len(blocks):
        silent = ChannelNoise(levels, np.zeros((BANDS, KNOTS)), shares, 0.0)
        return NoiseProfile((silent,) * len(patches))
    profile = _even(blocks, levels, shares)
    if layout is None:
        return profile
    centres = layout.centres(blocks, patches.shape[2:])
    size = layout.grid[0] * patches.shape[2], layout.grid[1] * patches.shape[3]
    gain = gain_map(Cells.of(blocks, centres, size), profile, layout.insist)
    if gain is None:
        return profile
    levelled = blocks.over(gain[*(centres * gain.shape // size).T])
    noise_map = NoiseMap(layout.size, leaning_high(gain).clip(0.02, 50).round(3))
    return _even(levelled, levels, shares).changed(lambda each: replace(each, map=noise_map))


def _even(blocks: Blocks, levels: Array, shares: Array) -> NoiseProfile:
    shape = measure_shape(blocks)
    sigma = weigh(gather(blocks, shape, levels))
    sigma[blocks.energy.max(axis=(0, 1, 3)) <= _ROUNDING * blocks.energy.max()] = 0
    sigma[:, 0] *= _rise_below(sigma)[:, None]
    return described(blocks, shape, levels, shares, sigma)


def _rise_below(sigma: Array) -> Array:
    """Each channel's factor on its coarsest band, which also stands for all that is coarser.

    Blocks are too small to show those scales. Noise that still rises into the coarsest band is
    taken to rise once more.
    """
    coarsest, next_finer = sigma[:, :2].mean(axis=2).T
    return np.asarray(np.clip(coarsest / (_LEVEL * next_finer + 1e-30), 1, _MOST_RISE))


def described(
    blocks: Blocks, shape: Shape, levels: Array, shares: Array, sigma: Array
) -> NoiseProfile:
    """The noise ``sigma``, as ``(channels, BANDS, KNOTS)``, with all else that the blocks show."""
    profile = []
    for channel, bands in enumerate(sigma):
        noise = ChannelNoise(levels, bands, shares, _detail(blocks, channel, levels, bands))
        expected = np.array([np.interp(blocks.level, levels, band) for band in bands]).T ** 2
        floor = (FAINT * noise.typical(noise.effective)) ** 2 + 1e-60
        ratios = (blocks.energy[:, :, channel].mean(axis=0) + floor) / (expected + floor)
        ratios = np.minimum(ratios, _STRONG)
        typical = np.array([noise.typical(band) for band in bands])
        total = np.sqrt((typical**2 + floor) * ratios.mean(axis=0))
        directions = noise_directions(
            shape.directions[channel], 1 / ratios[shape.flat].mean(axis=0)
        )
        tails = shape.tails[channel]
        profile.append(replace(noise, directions=directions, total=total, tails=tails))
    return NoiseProfile(tuple(profile))


def brightness_levels(guide: Planes) -> tuple[Array, Array]:
    """Levels that span the image, and the share of it that lies at each."""
    some = guide.ravel()[:: guide.size // 20000 | 1]
    values: Array = np.sort(some[np.isfinite(some)]).astype(np.float64)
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


def _detail(blocks: Blocks, channel: int, levels: Array, sigma: Array) -> float:
    """How far the two coarse bands of the average block rise above their noise."""
    noise = np.interp(blocks.level, levels, np.sqrt(np.mean(sigma[:2] ** 2, axis=0)))
    found = np.sqrt(blocks.energy[:, :, channel, :2].mean(axis=(0, 2)))
    return float(np.sqrt(max(found.mean() ** 2 - noise.mean() ** 2, 0)))
