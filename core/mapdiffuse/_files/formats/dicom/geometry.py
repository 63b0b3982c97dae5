"""Where a DICOM header puts its images in the patient, and when they were taken."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np

from mapdiffuse._files.formats.dicom import header
from mapdiffuse._image.placement import Placement, evenly

if TYPE_CHECKING:
    from pydicom import Dataset

Vector = tuple[float, ...]


def pixel_size(dataset: Dataset) -> tuple[float, float] | None:
    """In millimetres, between rows and between columns."""
    across, down, unit = header.resolution(dataset) or (1, 1, "none")
    return (10 / down, 10 / across) if unit == "cm" else None


def orientation(dataset: Dataset) -> Vector:
    """The directions of a row and of a column, or nothing if they span no plane."""
    place = header.frame_items(dataset, "PlaneOrientationSequence")[0]
    found = tuple(header.numbers(place, "ImageOrientationPatient"))
    return found if len(found) == 6 and 0.5 < math.hypot(*normal(found)) < 2 else ()


def positions(dataset: Dataset) -> list[Vector]:
    """The corner of each frame that states one."""
    items = header.frame_items(dataset, "PlanePositionSequence")
    found = (tuple(header.numbers(each, "ImagePositionPatient")) for each in items)
    return [each for each in found if len(each) == 3]


def depth(position: Vector, directions: Vector) -> float:
    onward = normal(directions)
    return sum(a * b for a, b in zip(position, onward, strict=True)) / math.hypot(*onward)


def tilt(corners: Sequence[Vector], directions: Vector) -> float:
    """The angle between the slices' perpendicular and the line through them, as of a gantry."""
    line = tuple(np.subtract(corners[-1], corners[0]).tolist())
    length = math.hypot(*line)
    if not 0 < length < math.inf:
        return 0.0
    return round(math.degrees(math.acos(min(abs(depth(line, directions)) / length, 1))), 1)


def normal(directions: Vector) -> Vector:
    a, b, c, d, e, f = directions
    return b * f - c * e, c * d - a * f, a * e - b * d


def of_frames(dataset: Dataset, axis: str, count: int) -> Placement:
    """For one file, whose `count` frames lie along `axis`."""
    pixel, lean = pixel_size(dataset), 0.0
    depths: Vector = ()
    if axis == "T":
        return Placement(pixel, (), "mm" if pixel else "", _times(dataset, count))
    if axis == "Z":
        corners, directions = positions(dataset), orientation(dataset)
        offsets = header.numbers(dataset, "GridFrameOffsetVector")
        measures = header.frame_items(dataset, "PixelMeasuresSequence")[0]
        if directions and len(corners) == count:
            depths = tuple(depth(each, directions) for each in corners)
            lean = tilt(corners, directions)
        elif len(offsets) == count:
            depths = tuple(offsets)
        elif steps := header.numbers(measures, "SpacingBetweenSlices"):
            depths = evenly(steps[0], count)
    return Placement(pixel, depths, "mm" if pixel or depths else "", tilt=lean)


def _times(dataset: Dataset, count: int) -> Vector:
    steps = header.numbers(dataset, "FrameTimeVector")
    if len(steps) == count:
        return tuple(each / 1000 for each in accumulate(steps))
    return evenly(header.number(dataset, "FrameTime", 0) / 1000, count)
