"""Plain filters over planes."""

import math
from typing import TypeVar, cast

import numpy as np

from mapdiffuse._base.arrays import Floats, Mask, Planes
from mapdiffuse._image.lattice import by_sub_grid

_Floats = TypeVar("_Floats", bound=Floats)


def blurred(planes: Planes, sigma: float = 0.8, period: int = 1) -> Planes:
    """A Gaussian blur of each plane, or of each sub-grid of a mosaic, mirrored at the border."""
    import cv2

    if period > 1:
        return by_sub_grid(lambda part: blurred(part, sigma), planes, period)
    planes = np.ascontiguousarray(planes)
    result, size = np.empty_like(planes), 2 * math.ceil(2.5 * sigma) + 1
    for plane, target in zip(planes, result, strict=True):
        cv2.GaussianBlur(plane, (size, size), sigma, target, borderType=cv2.BORDER_REFLECT)
    return result


def dilated(marks: Mask) -> Mask:
    """One plane of marks, with their eight neighbours."""
    import cv2

    return cv2.dilate(marks.astype(np.uint8), np.ones((3, 3), np.uint8)).view(bool)


def block_means(planes: _Floats, side: int) -> _Floats:
    """The mean of each whole square of ``side`` pixels in the last two axes."""
    *others, rows, columns = planes.shape
    whole = planes[..., : rows - rows % side, : columns - columns % side]
    if planes.dtype == np.float32 and planes.ndim == 3 and whole.size and side > 4:
        import cv2  # many times faster

        size = columns // side, rows // side
        means = [cv2.resize(each, size, interpolation=cv2.INTER_AREA) for each in whole]
        return cast(_Floats, np.stack(means))
    return whole.reshape(*others, rows // side, side, columns // side, side).mean(axis=(-3, -1))
