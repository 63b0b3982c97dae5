"""What was measured, as rows for a table and as text for a spreadsheet."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from mapdiffuse import Picture
from mapdiffuse._live import MeasuredRegion, RegionStatistics, Statistics
from mapdiffuse_app.formatting import for_spreadsheet, number, pixel_size

COLUMNS = ("Pixels", "Mean", "Deviation", "Sum", "Least", "Most")
_CHANNELS = {"rgb": "RGB", "cmyk": "CMYK", "lab": "Lab"}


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


def names_of(found: RegionStatistics, picture: Picture) -> list[list[str]]:
    """For the original and the result, the name of each channel."""
    count, letters = len(found.before), _CHANNELS.get(picture.colour, "")
    names = [letters[n : n + 1] or str(n + 1) * (count > 1) for n in range(count)]
    return [[f"{side} {name}".strip() for name in names] for side in ("Original", "Result")]


def rows_of(found: RegionStatistics, picture: Picture) -> Iterator[tuple[str, Statistics | None]]:
    for channel, names in enumerate(zip(*names_of(found, picture), strict=True)):
        yield names[0], found.before[channel]
        yield names[1], found.after[channel] if found.after else None


def distances(found: RegionStatistics, picture: Picture) -> np.ndarray:
    assert found.profiles is not None
    return np.linspace(0, length_of(found.region, picture)[0], found.profiles.shape[-1])


def as_text(found: RegionStatistics, picture: Picture, index: tuple[int, ...], unit: str) -> str:
    """Tab-separated: the table, and for a line the values along it."""
    (x, y), (to_x, to_y) = found.region.start, found.region.end
    title = f"{size_of(found.region, picture)}, from x {x}, y {y} to x {to_x}, y {to_y}"
    title += "".join(f", {axis} {at + 1}" for axis, at in zip(picture.axes, index, strict=True))
    rows: list[list[object]] = [[title], [unit and f"In {unit}", *COLUMNS]]
    rows += [[name, *each] for name, each in rows_of(found, picture) if each]
    if found.profiles is not None:
        names = [name for side in names_of(found, picture)[: len(found.profiles)] for name in side]
        rows += [[], [f"Distance in {length_of(found.region, picture)[1]}", *names]]
        rows += np.vstack([distances(found, picture), *found.profiles]).T.tolist()
    return for_spreadsheet(rows)
