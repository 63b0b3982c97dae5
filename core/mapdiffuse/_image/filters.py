"""Plain linear filters over planes."""

import math

import numpy as np

from mapdiffuse._base.arrays import Planes


def blurred(planes: Planes, sigma: float = 0.8) -> Planes:
    """A Gaussian blur of each plane, mirrored at the border."""
    import cv2

    planes = np.ascontiguousarray(planes)
    result, size = np.empty_like(planes), 2 * math.ceil(2.5 * sigma) + 1
    for plane, target in zip(planes, result, strict=True):
        cv2.GaussianBlur(plane, (size, size), sigma, target, borderType=cv2.BORDER_REFLECT)
    return result


def block_means(planes: Planes, side: int) -> Planes:
    """The mean of each whole square of ``side`` pixels in the last two axes."""
    *others, rows, columns = planes.shape
    whole = planes[..., : rows - rows % side, : columns - columns % side]
    return whole.reshape(*others, rows // side, side, columns // side, side).mean(axis=(-3, -1))
