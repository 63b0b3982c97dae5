"""A file at a glance, in the colours and with the stretch that the window would give it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from mapdiffuse._analysis.planes import analyse
from mapdiffuse._base.arrays import Rgb
from mapdiffuse._files import read
from mapdiffuse._files.errors import TooLarge
from mapdiffuse._files.previews import preview
from mapdiffuse._image.first_plane import first_plane
from mapdiffuse._image.picture import Picture
from mapdiffuse._output.screen import Screen, automatic_stretch
from mapdiffuse._recipe.recipe import Recipe

_OVERSAMPLING = 3


def thumbnail(path: Path, side: int, max_megapixels: float) -> Rgb | None:
    """At most ``side`` pixels each way, or None past the limit. It fails with `FileError`."""
    import cv2

    try:
        picture = preview(path, side) or read(path, max_megapixels=max_megapixels, alone=True)
    except TooLarge:
        return None
    analysis = analyse(_reduced(picture, side * _OVERSAMPLING), Recipe())
    source = analysis.source
    colours = Screen(source).show(source.pixels, None, automatic_stretch(analysis, Recipe()))
    scale = min(side / max(colours.shape[:2]), 1)
    rows, columns = (max(round(scale * each), 1) for each in colours.shape[:2])
    return np.asarray(cv2.resize(colours, (columns, rows), interpolation=cv2.INTER_AREA), np.uint8)


def _reduced(picture: Picture, side: int) -> Picture:
    """Every so many pixels of one plane, the one that the window would open on."""
    plane = picture.pixels[first_plane(picture)]
    step = max(max(picture.height, picture.width) // side, 1)
    return replace(picture, pixels=plane[::step, ::step].copy(), axes="", mosaic=1)
