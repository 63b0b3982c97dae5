"""The mean in light.

A sensor's noise has no mean. The tone curve then makes more of its dark half than of its bright
half, and black cuts some of it off. So the mean of a noisy picture is too dark in the shadows, and
can be too light where they are nearly black.
"""

from __future__ import annotations

import math
from functools import cache
from statistics import NormalDist

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.srgb import encoded

_BLUR = 3.0
_LEVELS, _WIDEST = 256, 96
_PHOTONS = 1.5  # times the skewness of a count; real phones' shots are served by 1 to 2.5

REACH = math.ceil(2.5 * _BLUR)


def lost_to_the_curve(cleaned: Planes, noisy: Planes) -> Planes:
    """What to add to ``cleaned``, by its values and by the size of the noise around each.

    The brightest channel has the noise of its own few photons, whose tail is bright. A much darker
    one has mostly that of the others, through the camera's colour matrix, and so has it both ways.
    """
    from mapdiffuse._image.pixel_kernels import read_losses

    power = blurred(np.square(noisy - cleaned), _BLUR)
    read_losses(
        _tables(),
        np.ascontiguousarray(cleaned).reshape(len(power), -1),
        power.reshape(len(power), -1),
    )
    return power


@cache
def _tables() -> Planes:
    return np.dstack([_losses(0), _losses(_PHOTONS)])


def _losses(skewness: float) -> Planes:
    """How far the truth lies above the mean, for noise in light that is as skewed as a count's.

    The rows are the means in 8-bit sRGB, and the columns the standard deviations there.
    """
    draws = np.array([NormalDist().inv_cdf((k + 0.5) / 48) for k in range(48)])
    draws /= draws.std()
    means, beyond = np.arange(_LEVELS) / 255, np.linspace(0.2, 2.2, 8)
    spreads, losses = [np.zeros(_LEVELS)], [np.zeros(_LEVELS)]
    for noise in np.geomspace(1e-4, 0.6, 48):
        light = np.hstack([-noise * beyond[::-1], np.linspace(0, 1, 64) ** 3, 1 + noise * beyond])
        tail = skewness / 6 * noise / np.maximum(light, noise)[:, None] * (draws**2 - 1)
        shown = encoded((light[:, None] + noise * (draws + tail)).clip(0, 1))
        mean = shown.mean(axis=1)
        spreads.append(np.interp(means, mean, shown.std(axis=1)))
        losses.append(np.interp(means, mean, encoded(light.clip(0, 1)) - mean))
    rows = zip(np.maximum.accumulate(spreads).T, np.transpose(losses), strict=True)
    return np.array([np.interp(np.arange(_WIDEST) / 255, *each) for each in rows], np.float32)
