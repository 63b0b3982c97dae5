"""Pixels without a measurement: finding them, and filling them during a solve."""

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Mask, Pixels, Planes
from mapdiffuse._image.lattice import sub_grids
from mapdiffuse._image.picture import Picture


def colour_channels(picture: Picture, pixels: Pixels) -> Pixels:
    """``pixels`` of ``picture`` without their alpha channel, and without any mask."""
    values = np.asarray(pixels)
    return values if picture.alpha == "none" else values[..., :-1]


def missing(picture: Picture, pixels: Pixels) -> Mask | None:
    """Mark the colour values that are transparent, masked, not finite or no-data, or give None."""
    values = colour_channels(picture, pixels)
    marks = [~np.isfinite(values)] if values.dtype.kind == "f" else []
    with np.errstate(over="ignore"):
        marks += [values == each for each in (picture.nodata, *picture.fills) if each is not None]
    if picture.alpha != "none":
        marks.append(np.broadcast_to(~(np.ma.filled(pixels[..., -1:], 0) > 0), values.shape))
    if isinstance(pixels, np.ma.MaskedArray):
        marks.append(colour_channels(picture, np.ma.getmaskarray(pixels)))
    return either(*marks)


def either(*masks: Mask | None) -> Mask | None:
    """A new mask of all that they mark, or None if that is nothing."""
    given = [each for each in masks if each is not None and each.any()]
    return np.logical_or.reduce(given) if given else None


def with_stand_ins(planes: Planes, period: int = 1) -> Planes:
    """A copy in which each NaN is the local mean of the nearest valid pixels in its sub-grid.

    The solve then sees the valid area carried on past its edge, so that no model needs to know
    about gaps, and what was stored under them cannot bleed out.
    """
    import cv2

    planes = planes.copy()
    known: tuple[Mask, NDArray[np.intp]] | None = None
    for plane in (each for grid in sub_grids(period, planes.shape) for each in planes[grid]):
        gaps = np.isnan(plane)
        if not gaps.any():
            continue
        plane[gaps] = 0
        if gaps.all():
            continue
        total, share = cv2.blur(plane, (3, 3)), cv2.blur(np.float32(1) - gaps, (3, 3))
        if known is None or not np.array_equal(known[0], gaps):
            known = gaps, _nearest_with_neighbours(gaps, share > 0.3)
        plane[gaps] = total.ravel()[known[1]] / share.ravel()[known[1]]
    return planes


def _nearest_with_neighbours(gaps: Mask, has_some: Mask) -> NDArray[np.intp]:
    """For each gap, the flat index of the nearest pixel that is valid or has valid neighbours."""
    from scipy.ndimage import distance_transform_edt

    if (far := gaps & ~has_some).any():
        rows, columns = distance_transform_edt(far, return_distances=False, return_indices=True)
        return rows[gaps].astype(np.intp) * gaps.shape[1] + columns[gaps]
    return np.flatnonzero(gaps)
