"""Speckle: noise in proportion to the signal, with a long bright tail.

It is cleaned as its logarithm. Counted photons get no such curve, since the learned model does
better on their plain values.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mapdiffuse._base.arrays import Floats, Mask, Planes

_BLOCK = 8
_READ = 1000  # blocks
_LAG = 2  # pixels this far apart share little of their speckle
_LEAST_CONTRAST = 0.1  # a hundred looks
_GROUPS = 6
_LEAST_STEPS = 10  # between the different values of a block
_LEAST_TWIST = 0.55  # white noise gives 1
_HIGHEST = 10  # times the contrast
_FLOOR = 0.03  # of the darkest areas' mean


@dataclass(frozen=True)
class Speckle:
    """``floor`` is where the logarithm should flatten, so that deep nulls do not drag on it.

    ``looks`` and ``amplitude`` are only reported. Texture lowers the looks, and can make an
    amplitude pass for an intensity of more looks.
    """

    present: bool
    floor: float
    looks: float = 1
    amplitude: bool = False


def measure_speckle(signal: Planes, quantum: float) -> Speckle:
    """Of a plane whose 0 is no signal, with values on steps of ``quantum``."""
    rows, columns = (size // _BLOCK for size in signal.shape)
    whole = signal[: rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK)
    count = rows * columns
    down, across = np.divmod(np.arange(0, count, count // _READ | 1), columns or 1)
    blocks = whole[down, :, across].astype(np.float64)
    blocks = blocks[(blocks.mean(axis=(1, 2)) > 2 * quantum) & (np.ptp(blocks, axis=(1, 2)) > 0)]
    if len(blocks) < 2 * _GROUPS:
        return Speckle(False, max(quantum, 1e-4))
    means = blocks.mean(axis=(1, 2))
    floor = float(max(_FLOOR * np.percentile(means, 5), quantum / 2, 1e-20))
    first, second = blocks[:, _LAG:, _LAG:], blocks[:, :-_LAG, :-_LAG]
    contrast = np.sqrt(np.square(first - second).mean(axis=(1, 2)) / 2) / means + 1e-9
    if np.median(contrast) < _LEAST_CONTRAST or np.mean(blocks < 0) > 0.005:
        return Speckle(False, floor)
    if not quantum and np.mean(blocks == 0) > 0.05:  # a render's rays that have found no light
        return Speckle(False, floor)
    steps = np.count_nonzero(np.diff(np.sort(blocks.reshape(len(blocks), -1))), axis=1)
    if np.median(steps) < _LEAST_STEPS:  # a few counts, on whatever scale, whose median jumps
        return Speckle(False, floor)
    low, high = np.percentile(contrast, (10, 50))
    if high > 1.6 * low:  # speckle is alike everywhere
        return Speckle(False, floor)
    even = np.argsort(blocks.std(axis=(1, 2)) / means / contrast)[: len(blocks) // 2]
    relative = blocks[even] / means[even, None, None] - 1
    # The skewness over the contrast, from the median:
    # 2 for intensity, about 1 for amplitude and for counted photons.
    tail = float(-6 * np.median(relative) / np.mean(relative**2))
    if tail < 0.5:
        return Speckle(False, floor)
    unclipped = np.mean(blocks == blocks.max(), axis=(1, 2)) < 0.03
    # Few pixels of low contrast give any tail by chance. 1.25 is a median's error over a mean's.
    chance = 6 * 1.25 / np.sqrt(np.sum(relative**2))
    is_long = tail > max(1.6, 1 + 2.5 * chance)
    plain = unclipped & ~_shows_a_bead(blocks, contrast * means, high)
    present = _is_proportional(means[plain], contrast[plain], is_long)
    power = 1 if tail > 1.5 else 2
    return Speckle(bool(present), floor, _looks(first**power, second**power), power == 2)


def _shows_a_bead(blocks: Floats, differences: Floats, usual_contrast: float) -> Mask:
    """Its slope would pass for noise, but twists far less, or else rises far higher."""
    twists = blocks[:, _LAG:] - blocks[:, :-_LAG]
    twists = (twists[:, :, _LAG:] - twists[:, :, :-_LAG]) / 2
    smooth = np.sqrt(np.square(twists).mean(axis=(1, 2))) < _LEAST_TWIST * differences
    middle = np.median(blocks, axis=(1, 2))
    highest = np.where(middle > 0, middle * (1 + _HIGHEST * usual_contrast), np.inf)
    return np.asarray(smooth | (blocks.max(axis=(1, 2)) > highest))


def _is_proportional(means: Floats, contrast: Floats, has_long_tail: bool) -> bool:
    """Counted photons lose contrast as they brighten. Texture can only add to it."""
    if len(means) < 2 * _GROUPS:
        return False
    order = np.argsort(means)
    groups = [*np.array_split(order, _GROUPS), order[-max(len(order) // 30, 8) :]]
    levels = np.log([np.median(means[each]) for each in groups])
    if np.ptp(levels[:-1]) < np.log(1.6):  # too even a scene to tell by its brightness
        return has_long_tail
    contrasts = np.log([np.percentile(contrast[each], 35) for each in groups])
    return bool(
        np.polyfit(levels, contrasts, 1)[0] > -0.08 and contrasts[-1] > np.median(contrasts) - 0.15
    )


def _looks(first: Floats, second: Floats) -> float:
    """For two intensities of L looks, ((a − b) / (a + b))² has the mean 1 / (2L + 1)."""
    ratios = np.square((first - second) / (np.abs(first) + np.abs(second) + 1e-300))
    # One part of each block picks the flat ones, and another is read, so chance picks none.
    picking, read = ratios[:, :, :3].mean(axis=(1, 2)), ratios[:, :, 5:].mean(axis=(1, 2))
    flat = np.argsort(picking)[: len(picking) // 3]
    return max(0.5 / (float(read[flat].mean()) + 1e-6) - 0.5, 1.0)
