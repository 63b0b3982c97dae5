"""Taking the mask that says where to clean from an image file."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from mapdiffuse._base.arrays import Pixels, Planes
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._files import read
from mapdiffuse._image.gaps import colour_channels
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.source import Source
from mapdiffuse._recipe.mask import StoredMask, levels_of, plane_mask

_COLOURED = 0.25  # of the brightest value, between two channels


def read_mask(path: Path) -> tuple[StoredMask, str]:
    """And a remark, if it may not be what was meant. What is clear or has no data is black."""
    picture = read(path)
    try:
        if (count := math.prod(picture.stack_shape)) > 1:
            raise RecipeError(f"a mask is one plane, and this file has {count}; save one of them")
        if picture.colour in ("lab", "cmyk"):
            raise RecipeError(f"a mask is grey, and this file is {picture.colour}; save it as grey")
        pixels = np.asarray(picture.pixels[(0,) * len(picture.stack_shape)])
        levels = levels_of(_grey(picture, pixels)) / np.float32(255)
        if picture.inverted:
            levels = 1 - levels
        if picture.alpha == "straight":
            levels *= Source(picture, (0, 1)).opacity(pixels)
        remark = (
            f"{path.name} shows its zeros as white, so those are cleaned. If its other values were "
            "meant, save it as an 8-bit PNG."
        )
        return plane_mask(levels), remark * picture.inverted
    except RecipeError as error:
        raise RecipeError(f"{path}: {error}") from None


def _grey(picture: Picture, pixels: Pixels) -> Planes:
    values, stated = np.nan_to_num(colour_channels(picture, pixels)), picture.value_range
    if picture.nodata is not None:
        values = np.where(values == picture.nodata, 0, values)
    most, least = (each(values, axis=2).astype(np.float32) for each in (np.max, np.min))
    if (most - least).max() > _COLOURED * most.max() > 0:  # painted or labelled in colour
        return most / most.max()
    grey = values.mean(axis=2, dtype=np.float32)
    if stated is None and values.dtype.kind == "i" and grey.max() <= np.iinfo(np.int16).max:
        stated = 0, np.iinfo(np.int16).max
    return (grey - stated[0]) / (stated[1] - stated[0]) if stated and grey.max() > 255 else grey
