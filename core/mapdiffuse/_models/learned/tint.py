"""The detail in the colours that the cleaned luminance explains."""

from __future__ import annotations

import cv2
import numpy as np

from mapdiffuse._base.arrays import Planes

_WINDOW = 1.6  # in cells of 2×2 pixels
_FAINT = 0.7  # the luminance's variance, over its noise's, at which half of a slope is believed


def tint(noisy: Planes, guide: Planes) -> Planes:
    """Across an edge between two colours, each colour channel is a line in the luminance.

    The line is fitted around each pixel, and this is its slope times the luminance's own detail.
    """

    def around(plane: Planes) -> Planes:
        return np.asarray(cv2.GaussianBlur(plane, (9, 9), _WINDOW))

    def resized(plane: Planes, factor: float) -> Planes:
        return np.asarray(cv2.resize(plane, None, fx=factor, fy=factor))

    # Without its level, the detail is free of the rounding of large sums.
    bright = resized(guide[0], 0.5)
    level = around(bright)
    bright -= level
    detail, spread = guide[0] - resized(level, 2), around(bright * bright) + np.float32(_FAINT)
    out = np.empty_like(noisy)
    for plane, target in zip(noisy, out, strict=True):
        colour = resized(plane, 0.5)
        slope = around((colour - around(colour)) * bright) / spread
        np.multiply(resized(slope, 2), detail, out=target)
    return out
