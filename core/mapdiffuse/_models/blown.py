"""Finding the lights that were cut off at some level, and so fit no blur.

All pictures are ``(channels, planes, rows, columns)``, on the 0-1 scale.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._image.source import Source
from mapdiffuse._models.blur import Blur
from mapdiffuse._models.halos import Window

_HOLES = 0.12, 0.22  # from harmless to harmful, as shares of the summit's height
_NOISES = 4
_FLAT = 0.05  # of the local range
_NEARLY_WHITE = 0.03  # compression roughens what was cut off
_LOWEST_CUT = 0.2  # a sensor may have two bits fewer than the range
_LIGHT = 0.3  # of its value, by which a small light stands above its ground
# Times what the blur leaves of an edge from black to the summit.
_STEEP, _SHEER = (1.5, 2.0), (2.0, 2.5)


class Lights(NamedTuple):
    """Each is 1 where it holds, and fades to 0."""

    spared: Planes
    """Sharpening does harm there."""
    blown: Planes
    """The same, where a cut-off is plain to see, and not a blur that is stated too large."""
    excused: Planes
    """A cut-off may keep the result from fitting the data, whether or not it is spared."""


def find_lights(
    values: Planes, known: Mask, sharp: Planes, blur: Blur, noise: float, source: Source
) -> Lights:
    """Given a first try at the ``sharp`` picture, and the ``noise`` of a pixel.

    A flat summit is either an even area or was cut off. Sharpening leaves an even area as it is,
    but digs holes into one that was cut off, at whatever level.
    A cut-off that falls away far more steeply than the blur allows needs no such proof.
    """
    window = Window(blur.extents)
    highest, lowest = window.most(values), window.least(values)
    holes = np.maximum(window.least(window.most(sharp)), values) - sharp - _NOISES * noise
    depth = holes / np.maximum(window.most(highest - lowest), values).clip(1e-20)
    harm = _ramp(depth, *_HOLES)
    steepness = window.most(_steepness(values, blur, noise)) / window.most(highest).clip(1e-20)
    if blur.is_streak:  # It hides a twig in the sky, which is then rightly dug out.
        harm *= _ramp(steepness, *_STEEP)
    is_cut = _cut_off(values, highest, source)
    ground = window.most(window.most(window.least(lowest)))
    is_light = values - ground > _LIGHT * np.abs(values) + _NOISES * noise
    harm = np.maximum(harm, is_cut * _ramp(steepness, *_SHEER))
    harm *= known & (_flat_summits(values, highest, lowest, blur) | (is_cut & is_light))
    blown = _around(harm * is_cut, blur)
    excused = _around(is_cut.astype(np.float32), blur) if blur.is_streak else blown
    return Lights(_around(harm, blur), blown, excused)


def _flat_summits(values: Planes, highest: Planes, lowest: Planes, blur: Blur) -> Mask:
    """Flat over a square in which the image of a point is not."""
    point = np.pad(blur.flat.kernel[None], [(0, 0), (0, 0), (1, 1), (1, 1)]).astype(np.float32)
    radius = 1
    while Window((0, radius, radius)).least(point).max() > (1 - 3 * _FLAT) * point.max():
        radius += 1
    square = Window((0, radius, radius))
    is_flat = square.least(values) >= highest - _FLAT * (highest - lowest)
    return square.most(is_flat.astype(np.float32)) > 0


def _cut_off(values: Planes, highest: Planes, source: Source) -> Mask:
    """What lies at white, and peaks of two equal pixels."""
    dtype = source.pixels.dtype
    # In 8 bits, pixels are equal by chance, and nothing is cut off below white.
    peaks = (values == highest) & (dtype.itemsize > 1)
    twins = peaks & (Window((0, 1, 1)).mean(peaks.astype(np.float32)) > 1.5 / 9)
    at_top = np.abs(values - 1) < _NEARLY_WHITE
    if dtype in (np.uint8, np.uint16) or source.range == (0, 1):
        return at_top | (twins & (values > _LOWEST_CUT))
    return at_top & twins  # Other ranges end at the brightest pixel, cut off or not.


def _steepness(values: Planes, blur: Blur, noise: float) -> Planes:
    """How high an edge would have to be to leave the step from each pixel to the next."""
    down, across = (
        (np.abs(np.diff(values, axis=2 + k, prepend=values.take([0], 2 + k))) - _NOISES * noise)
        / np.float32(blur.flat.kernel[0].sum(axis=1 - k).max())
        for k in (0, 1)
    )
    return np.maximum(down, across)


def _ramp(values: Planes, low: float, high: float) -> Planes:
    """No step, at which two tiles could decide differently."""
    return (values.clip(low, high) - low) / (high - low)


def _around(harm: Planes, blur: Blur) -> Planes:
    """A hole lies within one reach of the summit's rim, and the glow goes on for another."""
    if not harm.any():
        return harm
    wide = Window(tuple(2 * each for each in blur.extents))
    ramp = Window(tuple(-(-each // 2) for each in blur.extents))
    return ramp.mean(wide.most(harm)).clip(0, 1)
