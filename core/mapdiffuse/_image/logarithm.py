"""The mapping that makes speckle additive."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mapdiffuse._base.arrays import Floats, Mask, Planes
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.spaces import Curved

_SCALE = np.float32(8)  # brings the usual span of radar data near 1
_MEAN_BLUR = 3.0
_MOST_SAY = 2.0  # the logarithm of a pixel's weight over that of its surroundings
_PEAK_SIDE = 7
_MOST_BIAS = 0.577  # that of one look
_TARGET = 2.3  # the logarithm of a height that one pixel of single-look speckle in 20,000 reaches


@dataclass(frozen=True)
class Logarithm(Curved):
    """m(u) = log(u − zero + floor) of each channel of ``inner``, so m′ is the inverse of the noise.

    ``zero`` is where no signal lies on the 0-1 scale. ``sign`` is −1 if signal lowers the value.
    """

    zero: float
    sign: float
    floors: tuple[float, ...]

    stabilises = True
    reach = int(4 * _MEAN_BLUR)

    def forward(self, planes: Planes) -> Planes:
        values = self.inner.forward(planes)
        return np.log(self._signal(values) + self._floors(values)) / _SCALE

    def inverse(self, working: Planes) -> Planes:
        return self.inner.inverse(self.brightness(working))

    def change(self, solved: Planes, original: Planes) -> Planes:
        return self.inner.change(self.brightness(solved), self.brightness(original))

    def brightness(self, guides: Floats, channel: int | None = None) -> Floats:
        floor = self._floors(guides) if channel is None else self.floors[channel]
        return (np.exp(np.minimum(guides * _SCALE, 40)) - floor) * self.sign + self.zero

    def slope(self, channel: int, levels: Floats) -> Floats:
        return 1 / (_SCALE * (self._signal(levels) + self.floors[channel]))

    def unbiased(self, solved: Planes, original: Planes, counted: Mask | None) -> Planes:
        """The mean of a logarithm lies below the logarithm of the mean, by 44% at one look.

        The gap is read from what was removed nearby, so it suits any strength and number of looks.
        """
        import cv2

        # A point target is far brighter than speckle ever gets, and has none of its own.
        around = np.stack([cv2.medianBlur(each, 5) for each in np.ascontiguousarray(solved)])
        # That lies below the logarithm of the mean, by about the variance on its dark side.
        low_by = blurred(np.square(((solved - original) * _SCALE).clip(0, 4)), 2.0)
        height = (original - around) * _SCALE - np.minimum(low_by, _MOST_BIAS)
        is_target = (height - _TARGET).clip(0, 1)
        solved = solved + is_target * (original - solved)
        removed = (original - solved) * _SCALE
        moved = removed != 0 if counted is None else (removed != 0) & counted
        # Bright pixels hold most of the sum, but a point target must not speak for all around it.
        level = np.minimum(solved, blurred(solved, _MEAN_BLUR) + _MOST_SAY / _SCALE)
        weight = np.exp(np.maximum(_SCALE * (level - level.max()), -40))
        growth = _local_mean(np.expm1(removed.clip(-30, 4)), weight * moved)
        gap = np.log1p(growth.clip(-0.999)) - _local_mean(removed, moved.astype(np.float32))
        raised = solved + moved * gap.clip(0) / _SCALE
        # A bright target that was kept has lost nothing, and must not be raised.
        square = np.ones((_PEAK_SIDE, _PEAK_SIDE), np.uint8)
        return np.minimum(raised, np.stack([cv2.dilate(each, square) for each in original]))

    def _signal(self, values: Floats) -> Floats:
        return np.maximum((values - self.zero) * self.sign, 0)

    def _floors(self, like: Floats) -> Planes:
        return np.array(self.floors, np.float32).reshape(-1, *[1] * (like.ndim - 1))


def _local_mean(values: Planes, weight: Planes) -> Planes:
    return blurred(values * weight, _MEAN_BLUR) / (blurred(weight, _MEAN_BLUR) + np.float32(1e-30))
