"""Keeping a deblurred picture from ringing, whether or not its blur was stated rightly."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._models.blur import Blur

_RIDGE_GAIN = 5  # how many times higher than in the blurred picture a line or a point may stand
_FAINT = 1.0  # times the noise, of which some is left in the soft picture
_SLACK = 0.01  # of the local range
_DARKENING = 0.05  # of a faint ground, on which that slack beside a bright light would be a ring
_TINY = np.float32(1e-20)


class Window:
    """Filters over ``(channels, planes, rows, columns)``, within these radii of the last three."""

    def __init__(self, radii: tuple[int, ...]) -> None:
        self._sides = [2 * each + 1 for each in radii]

    def most(self, values: Planes) -> Planes:
        import cv2
        from scipy.ndimage import maximum_filter1d

        window = np.ones(self._sides[1:], np.uint8)
        return self._filtered(values, partial(cv2.dilate, kernel=window), maximum_filter1d)

    def least(self, values: Planes) -> Planes:
        return -self.most(-values)

    def mean(self, values: Planes) -> Planes:
        import cv2
        from scipy.ndimage import uniform_filter1d

        in_plane = partial(cv2.blur, ksize=self._sides[:0:-1], borderType=cv2.BORDER_REFLECT)
        return self._filtered(values, in_plane, uniform_filter1d)

    def _filtered(self, values: Planes, in_plane: Callable[[Planes], Any], across: Any) -> Planes:
        flat = np.ascontiguousarray(values).reshape(-1, *values.shape[2:])
        result = np.stack(list(map(in_plane, flat))).reshape(values.shape)
        return across(result, self._sides[0], axis=1) if self._sides[0] > 1 else result


class Bounds:
    """The values that a sharp picture can have, from the ``soft`` one without its noise.

    Blur leaves a plain edge monotonic, and a line or a point a ridge. So the local range may be
    left only near a ridge. All pictures are ``(channels, planes, rows, columns)``.
    """

    def __init__(self, soft: Planes, noise: Planes, blur: Blur, floor: Planes | None) -> None:
        window = Window(blur.extents)
        self._soft, self._mean = soft, window.mean
        highest, lowest = window.most(soft), window.least(soft)
        # A slight blur cannot ring, and leaves faint texture that the soft picture has lost.
        texture, slack = 4 * (1 - blur.loss) * noise, _SLACK * (highest - lowest)
        ridges, valleys = soft - window.most(lowest), window.least(highest) - soft
        ridges = np.maximum(ridges - _FAINT * noise, 0)
        # Beside a bright light, any ripple of the ground would pass for a valley and take its ring.
        valleys = np.maximum(valleys - _FAINT * noise - 2 * window.most(slack), 0)
        self._high = window.most(soft + _RIDGE_GAIN * ridges) + slack + texture
        if floor is not None:
            slack = np.minimum(slack, _DARKENING * (lowest - floor).clip(0))
        self._low = window.least(soft - _RIDGE_GAIN * valleys) - slack - texture
        self._low = self._low if floor is None else np.maximum(self._low, floor)

    def held(self, sharp: Planes) -> Planes:
        return np.maximum(np.minimum(sharp, self._high), self._low)

    def with_light(self, sharp: Planes, light: Planes) -> Planes:
        """With ``light`` added nearby, where the sharpening has moved most and there is room."""
        wanted, moved = self._mean(light), np.abs(sharp - self._soft)
        for sign, bound in ((1, self._high), (-1, self._low)):
            room = np.minimum(moved, sign * (bound - sharp)).clip(0)
            shares = np.maximum(sign * wanted, 0) / np.maximum(self._mean(room), _TINY)
            sharp = sharp + sign * room * self._mean(np.minimum(shares, 1))
        return sharp
