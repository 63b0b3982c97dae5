"""Keeping the blocks of a larger image on the grids that a solve works on."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from mapdiffuse._analysis.segmentation import CELL
from mapdiffuse._api.inputs import ArrayInput, PictureInput
from mapdiffuse._image.picture import Picture
from mapdiffuse._models import MODELS
from mapdiffuse._recipe.recipe import Recipe, fixed_findings

_PILOT_GRID = 4


def grid_of(recipe: Recipe, period: int) -> int:
    return CELL if recipe.segments else max(MODELS[recipe.model].grid * period, _PILOT_GRID)


def grid_offsets(
    block_info: Any, given: ArrayInput | PictureInput, recipe: Recipe
) -> tuple[int, int]:
    """The rows and columns by which a block of Dask's starts past a line of the grid.

    Dask counts the overlaps into a block's place, but those are whole cells of the grid.
    """
    found = fixed_findings(recipe)
    if found is None or not isinstance(given, ArrayInput) or not isinstance(block_info, dict):
        return 0, 0
    starts = dict(zip(given.axes.names, block_info[0]["array-location"], strict=True))
    grid = grid_of(recipe, 2 if found.channels == "mosaic" else 1)
    return int(starts["Y"][0] % grid), int(starts["X"][0] % grid)


def extended(picture: Picture, rows: int, columns: int) -> Picture:
    """Mirrored out at the top and the left, which lie in a block's overlap."""
    pixels = picture.pixels
    for axis, more in ((-3, rows), (-2, columns)):
        if more:
            pixels = pixels.take(np.pad(np.arange(pixels.shape[axis]), (more, 0), "reflect"), axis)
    return replace(picture, pixels=pixels)
