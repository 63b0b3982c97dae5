"""The plane by which a stack is first seen."""

from __future__ import annotations

import numpy as np

from mapdiffuse._image.filters import block_means
from mapdiffuse._image.gaps import colour_channels, missing
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index

_POSITIONS = 0.5, 0.3, 0.7, 0.1, 0.9
_EMPTY = 0.35  # of the contrast of the fullest plane
_SIDE, _BLOCK = 256, 4


def has_plane(picture: Picture, index: Index) -> bool:
    shape = picture.stack_shape
    return len(index) == len(shape) and all(map(int.__lt__, index, shape))


def usual_plane(picture: Picture) -> Index:
    """The one whose file was opened, or else the first in time and the middle one in depth."""
    sizes = zip(picture.axes, picture.stack_shape, strict=True)
    return picture.metadata.opened or tuple(size // 2 * (x == "Z") for x, size in sizes)


def first_plane(picture: Picture) -> Index:
    """The usual one, unless that shows next to nothing beside others. It reads a few planes."""
    usual = usual_plane(picture)
    if picture.metadata.opened or not picture.axes.strip("C"):
        return usual
    sizes = list(zip(picture.axes, picture.stack_shape, strict=True))
    others = (tuple(int(share * size) * (x != "C") for x, size in sizes) for share in _POSITIONS)
    contrasts = {each: _contrast(picture, each) for each in dict.fromkeys((usual, *others))}
    fullest = max(contrasts, key=contrasts.__getitem__)
    return fullest if contrasts[usual] < _EMPTY * contrasts[fullest] else usual


def _contrast(picture: Picture, index: Index) -> float:
    """Between small blocks, in which most of the noise cancels."""
    step = max(picture.height, picture.width) // _SIDE + 1
    pixels = picture.pixels[index][::step, ::step]
    with np.errstate(all="ignore"):
        values = colour_channels(picture, pixels).astype(np.float32)
        if (gaps := missing(picture, pixels)) is not None:
            values[gaps] = np.nan
        planes = values.mean(axis=2)[None]
        means = block_means(planes, _BLOCK) if min(planes.shape[1:]) >= _BLOCK else planes
        means = means[np.isfinite(means)]
        return float(means.std(dtype=np.float64)) if means.size else 0.0
