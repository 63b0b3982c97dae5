"""Pixels without a measurement: finding them, and filling them during a solve."""

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Pixels, Planes
from mapdiffuse._image.picture import Picture


def colour_channels(picture: Picture, pixels: Pixels) -> Pixels:
    """``pixels`` of ``picture`` without their alpha channel, and without any mask."""
    values = np.asarray(pixels)
    return values if picture.alpha == "none" else values[..., :-1]


def missing(picture: Picture, pixels: Pixels) -> NDArray[np.bool_] | None:
    """Mark the colour values that are transparent, masked, not finite or no-data, or give None."""
    values = colour_channels(picture, pixels)
    marks = []
    if values.dtype.kind == "f":
        finite = np.isfinite(values)
        if not finite.all():
            marks.append(~finite)
    if picture.nodata is not None:
        with np.errstate(over="ignore"):
            marks.append(values == picture.nodata)
    if picture.alpha != "none":
        marks.append(~(np.ma.filled(pixels[..., -1:], 0) > 0))
    if isinstance(pixels, np.ma.MaskedArray):
        marks.append(colour_channels(picture, np.ma.getmaskarray(pixels)))
    marks = [mark for mark in marks if mark.any()]
    if not marks:
        return None
    gaps = np.zeros(values.shape, bool)
    for mark in marks:
        gaps |= mark
    return gaps


def fill_gaps(planes: Planes) -> None:
    """Replace each NaN by the local mean of the nearest valid pixels.

    The solve then sees the valid area carried on past its edge, so that no model needs to know
    about gaps, and what was stored under them cannot bleed out.
    """
    import cv2
    from scipy.ndimage import distance_transform_edt

    for plane in planes:
        gaps = np.isnan(plane)
        plane[gaps] = 0
        if gaps.all() or not gaps.any():
            continue
        total = cv2.blur(plane, (3, 3))
        share = cv2.blur((~gaps).astype(np.float32), (3, 3))
        rows, columns = distance_transform_edt(gaps, return_distances=False, return_indices=True)
        nearest = rows[gaps], columns[gaps]
        plane[gaps] = total[nearest] / share[nearest]
