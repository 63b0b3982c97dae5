"""The geometry of samples under the pointer: drawing, moving and resizing them."""

from __future__ import annotations

import math
from collections.abc import Sequence

from mapdiffuse import Sample
from mapdiffuse._live import Box

Point = tuple[float, float]
Side = tuple[int, int]
"""-1, 0 or 1 across and down, for the edges that are held."""

INSIDE = (0, 0)
_MOST_CORNERS = 200


def rectangle(start: Point, end: Point, bounds: Box, protect: bool) -> Sample | None:
    (left, right), (top, bottom) = (
        sorted(map(math.floor, each)) for each in zip(start, end, strict=True)
    )
    box = Box(left, top, right - left + 1, bottom - top + 1).overlap(bounds)
    return Sample(box, protect=protect) if box.area else None


def freehand(path: Sequence[Point], bounds: Box, protect: bool) -> Sample | None:
    thinned = (*path[:: math.ceil(len(path) / _MOST_CORNERS)], path[-1])
    corners = tuple(
        (_within(math.floor(x), bounds.width), _within(math.floor(y), bounds.height))
        for x, y in thinned
    )
    if len(set(corners)) < 3 or any(len(set(each)) == 1 for each in zip(*corners, strict=True)):
        return None
    return Sample(outline=corners, protect=protect)


def reshaped(sample: Sample, side: Side, shift: tuple[int, int], bounds: Box) -> Sample | None:
    """Moved, or stretched at ``side``. Its colour has to be fitted again."""
    assert sample.box is not None
    x, y, width, height = old = Box(*sample.box)
    if side == INSIDE:
        x = max(min(x + shift[0], bounds.width - width), 0)
        y = max(min(y + shift[1], bounds.height - height), 0)
    else:
        x, width = _stretched(x, width, side[0], shift[0])
        y, height = _stretched(y, height, side[1], shift[1])
    box = Box(x, y, width, height).overlap(bounds)
    if not box.area:
        return None
    if sample.outline is None:
        return Sample(box, protect=sample.protect)
    across, down = (
        (box.width - 1) / max(old.width - 1, 1),
        (box.height - 1) / max(old.height - 1, 1),
    )
    outline = tuple(
        (box.x + round((x - old.x) * across), box.y + round((y - old.y) * down))
        for x, y in sample.outline
    )
    return Sample(outline=outline, protect=sample.protect)


def _within(index: int, length: int) -> int:
    return min(max(index, 0), length - 1)


def _stretched(start: int, length: int, side: int, shift: int) -> tuple[int, int]:
    """Move one end of an interval. Dragged past the other end, it turns the interval round."""
    low, high = sorted((start + shift * (side < 0), start + length + shift * (side > 0)))
    return low, max(high - low, 1)
