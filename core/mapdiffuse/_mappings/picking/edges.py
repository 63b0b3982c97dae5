"""What the pixels around one say about its distance from the picked colours."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.source import Source
from mapdiffuse._mappings.base import Estimate
from mapdiffuse._mappings.picking.palette import CUTOFF, FULL
from mapdiffuse._mappings.pilot import reduced

_CELL, _LONGEST = 4, 60  # pixels, and cells from one picked colour to the other
MIXTURE_REACH = _CELL * (_LONGEST + 4)

_SPECK = 5.0  # a speck that stands out further is a thing of its own, such as a star
_EDGE = 3.0  # a step in the distance across which nothing is averaged
_STEPS = 1, 2, 3
_MOST_MISSED = 9  # of the 25 cells around one
_FAR = 1e6


def without_specks(distance: Planes) -> Planes:
    """One plane, less its bumps of up to three pixels across. A thin line stays."""
    import cv2

    ring = np.pad(np.zeros((3, 3), np.uint8), 1, constant_values=1)
    around = np.asarray(cv2.dilate(distance, ring, borderType=cv2.BORDER_REFLECT), np.float32)
    height = distance - around
    return distance - np.maximum(np.minimum(height, 2 * (1.5 * _SPECK - height)), 0)


def smoothed(fields: list[Planes]) -> Planes:
    """Together, and only along the edges that any of them has."""
    from mapdiffuse._mappings.picking.kernels import along_edges

    result = np.clip(fields, -CUTOFF - _EDGE, CUTOFF + _EDGE)
    for step in _STEPS:
        padded = np.pad(result, ((0, 0), (step, step), (step, step)), "edge")
        along_edges(padded, step, _EDGE, result)
    return result


def add_rims(colours: Planes, distance: Planes, out: Planes) -> None:
    import cv2

    from mapdiffuse._mappings.picking.matting import RIM, rims

    near = cv2.erode(distance, np.ones((2 * RIM + 1,) * 2, np.uint8))
    rims(colours, distance, np.asarray(near, np.float32), out)


def add_mixtures(
    estimate: Estimate,
    source: Source,
    distance_of: Callable[[Planes], Planes],
    unit: float,
    colours: Planes,
    out: Planes,
) -> None:
    """A soft border may be wider than a tile's margin, so it is followed in the picture."""
    import cv2

    from mapdiffuse._mappings.picking.matting import between, mixed

    box, cell = estimate.box, max(_CELL // estimate.step, 1)
    wide = (
        box if estimate.step > 1 else box.grown(MIXTURE_REACH).aligned(cell).overlap(source.bounds)
    )
    planes = estimate.values if estimate.step > 1 else source.read(wide)
    means = np.nan_to_num(reduced(planes, cell), nan=_FAR)
    cells = np.array([cv2.medianBlur(each, 3) for each in means], np.float32)
    ends = np.zeros((*cells.shape[1:], 2, len(cells)), np.float32)
    found = np.zeros(cells.shape[1:], np.uint8)
    longest = _LONGEST * _CELL // (cell * estimate.step)
    distance = distance_of(cells)
    between(by_pixel(cells, unit), distance, longest, ends, found)
    # A border runs on sideways. A single way that happens to fit would show as a streak.
    missed = (distance > FULL) & (found == 0)
    found *= cv2.boxFilter(missed.astype(np.uint8), -1, (5, 5), normalize=False) < _MOST_MISSED
    if found.any():
        ends = np.pad(ends, ((1, 1), (1, 1), (0, 0), (0, 0)))
        mixed(colours, cell, box.within(wide)[:2], ends, np.pad(found, 1), out)


def by_pixel(planes: Planes, unit: float) -> Planes:
    return np.multiply(planes.transpose(1, 2, 0), np.float32(1 / unit), order="C")
