"""A result in 8-bit sRGB, which every program takes."""

from __future__ import annotations

from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Floats
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._files.display import to_srgb
from mapdiffuse._image.picture import Picture
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.engine import Progress, analyse, plan_tiles
from mapdiffuse._solving.solver import Solver


def render_srgb(
    picture: Picture, recipe: Recipe, index: tuple[int, ...], progress: Progress
) -> NDArray[np.uint8]:
    """Solve one plane into ``(rows, columns, 4)`` with straight alpha, and no display stretch."""
    solver = Solver(analyse(picture, recipe, index), recipe)
    source, picture = solver.source, solver.source.picture
    convert = to_srgb(picture)
    result = np.full((picture.height, picture.width, 4), 255, np.uint8)

    def finish(box: Box) -> None:
        *_, last = solver.solve(box, watched=False)
        pixels = last.pixels()
        light = np.nan_to_num(source.scaled(pixels)).transpose(1, 2, 0)
        result[box.slices][..., :3] = convert(
            _bytes(1 - light if picture.colour == "cmyk" else light)
        )
        if picture.alpha != "none":
            result[box.slices][..., 3] = _bytes(np.nan_to_num(source.opacity(pixels)))

    boxes = plan_tiles(solver)
    with closing(in_parallel(finish, boxes)) as finished:
        for count, _ in enumerate(finished, 1):
            progress(count / len(boxes))
    return result


def _bytes(levels: Floats) -> NDArray[np.uint8]:
    return np.rint(np.clip(levels, 0, 1) * 255).astype(np.uint8, order="C")
