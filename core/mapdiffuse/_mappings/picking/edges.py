"""What the pixels around one say about its distance from the picked colours."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._mappings.picking.palette import CUTOFF, FULL

EDGE = 3.0
"""A step in the distance across which nothing is averaged."""

_SPECK = 5.0  # a speck that stands out further is a thing of its own, such as a star


def without_specks(distance: Planes) -> Planes:
    """One plane, less its bumps of up to three pixels across. A thin line stays."""
    import cv2

    ring = np.pad(np.zeros((3, 3), np.uint8), 1, constant_values=1)
    around = np.asarray(cv2.dilate(distance, ring, borderType=cv2.BORDER_REFLECT), np.float32)
    height = distance - around
    return distance - np.maximum(np.minimum(height, 2 * (1.5 * _SPECK - height)), 0)


def smoothed(fields: Planes, steps: tuple[int, ...] = (1, 2, 3)) -> Planes:
    """Together, and only along the edges that any of them has."""
    from mapdiffuse._mappings.picking.kernels import along_edges

    result = np.clip(fields, -CUTOFF - EDGE, CUTOFF + EDGE)
    for step in steps:
        padded = np.pad(result, ((0, 0), (step, step), (step, step)), "edge")
        along_edges(padded, step, EDGE, result)
    return result


def add_rims(values: Planes, unit: float, distance: Planes, out: Planes) -> None:
    import cv2

    from mapdiffuse._mappings.picking.matting import RIM, rims

    # Only a solid area of a picked colour has a rim, and no edge that merely passes through it.
    solid = 2 * np.asarray(cv2.dilate(distance, np.ones((3, 3), np.uint8)), np.float32) - FULL
    square = np.ones((2 * RIM + 1,) * 2, np.uint8)
    spans = sum(np.square(cv2.morphologyEx(x, cv2.MORPH_GRADIENT, square)) for x in values)
    near, span = (
        np.asarray(x, np.float32) for x in (cv2.erode(solid, square), np.sqrt(spans) / unit)
    )
    rims(by_pixel(values, unit), solid, near, span, out)


def by_pixel(planes: Planes, unit: float) -> Planes:
    return np.multiply(planes.transpose(1, 2, 0), np.float32(1 / unit), order="C")
