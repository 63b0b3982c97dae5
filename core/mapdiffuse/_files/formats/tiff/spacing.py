"""The size of a voxel and the time between frames, as ImageJ and OME state them."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Literal

from mapdiffuse._files.formats.tiff import imagej
from mapdiffuse._files.formats.tiff.records import ImageJ, OmeXml
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.placement import METRES, Placement, evenly

_SPELLINGS = dict.fromkeys(("micron", "microns", "um", "μm", "\\u00B5m", "&#181;m"), "µm")
_SPELLINGS |= dict.fromkeys(("angstrom", "\N{ANGSTROM SIGN}", "\\u00C5", "&#197;"), "Å")
_SPELLINGS |= {"pixel": "", "pixels": "", "in": "inch"}
_SECONDS = {"µs": 1e-6, "us": 1e-6, "ms": 1e-3, "msec": 1e-3, "s": 1.0, "sec": 1.0}
_SECONDS |= {"min": 60.0, "h": 3600.0, "hr": 3600.0, "hour": 3600.0}


def stated(metadata: Metadata, sizes: dict[str, int]) -> Placement:
    """`sizes` gives the length of each stack axis by its letter."""
    depth, frames = sizes.get("Z", 0), sizes.get("T", 0)
    if document := metadata.get(OmeXml):
        return _of_ome(document.xml, depth, frames)
    if settings := metadata.get(ImageJ):
        return _of_imagej(imagej.fields_of(settings.description), metadata, depth, frames)
    return Placement()


def _of_imagej(fields: dict[str, str], metadata: Metadata, depth: int, frames: int) -> Placement:
    unit = _unit(fields.get("unit", ""))
    across, down, _ = metadata.resolution or (0, 0, "none")
    pixel = None
    if across and down and (unit or "spacing" in fields):
        pixel = _converted(1 / down, fields.get("yunit", unit), unit), 1 / across
    # ImageJ leaves out a spacing of one unit.
    step = _number(fields.get("spacing", "1" if unit else None))
    step = _converted(step, fields.get("zunit", unit), unit)
    interval = _number(fields.get("finterval")) * _SECONDS.get(fields.get("tunit", "s"), math.nan)
    if not interval > 0 and _number(fields.get("fps")) > 0:
        interval = 1 / _number(fields["fps"])
    return Placement(pixel, evenly(step, depth), unit, evenly(interval, frames))


def _of_ome(xml: str, depth: int, frames: int) -> Placement:
    pixels = re.search(r"<(?:\w+:)?Pixels\s[^>]*", xml)
    fields = dict(re.findall(r"""(\w+)=["']([^"']*)""", pixels[0] if pixels else ""))
    unit = _unit(fields.get("PhysicalSizeXUnit", "µm"))
    z, y, x = (
        _converted(_number(fields.get(key)), fields.get(f"{key}Unit", "µm"), unit)
        for key in ("PhysicalSizeZ", "PhysicalSizeY", "PhysicalSizeX")
    )
    interval = _number(fields.get("TimeIncrement"))
    interval *= _SECONDS.get(fields.get("TimeIncrementUnit", "s"), math.nan)
    found = Placement((y, x), evenly(z, depth), unit, evenly(interval, frames))
    return found if found.pixel or found.depths else replace(found, unit="")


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


def per_centimetre(placement: Placement) -> tuple[float, float, Literal["cm"]] | None:
    """The resolution, for programs that do not read OME-XML."""
    down, across = (_converted(x, placement.unit, "cm") for x in placement.pixel or (0, 0))
    return (1 / across, 1 / down, "cm") if all(1e-9 < x < 1e9 for x in (down, across)) else None


def _unit(text: str) -> str:
    return _SPELLINGS.get(text.strip(), text.strip())


def _number(text: str | None) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return math.nan


def _converted(length: float, unit: str, wanted: str) -> float:
    if _unit(unit) == wanted:
        return length
    return length * METRES.get(_unit(unit), math.nan) / METRES.get(wanted, math.nan)
