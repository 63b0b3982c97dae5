"""ImageJ's description of a stack and of its calibration."""

from __future__ import annotations

import math
from contextlib import suppress

from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import Placement

_AXES = {"T": "frames", "Z": "slices", "C": "channels"}
_NEEDED = {"ImageJ", "images", *_AXES.values(), "order", "hyperstack", "mode", "min", "max"}
_NEEDED |= {"cf", "c0", "c1", "c2", "c3", "c4"}


def fields_of(description: str) -> dict[str, str]:
    return dict(line.split("=", 1) for line in description.splitlines() if "=" in line)


def _text(fields: dict[str, str]) -> str:
    return "".join(f"{key}={value}\n" for key, value in fields.items())


def stripped(description: str) -> str:
    return _text({key: value for key, value in fields_of(description).items() if key in _NEEDED})


def planes(description: str) -> int:
    count = fields_of(description).get("images", "1")
    return int(count) if count.isdecimal() else 1


def rescale(description: str) -> tuple[float, float] | None:
    """Slope and intercept, if the values are calibrated by a straight line."""
    fields = fields_of(description)
    with suppress(KeyError, ValueError):
        if fields["cf"] == "0" and 0 < abs(float(fields["c1"])) < math.inf:
            return float(fields["c1"]), float(fields["c0"])
    return None


def recalibrated(description: str, line: tuple[float, float]) -> str:
    """For stored values on a new scale, which ``line`` turns into the old units."""
    stale = {"min", "max", "cf", "c0", "c1", "c2", "c3", "c4"}
    fields = {key: value for key, value in fields_of(description).items() if key not in stale}
    if line != (1, 0):
        fields |= {"cf": "0", "c0": repr(float(line[1])), "c1": repr(float(line[0]))}
    return _text(fields)


def describe(picture: Picture, kept: str | None, placement: Placement) -> str | None:
    """The description read with the picture if it still fits, else a new one if ImageJ has one."""
    count = math.prod(picture.stack_shape)
    if kept and planes(kept) == count:
        return kept
    kind = (picture.colour, picture.channels, picture.pixels.dtype.name)
    grey = kind[:2] == ("grey", 1) and kind[2] in ("uint8", "uint16", "int16", "float32")
    in_order = picture.axes == "".join(axis for axis in _AXES if axis in picture.axes)
    if not in_order or not (grey or kind == ("rgb", 3, "uint8")):
        return None
    fields = fields_of(kept or "ImageJ=1.11a")
    fields = {key: fields[key] for key in fields if key not in (*_AXES.values(), "order")}
    fields |= {"images": str(count), "hyperstack": "true"}
    for axis, size in zip(picture.axes, picture.stack_shape, strict=True):
        fields[_AXES[axis]] = str(size)
    if kept is None and (step := placement.depth_step) and placement.unit:
        fields |= {"unit": placement.unit.replace("µ", "u"), "spacing": repr(step)}
    if interval := placement.time_step:
        fields.setdefault("finterval", repr(interval))
    return _text(fields)
