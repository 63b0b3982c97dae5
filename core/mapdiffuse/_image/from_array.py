"""Telling what a bare array is, from its shape, its type and the names of its axes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.errors import ImageError
from mapdiffuse._image.axes import Axes
from mapdiffuse._image.picture import Picture


def picture_of_array(array: NDArray[Any], axes: Axes | None = None) -> Picture:
    """Without a copy. The pixels of a masked array keep its mask, which then marks gaps."""
    if array.dtype.kind not in "uif" or array.dtype.itemsize > 8:
        remedy = "take its magnitude" if array.dtype.kind == "c" else "convert it with astype"
        raise ImageError(f"an image must hold integers or floats, not {array.dtype}; {remedy}")
    if not array.size:
        raise ImageError(f"an image must have at least one pixel, not the shape {array.shape}")
    axes = axes or Axes(array.shape)
    pixels = axes.to_picture(np.asarray(array, array.dtype.newbyteorder("=")))
    if np.ma.is_masked(array):
        pixels = np.ma.MaskedArray(pixels, axes.to_picture(np.ma.getmaskarray(array)))
    channels = pixels.shape[-1]
    # Four channels ahead of the rows are a microscope's, whose last must not pass for opacity.
    if channels == 4 and axes.names.endswith(axes.channel):
        return Picture(pixels, axes.stack, "rgb", "straight")
    if channels == 3:
        return Picture(pixels, axes.stack, "rgb")
    return Picture(pixels, axes.stack, "grey" if channels == 1 else "bands")
