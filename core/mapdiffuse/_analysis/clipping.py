"""Noise that was clipped at black, which lifts the mean of the shadows above their true value."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from mapdiffuse._analysis.patches import Patches
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.noise_profile import KNOTS, ChannelNoise
from mapdiffuse._image.source import Source

_BUDGET = 2**19
_BLOCK, _CELL = 16, 4
_DARKEST = 0.01  # of the blocks
_LEAST_BLOCKS = 4
_LEAST_ZEROS = 0.02  # of their pixels
_LIFT = 1 / math.sqrt(2 * math.pi)  # standard deviations by which clipping raises a true zero
_TOE = 0.05  # standard deviations; a curve would make blotches of a sharp corner at black
_CLEAR = 4.0  # standard deviations above black, where clipping no longer shows


def clipped_noise(source: Source, measured: ChannelNoise) -> tuple[float, ...]:
    """The noise at black in each channel before it was clipped, or 0 where none was.

    ``measured`` is the noise of the brightness. Only finished pictures count: in a measurement, a
    zero is as true as any other value.
    """
    picture = source.picture
    if picture.colour != "rgb" and (picture.colour != "grey" or source.pixels.dtype != np.uint8):
        return ()
    blocks = _blocks(source.scaled(Patches.spread(source, source.bounds, _BUDGET).pixels))
    if blocks.shape[1] < 4 * _LEAST_BLOCKS or blocks.min() < 0:
        return ()
    in_shadows, at_black = _expected(measured)
    by_grain = np.array([_by_grain(each) for each in blocks])
    by_grain[by_grain > 2 * in_shadows] = 0
    sizes = np.maximum(by_grain, _by_floor(blocks, at_black))
    sizes[sizes <= 0.4 * source.quantum] = 0
    return tuple(sizes.tolist()) if sizes.any() else ()


def _expected(noise: ChannelNoise) -> tuple[float, float]:
    """The noise in the shadows, and what is left of it at black if it rises with the light."""
    # Compression takes more of the fine noise than of the coarse.
    sizes = np.clip(noise.effective, noise.per_pixel, 1.5 * noise.per_pixel)
    dark, middle = KNOTS // 4 - 1, KNOTS // 2
    rise = max(sizes[middle] ** 2 - sizes[dark] ** 2, 0) / np.ptp(noise.levels[[dark, middle]])
    in_shadows = float(sizes[: dark + 1].max())
    return in_shadows, math.sqrt(max(in_shadows**2 - rise * noise.levels[dark], 0))


def _blocks(planes: Planes) -> Planes:
    """``(channels, blocks, rows, columns)``, without those that have gaps or are a black frame."""
    count, down, across = len(planes), *(size // _BLOCK for size in planes.shape[1:])
    grid = planes[:, : down * _BLOCK, : across * _BLOCK].reshape(
        count, down, _BLOCK, across, _BLOCK
    )
    blocks = grid.transpose(0, 1, 3, 2, 4).reshape(count, down * across, _BLOCK, _BLOCK)
    return blocks[:, np.abs(blocks).max(axis=(0, 2, 3)) > 0]


def _darkest(blocks: Planes) -> tuple[Planes, Floats]:
    """The darkest blocks, and each channel's mean in them.

    Half of a block's cells choose it and the others are read, or chance would make it too dark.
    """
    side = _BLOCK // _CELL
    cells = blocks.reshape(len(blocks), -1, side, _CELL, side, _CELL).mean(axis=(3, 5))
    even = np.indices((side, side)).sum(axis=0) % 2 == 0
    halves = [cells[..., each].mean(axis=-1) for each in (even, ~even)]
    count = max(round(_DARKEST * blocks.shape[1]), _LEAST_BLOCKS)
    first, second = (np.argsort(each.sum(axis=0), kind="stable")[:count] for each in halves)
    means = np.median(np.hstack([halves[1][:, first], halves[0][:, second]]), axis=1)
    return blocks[:, np.r_[first, second]], means


def _by_grain(channel: Planes) -> float:
    """From the mean and the finest grain of a channel's darkest blocks, which fix both unknowns."""
    (dark,), (mean,) = _darkest(channel[None])
    diagonal = dark[:, ::2, ::2] + dark[:, 1::2, 1::2] - dark[:, ::2, 1::2] - dark[:, 1::2, ::2]
    grain = float(np.sqrt(np.median(np.square(diagonal / 2).mean(axis=(1, 2)))))
    # Twigs against a saturated colour make zeros too, but vary on coarser scales as well.
    is_flat = np.median(dark.std(axis=(1, 2))) < 1.4 * grain
    if not is_flat or np.mean(dark == 0) < _LEAST_ZEROS:
        return 0.0
    _, means, spreads = _table()
    return float(mean / max(np.interp(mean / grain, means / spreads, means), _LIFT))


def _by_floor(blocks: Planes, expected: float) -> Floats:
    """From the darkest place alone, if that is as dark as this noise allows, and so is black.

    It needs no grain, which compression takes away first.
    """
    dark, means = _darkest(blocks)
    sizes = means / _LIFT
    fits = sizes.min() > 0.45 * expected and sizes.mean() < 1.8 * expected
    if not fits or np.mean(dark == 0) < _LEAST_ZEROS:
        return np.zeros_like(sizes)
    return np.minimum(sizes, 1.5 * expected)


def lift(means: Planes, sizes: tuple[float, ...]) -> Planes:
    """How far clipping has raised each of these ``means`` above the true value."""
    true, seen, _ = _table()
    raised = np.zeros_like(means)
    for plane, sigma, target in zip(means, sizes, raised, strict=True):
        if sigma:
            dark = (plane < _CLEAR * sigma) & (plane > 0)
            values = plane[dark] / sigma
            found = np.interp(values, seen, true)
            target[dark] = sigma * (values - (found + np.hypot(found, _TOE)) / 2).clip(0)
    return raised


@cache
def _table() -> tuple[Floats, Floats, Floats]:
    """x, and the mean and the spread of max(x + noise, 0), for unit Gaussian noise."""
    true = np.linspace(-3, 8, 221)
    # SciPy's function would load 4 MB for every photograph.
    below = np.array([math.erfc(-each / math.sqrt(2)) / 2 for each in true])
    density = _LIFT * np.exp(-0.5 * true**2)
    mean = true * below + density
    return true, mean, np.sqrt((true**2 + 1) * below + true * density - mean**2)
