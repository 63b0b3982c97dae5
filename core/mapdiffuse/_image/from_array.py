"""Telling what a bare array is, from its shape and type."""

from typing import Any

from numpy.typing import NDArray

from mapdiffuse._base.errors import ImageError
from mapdiffuse._image.picture import Colour, Picture

_COLOURS: dict[int, Colour] = {1: "grey", 3: "rgb", 4: "rgb"}


def picture_of_array(array: NDArray[Any]) -> Picture:
    """``(rows, columns)`` or ``(rows, columns, channels)`` as a picture, without a copy."""
    if array.dtype.kind not in "uif" or array.dtype.itemsize > 8:
        remedy = "take its magnitude" if array.dtype.kind == "c" else "convert it with astype"
        raise ImageError(f"an image must hold integers or floats, not {array.dtype}; {remedy}")
    if array.ndim not in (2, 3) or not array.size:
        raise ImageError(
            f"an image must have the shape (rows, columns) or (rows, columns, channels), with at "
            f"least one pixel, not {array.shape}; pass a stack one plane at a time"
        )
    pixels = array.astype(array.dtype.newbyteorder("="), copy=False)
    pixels = pixels if array.ndim == 3 else pixels[..., None]
    channels = pixels.shape[2]
    alpha = channels == 4
    return Picture(pixels, "", _COLOURS.get(channels, "bands"), "straight" if alpha else "none")
