"""Taking the mask that says where to clean from an image file."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._files import read
from mapdiffuse._image.gaps import colour_channels
from mapdiffuse._image.source import Source
from mapdiffuse._recipe.mask import StoredMask, checked_mask


def read_mask(path: Path) -> StoredMask:
    """The mean of the image's colours, which counts as black where it is clear or has no data."""
    picture = read(path)
    try:
        if (count := math.prod(picture.stack_shape)) > 1:
            raise RecipeError(f"a mask is one plane, and this file has {count}; save one of them")
        pixels = np.asarray(picture.pixels[(0,) * len(picture.stack_shape)])
        values = colour_channels(picture, pixels)
        if picture.colour in ("lab", "cmyk"):
            raise RecipeError(f"a mask is grey, and this file is {picture.colour}; save it as grey")
        values, stated = values.mean(axis=2, dtype=np.float32), picture.value_range
        if picture.nodata is not None:
            values[values == picture.nodata] = 0
        if stated is not None and values.max() > 255:
            values = (values - stated[0]) / (stated[1] - stated[0])
        levels = checked_mask(np.nan_to_num(values)).levels / np.float32(255)
        if picture.inverted:
            levels = 1 - levels
        if picture.alpha == "straight":
            levels *= Source(picture, (0, 1)).opacity(pixels)
        return checked_mask(levels)
    except RecipeError as error:
        raise RecipeError(f"{path}: {error}") from None
