"""Keeping a deblurred picture from ringing, whether or not its blur was stated rightly."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._models.blur import Blur

_RIDGE_GAIN = 8  # how many times higher than in the blurred picture a line or a point may stand


def without_halos(sharp: Planes, soft: Planes, blur: Blur, floor: Planes | None) -> Planes:
    """Both pictures are ``(channels, planes, rows, columns)``, and ``soft`` has no noise.

    Blur leaves a plain edge monotonic, and a line or a point a ridge. So ``sharp`` may leave the
    local range of ``soft`` only near a ridge of that, and never goes below the ``floor``. The light
    that this cuts off or adds is made up for where the sharpening has moved most.
    """
    import cv2
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    depth, rows, columns = (2 * each + 1 for each in blur.extents)

    def over(values: Planes, in_plane: Callable[[Planes], Any], across: Any, side: int) -> Planes:
        flat = np.ascontiguousarray(values).reshape(-1, *values.shape[2:])
        result = np.stack(list(map(in_plane, flat))).reshape(values.shape)
        return across(result, side, axis=1) if side > 1 else result

    def highest(values: Planes) -> Planes:
        window = np.ones((rows, columns), np.uint8)
        return over(values, lambda x: cv2.dilate(x, window), maximum_filter1d, depth)

    def mean(values: Planes) -> Planes:
        size = 2 * columns - 1, 2 * rows - 1
        in_plane = partial(cv2.blur, ksize=size, borderType=cv2.BORDER_REFLECT)
        return over(values, in_plane, uniform_filter1d, depth)

    def ceiling(values: Planes) -> Planes:
        ridges = values - highest(-highest(-values))
        return highest(values + _RIDGE_GAIN * ridges)

    lowest = -ceiling(-soft)
    held = np.minimum(sharp, ceiling(soft))
    held = np.maximum(held, lowest if floor is None else np.maximum(lowest, floor))
    room = np.abs(held - soft) + np.float32(1e-12)
    room = room if floor is None else np.minimum(room, held - floor + np.float32(1e-12))
    share = mean((sharp - held) / np.maximum(mean(room), np.float32(1e-12)))
    return held + room * share.clip(-1, 1)
