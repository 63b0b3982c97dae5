"""ImageJ's description of a stack and of its calibration.

ImageJ holds signed 16-bit values as unsigned ones, and states its calibration and display range
in those. It applies a calibration only beside a `vunit`, and never to floats.
"""

from __future__ import annotations

import math
import re
from collections.abc import Set
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from mapdiffuse._files.export import Export
from mapdiffuse._image.metadata import DepthChange
from mapdiffuse._image.picture import Picture

_AXES = {"T": "frames", "Z": "slices", "C": "channels"}
_CALIBRATION = {"cf", "zeroclip", *(f"c{number}" for number in range(10))}
_NEEDED = {"ImageJ", "images", *_AXES.values(), "order", "hyperstack", "mode", "min", "max"}
_NEEDED |= {*_CALIBRATION, "vunit"}
_POLYNOMIALS = {"1": 3, "2": 4, "3": 5}  # the number of coefficients, by the function's code
_NO_UNIT = "Gray Value"
_CALIBRATED_TYPES = ("uint8", "uint16", "int16")


def fields_of(description: str) -> dict[str, str]:
    return dict(line.split("=", 1) for line in description.splitlines() if "=" in line)


def decoded(description: str) -> dict[str, str]:
    """Its fields without the escapes of Java's properties, by which the text stays ASCII."""
    escape = partial(re.sub, r"\\u([0-9a-fA-F]{4})", lambda found: chr(int(found[1], 16)))
    return {key: escape(text) for key, text in fields_of(description).items()}


def _text(fields: dict[str, str], without: Set[str] = frozenset()) -> str:
    return "".join(f"{key}={value}\n" for key, value in fields.items() if key not in without)


def stripped(description: str) -> str:
    fields = fields_of(description)
    return _text(fields, fields.keys() - _NEEDED)


def planes(description: str) -> int:
    count = fields_of(description).get("images", "1")
    return int(count) if count.isdecimal() else 1


def shift_of(dtype: np.dtype[Any]) -> int:
    """What ImageJ adds to stored values."""
    return 32768 if dtype.name == "int16" else 0


def rescale(description: str, shift: int) -> tuple[float, float] | None:
    """Slope and intercept of the stored values, if they are calibrated by a straight line."""
    fields = fields_of(description)
    with suppress(KeyError, ValueError):
        if fields["cf"] == "0" and 0 < abs(slope := float(fields["c1"])) < math.inf:
            return slope, float(fields["c0"]) + slope * shift
    return None


def _has_curve(fields: dict[str, str]) -> bool:
    return fields.get("cf", "0") != "0"


def revalued(description: str, shift: int, change: DepthChange) -> str:
    """For changed values. A straight calibration is left to `calibrated`."""
    fields = fields_of(description)
    ends = {key: fields.pop(key) for key in ("min", "max") if key in fields}
    with suppress(ValueError):
        if change.is_line:
            fields |= {key: repr(moved(float(x), shift, change)) for key, x in ends.items()}
    if curve := _moved_curve(fields, shift, change):
        return _text(fields | curve)
    keeps_unit = change.keeps_units and not _has_curve(fields)
    return _text(fields, _CALIBRATION if keeps_unit else {*_CALIBRATION, "vunit"})


def moved(value: float, shift: int, change: DepthChange) -> float:
    return float((value - shift) * change.gain + change.offset)


def loses_units(description: str, shift: int, change: DepthChange) -> bool:
    fields = fields_of(description)
    if _has_curve(fields):
        return not _moved_curve(fields, shift, change)
    return fields.get("vunit", _NO_UNIT) != _NO_UNIT and not change.keeps_units


def _moved_curve(fields: dict[str, str], shift: int, change: DepthChange) -> dict[str, str]:
    """The coefficients of a polynomial for the new values. Other curves have none."""
    count = _POLYNOMIALS.get(fields.get("cf", ""), 0)
    if count and change.is_line and change.dtype.kind == "u":
        with suppress(KeyError, ValueError):
            curve = np.polynomial.Polynomial([float(fields[f"c{n}"]) for n in range(count)])
            back = np.polynomial.Polynomial([shift - change.offset / change.gain, 1 / change.gain])
            found: Any = curve(back)
            return {f"c{n}": repr(float(x)) for n, x in enumerate(found.coef)}
    return {}


def can_calibrate(picture: Picture) -> bool:
    return picture.channels == 1 and picture.pixels.dtype.name in _CALIBRATED_TYPES


def calibrated(description: str, export: Export) -> str:
    """With the slope and intercept of the values that are written."""
    fields, shift = fields_of(description), shift_of(export.dtype)
    stated = rescale(description, shift) or (1, 0)
    if not can_calibrate(export.picture):
        return description if stated == (1, 0) else _text(fields, _CALIBRATION)
    if _has_curve(fields) or stated == export.rescale:
        return description
    slope, intercept = map(float, export.rescale)
    fields |= {"cf": "0", "c0": repr(intercept - slope * shift), "c1": repr(slope)}
    return _text({**fields, "vunit": fields.get("vunit", _NO_UNIT)})


def with_channels(description: str, count: int) -> str:
    """For a colour picture whose channels have become `count` planes."""
    fields = fields_of(description)
    if planes(description) > 1 and not fields.keys() & _AXES.values():
        fields["slices"] = fields["images"]
    stack = {"images": str(planes(description) * count), "channels": str(count)}
    return _text(fields | stack | {"hyperstack": "true", "mode": "composite"})


def lacks_pixel_size(export: Export) -> bool:
    """Whether it is known, but not from the resolution."""
    placement, resolution = export.metadata.placement, export.metadata.resolution
    return bool(placement.pixel and placement.unit) and (not resolution or resolution[2] == "none")


def describe(export: Export, kept: str | None) -> str | None:
    """The description read with the picture if it still fits, else a new one if ImageJ has one."""
    picture, placement = export.picture, export.metadata.placement
    count, dtype = math.prod(picture.stack_shape), picture.pixels.dtype.name
    if kept and planes(kept) == count:
        return kept
    grey = picture.channels == 1 and dtype in (*_CALIBRATED_TYPES, "float32")
    axes = "" if picture.axes == "I" else picture.axes
    in_order = axes == "".join(axis for axis in _AXES if axis in axes)
    if not in_order or not (
        grey or (picture.colour, picture.channels, dtype) == ("rgb", 3, "uint8")
    ):
        return None
    fields = fields_of(kept or "ImageJ=1.11a")
    fields = {key: fields[key] for key in fields if key not in (*_AXES.values(), "order")}
    fields |= {"images": str(count)} | ({"hyperstack": "true"} if axes else {})
    for axis, size in zip(axes, picture.stack_shape, strict=False):
        fields[_AXES[axis]] = str(size)
    unit = placement.unit.replace("µ", "u").replace("Å", "angstrom")
    unit = "".join(x if x.isascii() else f"\\u{ord(x):04X}" for x in unit)
    if kept is None and (step := placement.depth_step) and unit:
        fields |= {"unit": unit, "spacing": repr(step)}
    elif kept is None and lacks_pixel_size(export):
        if "Z" in axes:  # ImageJ would take the slices to lie one unit apart.
            return None
        fields["unit"] = unit
    resolution = export.metadata.resolution
    # Beside a description ImageJ ignores the tag's unit. With slices, a unit implies a spacing.
    if resolution and resolution[2] != "none" and "Z" not in axes:
        fields.setdefault("unit", resolution[2])
    if interval := placement.time_step:
        fields.setdefault("finterval", repr(interval))
    return _text(fields)
