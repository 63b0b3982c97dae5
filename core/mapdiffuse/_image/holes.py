"""The gaps that are narrow enough to be filled, and a first guess at what they hide."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Mask, Pixels, Planes
from mapdiffuse._image.gaps import colour_channels, missing
from mapdiffuse._image.picture import Picture

WIDEST = 32
"""In pixels. A gap is left where a wider square fits into it."""
REACH = 2 * WIDEST
"""How far around a pixel :func:`too_wide` looks."""

_RELAXATIONS = 12


def unmeasured(picture: Picture, pixels: Pixels) -> Mask:
    """``(channels, rows, columns)``: what is missing, other than by being transparent."""
    gaps = missing(picture, pixels)
    gaps = np.zeros(colour_channels(picture, pixels).shape, bool) if gaps is None else gaps
    if picture.alpha != "none":
        gaps &= np.ma.filled(pixels[..., -1:], 0) > 0
    return np.moveaxis(gaps, -1, 0)


def too_wide(gaps: Mask) -> Mask:
    """The wide parts of each plane's gaps, with their fringe. Outside the frame is no data."""
    import cv2

    square, step = np.ones((WIDEST + 1,) * 2, np.uint8), np.ones((3, 3), np.uint8)
    result = np.zeros(gaps.shape, bool)
    for plane, target in zip(np.ascontiguousarray(gaps).view(np.uint8), result, strict=True):
        wide = cv2.dilate(cv2.erode(plane, square), square)
        for _ in range(WIDEST // 2 * bool(wide.any())):
            wide = cv2.dilate(wide, step) & plane
        target[...] = wide
    return result


def membrane(plane: Planes, known: Mask) -> Planes:
    """``plane`` where it is ``known``, and a smooth surface between, found from coarse to fine."""
    import cv2

    if known.all() or not known.any():
        return plane
    weights = known.astype(np.float32)
    even = [(0, side % 2) for side in plane.shape]
    total, share = (
        cv2.resize(np.pad(each, even, "edge"), None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        for each in (plane * weights, weights)
    )
    coarse = membrane((total / np.maximum(share, 0.1)).astype(np.float32), share > 0.1)
    guess = cv2.resize(coarse, None, fx=2, fy=2)[: plane.shape[0], : plane.shape[1]]
    for _ in range(_RELAXATIONS):
        guess = cv2.GaussianBlur(np.where(known, plane, guess), (3, 3), 0.6)
    return np.where(known, plane, guess)
