"""Places and sizes in the file's units, and the usual windows for CT."""

from __future__ import annotations

import math

from mapdiffuse import Picture
from mapdiffuse._live import MeasuredRegion
from mapdiffuse_app.formatting import number, printable

# Width and level in Hounsfield units.
_CT = {
    "Soft tissue": (400, 40),
    "Brain": (80, 40),
    "Stroke": (40, 40),
    "Subdural": (200, 75),
    "Liver": (150, 60),
    "Angiography": (600, 200),
    "Lung": (1500, -600),
    "Bone": (1800, 400),
}


def ct_windows(counted: bool) -> list[tuple[str, tuple[float, float]]]:
    """A ``counted`` window includes both ends, as in DICOM."""
    return [(x, (at - wide / 2, at + wide / 2 - counted)) for x, (wide, at) in _CT.items()]


def pixel_size(picture: Picture) -> tuple[float, float, str] | None:
    """Across and down, with the unit, if the file states it."""
    placement = picture.metadata.placement
    if placement.pixel is None or not placement.unit:
        return None
    return placement.pixel[1], placement.pixel[0], printable(placement.unit)


def length_of(region: MeasuredRegion, picture: Picture) -> tuple[float, str]:
    across, down, unit = pixel_size(picture) or (1, 1, "px")
    return math.hypot((region.box.width - 1) * across, (region.box.height - 1) * down), unit


def size_of(region: MeasuredRegion, picture: Picture) -> str:
    if region.is_line:
        length, unit = length_of(region, picture)
        return f"Line of {number(length)} {unit}"
    box, text = region.box, f"Box of {region.box.width} × {region.box.height} px"
    if (size := pixel_size(picture)) is None:
        return text
    across, down, unit = size
    return f"{text}, {number(box.area * across * down)} {unit}²"


def round_length(most: float) -> float:
    """The longest 1, 2 or 5 times a power of ten that fits."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(power * each for each in (1, 2, 5) if power * each <= most * (1 + 1e-9))
