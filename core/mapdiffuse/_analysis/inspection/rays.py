"""The whole tracks of cosmic rays."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Floats, Mask, Planes
from mapdiffuse._image.filters import dilated

_SCENE = (5, 5), (1, 31), (31, 1)  # what holds one of these is the scene's, as spectral lines do
_RAISED, _FRINGE = 6.0, 3.5  # standard deviations above the scene's lower envelope
_WIDEST = 1.1  # a standard deviation in pixels, across the track
_ELONGATION = 2.8
_LONG = 20  # pixels
_EVEN = 0.3  # of its mean: how much a drawn line's height varies


def tracks(plane: Planes, noise: Planes, sharp: Mask) -> Mask:
    """Narrow bright streaks, and patches that are mostly ``sharp``. Stars are round and soft."""
    import cv2

    openings = (cv2.morphologyEx(plane, cv2.MORPH_OPEN, np.ones(x, np.uint8)) for x in _SCENE)
    height = plane - np.maximum.reduce(list(openings))
    noise = 1.4 * np.asarray(cv2.erode(noise, np.ones((15, 15), np.uint8)), np.float32)
    raised = height > _RAISED * noise + 1e-7
    count, labels = cv2.connectedComponents(raised.view(np.uint8))
    (rows, columns), label = np.nonzero(raised), labels[raised].astype(np.intp)
    light = np.bincount(label, height[raised], count) + 1e-30

    def mean(values: Floats | Mask) -> Floats:
        return np.bincount(label, values * height[raised], count) / light

    down, across = (each - mean(each * 1.0)[label] for each in (rows, columns))
    middle = mean(down**2 + across**2) / 2 + 1 / 12
    lean = np.hypot(mean(down**2 - across**2) / 2, mean(down * across))
    width, length = np.sqrt(np.maximum([middle - lean, middle + lean], 0))
    chosen = ((width < _WIDEST) & (length > _ELONGATION * width)) | (mean(sharp[raised]) > 0.3)
    found = raised & chosen[labels.astype(np.intp)]
    return found | (dilated(found) & (height > _FRINGE * noise))


def are_drawn(ridges: Mask, heights: Planes) -> bool:
    """Whether most of them are long and even. A ray leaves its charge in fits and starts."""
    import cv2

    count, labels = cv2.connectedComponents(ridges.view(np.uint8))
    label, height = labels[ridges].astype(np.intp), heights[ridges].astype(float)
    sizes, sums, squares = (np.bincount(label, height**power, count) for power in range(3))
    drawn = (sizes >= _LONG) & (sizes * squares < (1 + _EVEN**2) * sums**2)
    return bool(sizes[drawn].sum() > 0.4 * sizes.sum())
