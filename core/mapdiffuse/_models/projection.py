"""One repeat as its cleaned components show it: what that misses, and how far it can be trusted.

Planes are ``(channels, rows, columns)``. A *residual* is what the components leave of a repeat, in
units of its local noise. Once blurred, that is as strong as white noise of the size ``white``.
"""

from __future__ import annotations

import math

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.filters import blurred

REACH = 24
"""How far around a pixel the components are read."""
MARGIN = 8
"""Around a tile of the components, besides the model's margin."""
NEAR = 2
"""The repeats on either side that bear witness to an event."""

_FINE = 1.5  # the blur that takes away fine detail, and most of the noise
# For events of each width: the deviations of noise from which they count, and the blur they keep.
_EVENTS = (4, 4.0, 2.0), (_FINE, 3.5, 1.0), (0.8, 4.3, 0.5)
_BRIEF, _LASTING = 0.5, 0.9  # deviations fewer in a film, where events are what is looked for
_POINT = 4.0  # deviations


def with_contrast(cleaned: Planes, noisy: Planes, noise: Planes, share: float) -> Planes:
    """Cleaning flattens a faint component. Where that has detail, the blurred loss is put back."""
    if not share:
        return cleaned
    detail = _detail(cleaned, noise)
    lost = blurred(noisy - cleaned, 1.2)
    lost *= share * detail / (detail + np.float32(0.1))
    return cleaned + lost


def rarity(power: Planes, free: int) -> Planes:
    """From 0 to 1: whether a pixel's ``power`` in so many ``free`` directions stands out alone."""
    import cv2

    usual = np.stack([cv2.medianBlur(each, 5) for each in power])
    # The cube root of χ² is nearly normal, after Wilson and Hilferty.
    signs = (np.cbrt(power / usual) - 1) * math.sqrt(4.5 * free)
    return np.clip(signs - _POINT - 0.5, 0, 1)


def missed(residual: Planes, near: Planes, white: Planes, skew: Planes, unlike: float) -> Planes:
    """The part of a residual that is no noise: its local mean, and any event or rare spectrum.

    ``near`` is the sum of the residuals around it, over the root of their number. It only shows
    where something happens. The values are the repeat's own, so nothing leaks along the axis.
    Noise with a ``skew``, as of a few photons, reaches farther by Cornish and Fisher's first term.
    """
    import cv2

    size = (2 * REACH + 1,) * 2
    found = np.stack([cv2.blur(each, size, borderType=cv2.BORDER_REFLECT) for each in residual])
    for width, least, kept in _EVENTS:
        rest = residual - found
        signs, witnessed = (np.abs(_coarse(each, width, white)) for each in (rest, near))
        signs = np.maximum(signs + _BRIEF * (1 - unlike), witnessed + _LASTING * (1 - unlike))
        signs -= least + skew * ((least**2 - 1) / (9 * math.sqrt(math.pi) * width))
        gate = np.minimum(4 * blurred(np.clip(signs, 0, 1), min(width, 2)), 1)
        found += gate * blurred(rest, kept)
    points = np.maximum(*(np.abs(each - blurred(each, _FINE)) for each in (residual, near)))
    points -= _POINT + skew * ((_POINT**2 - 1) / 6)
    return found + np.clip(points, 0, 1) * (residual - found)


def trust(shown: Planes, noise: Planes, misfit: Planes, share: float, unlike: float) -> Planes:
    """From 0 to 1: how much of the repeat as ``shown`` is taken, against the plane's own result.

    It rises with fine detail, which a single plane loses. It falls with the ``share`` of the
    repeats' number that the components make up, unless they are so ``unlike`` that neighbours are
    of no help. The numbers minimise the error on films other than those of the benchmark.
    """
    likely = 0.27 * np.log(_detail(shown, noise) + np.float32(0.01)) - 1.07 * math.log(share) - 1.2
    return np.clip(likely.clip(0.25 + 1.75 * unlike, 2) - 0.9 * np.log(misfit), 0, 1)


def misfit(residual: Planes, white: Planes) -> Planes:
    """From 1 for noise: the local power of its coarse part, and more if it has fine detail too."""
    coarse = blurred(np.square(_coarse(residual, _FINE, white)), 6)
    coarse = np.maximum(coarse, blurred(np.square(_coarse(residual, 4, white)), 9) / 1.5)
    fine = blurred(np.minimum(np.square(residual), _POINT**2), 4)  # A lone point is no misfit.
    fine = np.maximum(fine / np.float32(1.15), 1)
    return np.maximum(coarse, 1) * np.square(np.square(fine))


def _coarse(residual: Planes, width: float, white: Planes) -> Planes:
    return blurred(residual, width) * (2 * math.sqrt(math.pi) * width / white)


def _detail(cleaned: Planes, noise: Planes) -> Planes:
    return blurred(np.square((cleaned - blurred(cleaned, _FINE)) / noise), 4)
