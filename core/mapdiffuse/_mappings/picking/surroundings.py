"""What the wider picture says about a pixel. It is read in cells, past the margin of a tile."""

from __future__ import annotations

from functools import partial

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.source import Source
from mapdiffuse._image.spaces import Space
from mapdiffuse._mappings.base import Estimate, resampled
from mapdiffuse._mappings.picking import edges
from mapdiffuse._mappings.picking.palette import FULL
from mapdiffuse._mappings.pilot import reduced

_CELL = 4  # pixels
_STEPS = 1, 2, 4, 8  # cells
_LONGEST = 60  # cells from one picked colour to the other
SMOOTHING_REACH = _CELL * (sum(_STEPS) + 4)
MIXTURE_REACH = _CELL * (_LONGEST + 4)

_MOST_MISSED = 9  # of the 25 cells around one
_FAR = 1e6


def cells_around(estimate: Estimate, source: Source, reach: int) -> Estimate:
    if reach not in estimate.cells:
        estimate.cells[reach] = _read_cells(estimate, source, reach)
    return estimate.cells[reach]


def _read_cells(estimate: Estimate, source: Source, reach: int) -> Estimate:
    """A reduced estimate, which no tile has cut out, stands for the picture itself."""
    import cv2

    side, box = max(_CELL // estimate.step, 1), estimate.box
    if estimate.step == 1:
        box = box.grown(reach).aligned(side).overlap(source.bounds)
    means = reduced(source.read(box) if estimate.step == 1 else estimate.values, side)
    cells = [cv2.medianBlur(each, 3) for each in np.nan_to_num(means, nan=_FAR)]
    return Estimate(np.array(cells, np.float32), Space(), box, side * estimate.step)


def without_islands(fields: Planes, around: Planes, cells: Estimate, estimate: Estimate) -> Planes:
    """``fields`` as the cells have them on average, where no edge lies between.

    A wall's tint wanders, and would otherwise leave patches of noise where it strays furthest.
    """
    import cv2

    steps = tuple(each for each in _STEPS if each * cells.step <= _STEPS[-1] * _CELL)
    even, square = edges.smoothed(around, steps), np.ones((3, 3), np.uint8)
    # Beside an edge the cells are too coarse to have a say.
    rough = np.square([cv2.morphologyEx(x, cv2.MORPH_GRADIENT, square) for x in even]).sum(axis=0)
    resample = partial(resampled, origin=cells.box, step=cells.step, estimate=estimate)
    change = np.array([resample(each) for each in even]) - fields
    apart = (np.square(change).sum(axis=0) + resample(rough)) / np.float32(edges.EDGE**2)
    return fields + np.clip(2 - 2 * apart, 0, 1) * change


def add_mixtures(
    estimate: Estimate, cells: Estimate, distance: Planes, unit: float, out: Planes
) -> None:
    """Lower ``out`` on soft borders between picked colours. ``distance`` is that of the cells."""
    import cv2

    from mapdiffuse._mappings.picking.matting import between, mixed

    ends = np.zeros((*distance.shape, 2, len(cells.values)), np.float32)
    found, longest = np.zeros(distance.shape, np.uint8), _LONGEST * _CELL // cells.step
    between(edges.by_pixel(cells.values, unit), distance, longest, ends, found)
    # A border runs on sideways. A single way that happens to fit would show as a streak.
    missed = (distance > FULL) & (found == 0)
    found *= cv2.boxFilter(missed.astype(np.uint8), -1, (5, 5), normalize=False) < _MOST_MISSED
    if found.any():
        colours, corner = edges.by_pixel(estimate.values, unit), estimate.box.within(cells.box)[:2]
        ends = np.pad(ends, ((1, 1), (1, 1), (0, 0), (0, 0)))
        mixed(colours, cells.step // estimate.step, corner, ends, np.pad(found, 1), out)
