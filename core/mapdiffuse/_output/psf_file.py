"""Taking a measured blur from an image file."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from mapdiffuse._base.arrays import Floats
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._files import read
from mapdiffuse._image.gaps import colour_channels, missing
from mapdiffuse._recipe.psf import Psf, check_size, checked_psf

_LEVEL = 0.1  # two rings that differ by less than this share stand on a flat background


def read_psf(path: Path) -> Psf:
    """The mean of the image's colours, without the camera's offset if it shows one."""
    picture = read(path)
    try:
        if sum(side > 1 for side in picture.stack_shape) > 1 or any(
            axis == "C" and side > 1
            for axis, side in zip(picture.axes, picture.stack_shape, strict=True)
        ):
            raise RecipeError("a PSF is one plane or one z-stack; save a single channel and time")
        shape = int(np.prod(picture.stack_shape)), picture.height, picture.width
        check_size(shape[shape[0] == 1 :])
        pixels = np.asarray(picture.pixels).reshape(*shape, -1)
        values = colour_channels(picture, pixels).astype(np.float64)
        if (gaps := missing(picture, pixels)) is not None:
            values[gaps] = np.nan
        checked = checked_psf(values.mean(axis=-1))
        return checked_psf(_without_background(checked.values))
    except RecipeError as error:
        raise RecipeError(f"{path}: {error}") from None


def _without_background(values: Floats) -> Floats:
    """Left in, it would count as a haze that is as wide as the crop."""
    rows, columns = (np.minimum(x := np.arange(side), x[::-1]) for side in values.shape[-2:])
    depth = np.minimum.outer(rows, columns)
    if depth.max() < 3:
        return values
    outer, inner = (float(np.median(values[..., depth == ring])) for ring in (0, 1))
    is_flat = abs(inner - outer) < _LEVEL * abs(outer) and np.ptp(values) > _LEVEL * abs(outer)
    return values - outer if is_flat else values
