"""The mean in light.

A sensor's noise has no mean. The tone curve then makes more of its dark half than of its bright
half, and black cuts some of it off. So the mean of a noisy picture is too dark in the shadows, and
too light where they are nearly black.
"""

from __future__ import annotations

import math
from functools import cache
from statistics import NormalDist

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.filters import blurred

_BLUR = 3.0
_MEANS, _SPREADS = np.arange(256) / 255, np.arange(64) / 255

REACH = math.ceil(2.5 * _BLUR)


def lost_to_the_curve(cleaned: Planes, noisy: Planes) -> Planes:
    """What to add to ``cleaned``, by its values and by the size of the noise around each."""
    import cv2

    spread = np.sqrt(blurred(np.square(255 * (noisy - cleaned)), _BLUR))
    planes = zip(spread, np.ascontiguousarray(255 * cleaned), strict=True)
    edge = cv2.BORDER_REPLICATE
    return np.stack([cv2.remap(_losses(), *at, cv2.INTER_LINEAR, borderMode=edge) for at in planes])


def encoded(light: Floats) -> Floats:
    """The sRGB curve."""
    bright = 1.055 * np.maximum(light, 0) ** (1 / 2.4) - 0.055
    return np.where(light <= 0.0031308, 12.92 * light, bright)


@cache
def _losses() -> Planes:
    """How far the truth lies above the mean, for Gaussian noise in light.

    The rows are the means in sRGB, and the columns the standard deviations there.
    """
    draws = np.array([NormalDist().inv_cdf((k + 0.5) / 48) for k in range(48)])
    draws /= draws.std()
    beyond, within = np.linspace(0.2, 2.2, 8), np.linspace(0, 1, 64) ** 3
    spreads, losses = [np.zeros_like(_MEANS)], [np.zeros_like(_MEANS)]
    for noise in np.geomspace(1e-4, 0.6, 48):
        light = np.concatenate([-noise * beyond[::-1], within, 1 + noise * beyond])
        shown = encoded((light[:, None] + noise * draws).clip(0, 1))
        mean = shown.mean(axis=1)
        spreads.append(np.interp(_MEANS, mean, shown.std(axis=1)))
        losses.append(np.interp(_MEANS, mean, encoded(light.clip(0, 1)) - mean))
    rising = np.maximum.accumulate(spreads).T
    rows = (np.interp(_SPREADS, *each) for each in zip(rising, np.transpose(losses), strict=True))
    return np.array(list(rows), np.float32)
