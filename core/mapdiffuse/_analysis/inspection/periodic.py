"""Halftones, interference and other patterns that repeat all over a picture.

Bricks and fabrics repeat too, but perspective and folds change their period from place to place.
A screen or a hum has one narrow peak, at the same frequency wherever the picture is read.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.source import Source

_SIDE = 64
_PATCHES = 12
_STEPS = 1, 3, 9  # between the pixels that are read; odd, so as not to lock on to a mosaic
_RING = 3  # frequencies from a peak: the window spreads it over two
_PROMINENCE = 8.0  # times the power of the strongest frequency on the ring


@dataclass(frozen=True)
class Pattern:
    """Its strongest wave: the ``period`` in pixels, and the root mean square on the 0-1 scale.

    ``along`` is ``rows`` or ``columns`` if its crests run that way.
    """

    period: float
    size: float
    along: str | None


def periodic_pattern(source: Source, period: int, least: float) -> Pattern | None:
    """One of the ``least`` size or more. Of a mosaic with this ``period``, one filter is read."""
    shorter = min(source.bounds.height, source.bounds.width) // period
    for step in _STEPS:
        if shorter < _SIDE * step:
            break
        patches = _patches(source, step * period)
        if not len(patches):
            continue
        power = _usual_power(patches)
        down, across = np.meshgrid(np.fft.fftfreq(_SIDE), np.fft.rfftfreq(_SIDE), indexing="ij")
        frequency = np.hypot(down, across)
        is_peak = (power > _PROMINENCE * _around(power)) & (power > least**2)
        # Finer waves would be aliases, and were seen at the step before.
        is_peak &= (frequency > _RING / _SIDE) & (frequency < (1 if step == 1 else 0.35))
        if is_peak.any():
            peak = np.unravel_index(np.argmax(power * is_peak), power.shape)
            along = "rows" if not across[peak] else "columns" if not down[peak] else None
            return Pattern(step * period / float(frequency[peak]), math.sqrt(power[peak]), along)
    return None


def _patches(source: Source, step: int) -> Planes:
    """``(patches, channels, rows, columns)``, without those that are blank or mostly gaps."""
    reach, bounds = _SIDE * step, source.bounds
    count = int(np.clip(2 * bounds.area // reach**2, 1, _PATCHES))
    # No two share their rows or columns, and so no stripe or edge either.
    places = np.arange(count) + 0.5
    tops = places / count * (bounds.height - reach)
    lefts = places * 0.618034 % 1 * (bounds.width - reach)
    pixels = source.pixels
    patches = np.stack(
        [
            source.scaled(pixels[y : y + reach : step, x : x + reach : step])
            for y, x in zip(tops.astype(int), lefts.astype(int), strict=True)
        ]
    )
    known = np.isfinite(patches)
    counts = known.sum(axis=(2, 3), keepdims=True, dtype=np.float32)
    patches[~known] = 0
    patches -= patches.sum(axis=(2, 3), keepdims=True) / np.maximum(counts, 1)
    patches *= known
    is_fit = (counts.mean(axis=(1, 2, 3)) > _SIDE**2 / 2) & np.ptp(patches, axis=(1, 2, 3)).astype(
        bool
    )
    return np.asarray(patches[is_fit])


def _usual_power(patches: Planes) -> Floats:
    """The mean square of a wave at each frequency, which more than half of the patches reach."""
    from scipy.fft import rfft2

    taper = np.hanning(_SIDE + 1)[:-1].astype(np.float32)
    waves = rfft2(patches * np.outer(taper, taper) / taper.sum() ** 2)
    power = 2 * (waves.real**2 + waves.imag**2).mean(axis=1)
    return np.asarray(np.sort(power, axis=0)[(len(power) - 1) // 2])


def _around(power: Floats) -> Floats:
    """The most on a ring around each frequency. An edge or a stripe gives a ridge across it."""
    import cv2

    mirrored = np.roll(power[::-1], 1, axis=0)
    wide = np.hstack([mirrored[:, _RING:0:-1], power, mirrored[:, -2 : -2 - _RING : -1]])
    wide = np.vstack([wide[-_RING:], wide, wide[:_RING]])
    ring = np.pad(np.zeros((2 * _RING - 1,) * 2, np.uint8), 1, constant_values=1)
    return np.asarray(cv2.dilate(wide, ring)[_RING:-_RING, _RING:-_RING])
