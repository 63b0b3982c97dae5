"""The size of a voxel and the time between frames, as ImageJ and OME state them."""

from __future__ import annotations

import math
from dataclasses import replace
from xml.etree.ElementTree import Element

from mapdiffuse._files.formats.tiff import imagej
from mapdiffuse._files.formats.tiff.records import ImageJ
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.placement import Placement, evenly, is_uneven, length_unit, metres, seconds


def stated(metadata: Metadata, images: list[Element] | None, sizes: dict[str, int]) -> Placement:
    """`images` are those of an OME document. `sizes` has each stack axis by its letter."""
    depth, frames = sizes.get("Z", 0), sizes.get("T", 0)
    if images is not None:
        return _of_ome(next(iter(images), Element("")), depth, frames)
    if settings := metadata.get(ImageJ):
        return _of_imagej(imagej.decoded(settings.description), metadata, depth, frames)
    return Placement()


def _of_imagej(fields: dict[str, str], metadata: Metadata, depth: int, frames: int) -> Placement:
    word = fields.get("unit", "")
    unit, (across, down, per) = length_unit(word), metadata.resolution or (0, 0, "none")
    pixel = None
    if across and down and (unit or "spacing" in fields):
        # Only here does ImageJ heed the tag's unit.
        one = 1e4 if (word, per) == ("um", "cm") else 1
        height = _converted(one / down, fields.get("yunit", word), unit)
        pixel = height, _converted(one / across, word, unit)
    # ImageJ leaves out a spacing of one unit.
    step = _number(fields.get("spacing", "1" if unit else None))
    step = _converted(step, fields.get("zunit", word), unit)
    interval = _number(fields.get("finterval")) * seconds(fields.get("tunit", "s"))
    if not _number(fields.get("finterval")) > 0 and _number(fields.get("fps")) > 0:
        interval = 1 / _number(fields["fps"])
    return Placement(pixel, evenly(step, depth), unit, evenly(interval, frames))


def _of_ome(pixels: Element, depth: int, frames: int) -> Placement:
    unit = length_unit(pixels.get("PhysicalSizeXUnit", "µm"))
    z, y, x = (
        _converted(_number(pixels.get(key)), pixels.get(f"{key}Unit", "µm"), unit)
        for key in ("PhysicalSizeZ", "PhysicalSizeY", "PhysicalSizeX")
    )
    planes = reversed(pixels.findall("{*}Plane"))  # The first plane of a time point counts.
    clock = {_number(each.get("TheT")): _time(each, "DeltaT") for each in planes}
    times = Placement(times=tuple(clock.get(each, math.nan) for each in range(frames))).times
    if (interval := _time(pixels, "TimeIncrement")) > 0 and not is_uneven(times):
        times = evenly(interval, frames)
    found = Placement((y, x), evenly(z, depth), unit, times)
    return found if found.pixel or found.depths else replace(found, unit="")


def _time(element: Element, key: str) -> float:
    return _number(element.get(key)) * seconds(element.get(f"{key}Unit", "s"))


def for_ome(placement: Placement) -> dict[str, float]:
    """Attributes of ``Pixels``, in OME's default units."""
    sizes = (placement.depth_step or math.nan, *(placement.pixel or (math.nan, math.nan)))
    fields = {
        f"PhysicalSize{axis}": _converted(size, placement.unit, "µm")
        for axis, size in zip("ZYX", sizes, strict=True)
    }
    fields["TimeIncrement"] = placement.time_step or math.nan
    # Rounded, or a change of unit would leave such numbers as 500.00000000000006.
    return {key: float(f"{value:.14g}") for key, value in fields.items() if math.isfinite(value)}


def _number(text: str | None) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return math.nan


def _converted(length: float, unit: str, wanted: str) -> float:
    is_alike = length_unit(unit) == wanted and math.isnan(metres(unit))
    return length if is_alike else length * (metres(unit) / metres(wanted))
