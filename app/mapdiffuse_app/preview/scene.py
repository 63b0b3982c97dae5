"""What the preview keeps about one plane, whatever the recipe."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from mapdiffuse._arrays import Pixels
from mapdiffuse._engine import TILE, analyse
from mapdiffuse._geometry import tiles
from mapdiffuse._pool import in_parallel
from mapdiffuse_app.preview.messages import Request, Rgb
from mapdiffuse_app.preview.pyramid import Pyramid
from mapdiffuse_app.preview.screen import Screen, auto_stretch

_STRIP = 128  # rows; a multiple of the checkerboard's period


class Scene:
    """The analysis, the original and the result. For the worker thread."""

    def __init__(self, request: Request) -> None:
        self._key = request.picture, request.index, request.recipe.range
        self.analysis = analyse(request.picture, request.recipe, request.index)
        source = self.analysis.source
        averaged = request.picture.nodata is None
        self.original = Pyramid(source.pixels, averaged)
        self.result = Pyramid(np.empty(source.pixels.shape, source.pixels.dtype), averaged)
        self._screen = Screen(self.analysis)
        list(in_parallel(self.original.shrink, tiles(source.bounds, 4 * TILE, 4 * TILE)))

    def serves(self, request: Request) -> bool:
        return self._key == (request.picture, request.index, request.recipe.range)

    @cached_property
    def stretch(self) -> tuple[float, float]:
        return auto_stretch(self.analysis)

    def show(self, pixels: Pixels, stretch: tuple[float, float]) -> Rgb:
        """A new array of screen colours."""
        strips = [pixels[row : row + _STRIP] for row in range(0, len(pixels), _STRIP)]
        return np.concatenate(
            list(in_parallel(partial(self._screen.show, stretch=stretch), strips))
        )
