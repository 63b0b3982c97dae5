"""The directions and the tails of the noise, which the bands' energies do not show."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mapdiffuse._analysis.noise.blocks import Array, Blocks
from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.noise_profile import BANDS, DIRECTIONS, sectors

_SIZE = 16
_MOST = 160  # blocks that are read
_FLAT_SHARE = 0.35
_GROUPS = 5


@dataclass(frozen=True, eq=False)
class Shape:
    """Of noise and texture together.

    Attributes
    ----------
    directions
        ``(channels, BANDS, DIRECTIONS)``: the power in the ``flat`` blocks, with a mean of 1 in
        each band.
    tails
        ``(channels, 2)``: the median block's skewness, and the logarithm of its kurtosis over 3.
    """

    directions: Array
    tails: Array
    flat: NDArray[np.intp]


def measure_shape(blocks: Blocks) -> Shape:
    channels, (flat, says) = len(blocks.planes), _flat_blocks(blocks)
    if blocks.size != _SIZE or len(blocks) < 12:
        return Shape(np.ones((channels, BANDS, DIRECTIONS)), np.zeros((channels, 2)), flat)
    everywhere = _thinned(np.arange(len(blocks)))
    directions = _directions(_pixels(blocks, flat), says)
    return Shape(directions, _tails(_pixels(blocks, everywhere)), flat)


def _flat_blocks(blocks: Blocks) -> tuple[NDArray[np.intp], Array]:
    """The flattest at each brightness, with the fine noise power there.

    The flattest of all may lie in air or in clipped shadow, whose streaks are not the subject's.
    """
    rank = np.argsort(blocks.by_flatness[0])
    count = int(np.clip(len(blocks) // 60, 1, _GROUPS))
    chosen, says = [], []
    for group in np.array_split(np.argsort(blocks.level, kind="stable"), count):
        flat = group[np.argsort(rank[group])[: max(round(_FLAT_SHARE * len(group)), 12)]]
        chosen.append(_thinned(flat, _MOST // count))
        says.append(np.full(len(chosen[-1]), np.median(blocks.energy[:, flat, 0, 1:3]) + 1e-40))
    say = np.concatenate(says)
    return np.concatenate(chosen), np.minimum(say, np.percentile(say, 60))


def noise_directions(directions: Array, explained: Array) -> Array:
    """The noise's part in one channel's ``directions``, given its share of each band.

    Texture only adds, so whatever the noise does not explain comes off the strongest directions.
    """
    ceilings = np.linspace(0, 1, 65)[1:, None, None] * directions.max(axis=1, keepdims=True)
    clipped = np.minimum(directions, ceilings)
    enough = (clipped.mean(axis=2) < 0.96 * np.minimum(explained, 1)).sum(axis=0)
    result = clipped[np.minimum(enough, len(clipped) - 1), np.arange(BANDS)]
    return np.asarray(result / result.mean(axis=1, keepdims=True))


def _thinned(chosen: NDArray[np.intp], most: int = _MOST) -> NDArray[np.intp]:
    return chosen[np.linspace(0, len(chosen) - 1, min(len(chosen), most)).astype(int)]


def _pixels(blocks: Blocks, chosen: NDArray[np.intp]) -> Planes:
    """``(channels, blocks, rows, columns)``, each block with a mean of 0 and a peak of 1."""
    windows = sliding_window_view(blocks.planes, (_SIZE, _SIZE), axis=(1, 2))
    pixels = windows[:, blocks.corners[chosen, 0], blocks.corners[chosen, 1]]
    pixels = pixels - pixels.mean(axis=(2, 3), keepdims=True)
    return np.asarray(pixels / (np.abs(pixels).max(axis=(2, 3), keepdims=True) + np.float32(1e-30)))


def _directions(pixels: Planes, says: Array) -> Array:
    window, ramps, weights = _tables()
    flat = pixels.reshape(*pixels.shape[:2], -1)
    for ramp in ramps:  # shading would pass for a direction
        flat = flat - (flat * ramp).sum(axis=2, keepdims=True) * ramp
    spectra = np.fft.fft2(flat.reshape(pixels.shape) * window).reshape(flat.shape)
    power = np.square(spectra.real) + np.square(spectra.imag)
    power /= power.mean(axis=2, keepdims=True) + np.float32(1e-30)
    found = np.einsum("cf,bdf->cbd", np.average(power, axis=1, weights=says), weights) + 1e-6
    return np.asarray(found / found.mean(axis=2, keepdims=True))


@cache
def _tables() -> tuple[Planes, Planes, Array]:
    taper = np.sin(np.pi * (np.arange(_SIZE) + 0.5) / _SIZE)
    ramps = np.indices((_SIZE, _SIZE)).reshape(2, -1) - (_SIZE - 1) / 2
    ramps /= np.linalg.norm(ramps, axis=1, keepdims=True)
    weights = sectors(_SIZE).copy()
    weights[..., 0] = 0
    weights /= np.maximum(weights.sum(axis=2, keepdims=True), 1e-9)
    return np.outer(taper, taper).astype(np.float32), ramps.astype(np.float32), weights


def _tails(pixels: Planes) -> Array:
    around = pixels[..., 2:, 1:-1] + pixels[..., :-2, 1:-1]
    around += pixels[..., 1:-1, 2:] + pixels[..., 1:-1, :-2]
    residual = pixels[..., 1:-1, 1:-1] - around / 4
    square = np.square(residual)
    second = square.mean(axis=(2, 3)) + 1e-12
    skewness = (square * residual).mean(axis=(2, 3)) / second**1.5
    kurtosis = np.log(np.maximum(np.square(square).mean(axis=(2, 3)) / second**2 / 3, 0.5))
    return np.median(np.stack([skewness, kurtosis], axis=1), axis=2).astype(np.float64)
