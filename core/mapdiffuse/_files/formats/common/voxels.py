"""The size of a voxel, between `Placement` and the formats that state a regular grid."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.export import Export
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import METRES, Placement, evenly, is_uneven


def tidy(number: float) -> float:
    """Without the digits that a 32-bit float makes up, and NaN if no step could be that long."""
    return float(f"{number:.7g}") if 1e-15 < number < 1e15 else math.nan


def placed(steps: NDArray[Any], planes: int, unit: str) -> Placement:
    """`steps` has the vectors to the next column, row and plane."""
    with np.errstate(all="ignore"):
        across, down, onward = np.linalg.norm(steps, axis=1)
        normal = np.cross(steps[0], steps[1])
        depth = abs(normal @ steps[2]) / np.linalg.norm(normal)
        tilt = round(math.degrees(np.arccos(np.minimum(depth / onward, 1))), 1)
    found = Placement((tidy(down), tidy(across)), evenly(tidy(depth), planes), unit)
    if not found.pixel:
        return Placement()
    return replace(found, tilt=tilt) if found.depths and tilt > 0 else found


def measured(picture: Picture) -> Placement:
    """Its placement, or else its resolution, unless that is a camera's or a screen's."""
    placement, resolution = picture.metadata.placement, picture.metadata.resolution
    if placement.pixel or placement.depths or not resolution or picture.format == "JPEG":
        return placement
    across, down, unit = resolution
    if unit == "none" or round(across * METRES["inch"] / METRES[unit], 1) in (72, 96):
        return placement
    millimetres = 1000 * METRES[unit]
    return replace(placement, pixel=(millimetres / down, millimetres / across), unit="mm")


def note_uneven(export: Export, placement: Placement, step: float) -> None:
    if is_uneven(placement.depths):
        apart = f"{step:g} {placement.unit}".strip()
        export.cannot_hold("uneven spacing", f"the slices are said to lie {apart} apart")
