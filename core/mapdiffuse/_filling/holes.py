"""Where a recipe asks for values to be made up, and where that cannot be done."""

from __future__ import annotations

from functools import lru_cache
from itertools import pairwise

import numpy as np

from mapdiffuse._analysis.inspection.fills import flat_areas
from mapdiffuse._analysis.planes import analyse, other_plane
from mapdiffuse._analysis.preparation import Preparation
from mapdiffuse._base.arrays import Mask
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.holes import REACH, too_wide, unmeasured
from mapdiffuse._image.picture import Picture
from mapdiffuse._recipe.recipe import Recipe


def holes_in(preparation: Preparation, recipe: Recipe, box: Box) -> tuple[Mask, Mask]:
    """Those that can be filled, and those that are too wide."""
    source = preparation.source
    around, picture = box.grown(REACH).overlap(source.bounds), source.picture
    pixels = source.pixels[around.slices]
    gaps, absent = unmeasured(picture, pixels), np.isnan(source.scaled(pixels))
    # What was clipped is no gap, though it is as flat as one.
    clipped = source.range if pixels.dtype == np.uint8 else source.range[1:]
    if areas := tuple(each for each in preparation.findings.flat_areas if each not in clipped):
        gaps = gaps | flat_areas(picture, pixels, areas) & ~absent
    marked = _painted(strokes_over(recipe, around), around) & (gaps | ~absent)
    wanted = marked | gaps if recipe.fill_gaps else marked
    wide, inner = too_wide(wanted | gaps | absent), (slice(None), *box.within(around).slices)
    return (wanted & ~wide)[inner], (wanted & wide)[inner]


def inpainted(picture: Picture, recipe: Recipe) -> Mask:
    """In the shape of the pixels: those that a solve fills."""
    first, marks = analyse(picture, recipe), np.zeros(picture.pixels.shape, bool)
    for index in np.ndindex(picture.stack_shape):
        plane = other_plane(first, index)
        narrow, _ = holes_in(plane.preparation(recipe), recipe, plane.source.bounds)
        marks[index][..., : len(narrow)] = narrow.transpose(1, 2, 0)
    return marks


def extent_of(marks: Mask, box: Box) -> Box:
    """The smallest box around the ``marks`` that cover ``box``."""
    rows, columns = (np.flatnonzero(marks.any(axis=(0, x))) for x in (2, 1))
    size = int(np.ptp(columns)) + 1, int(np.ptp(rows)) + 1
    return Box(box.x + int(columns[0]), box.y + int(rows[0]), *size)


def strokes_over(recipe: Recipe, box: Box) -> tuple[tuple[int, ...], ...]:
    return tuple(each for each in recipe.strokes if _bounds(each).overlap(box).area)


@lru_cache(maxsize=4096)
def _bounds(stroke: tuple[int, ...]) -> Box:
    return Box.around(stroke[1::2], stroke[2::2]).grown(stroke[0] // 2)


def _painted(strokes: tuple[tuple[int, ...], ...], box: Box) -> Mask:
    """The pixels that lie less than half a width from a stroke's path."""
    marks = np.zeros((box.height, box.width), bool)
    for width, *path in strokes:
        ends = np.reshape(path[:2] + path, (-1, 2)).tolist()
        for (x, y), (to_x, to_y) in pairwise(ends):
            if (part := _bounds((width, x, y, to_x, to_y)).overlap(box)).area:
                down, across = np.ogrid[part.slices]
                down, across, dx, dy = down - y, across - x, to_x - x, to_y - y
                along = ((across * dx + down * dy) / max(dx * dx + dy * dy, 1)).clip(0, 1)
                distance = np.hypot(across - along * dx, down - along * dy)
                marks[part.within(box).slices] |= distance <= max(width / 2 - 0.01, 0.5)
    return marks
