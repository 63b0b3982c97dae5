"""What was measured, as rows for a table and as text for a spreadsheet."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from mapdiffuse import Picture
from mapdiffuse._live import (
    BAND,
    MeasuredRegion,
    RegionStatistics,
    Statistics,
    Trace,
    axis_name,
    index_name,
)
from mapdiffuse_app.formatting import for_spreadsheet, number, pixel_size

COLUMNS = ("Pixels", "Mean", "SD", "Sum", "Min", "Max")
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


def spectrum_of(found: RegionStatistics) -> Trace:
    """The means of the bands, as a trace along them."""
    sides = [[each.mean for each in side] for side in (found.before, found.after) if side]
    means = np.full((2, 1, len(found.before)), np.nan)
    means[: len(sides), 0] = sides
    return Trace(found.number, found.region, None, means, len(found.after or ()))


def step_of(trace: Trace, picture: Picture) -> str:
    return BAND if trace.axis is None else axis_name(picture, picture.axes[trace.axis])


def _trace_rows(trace: Trace, found: RegionStatistics, picture: Picture) -> list[list[object]]:
    """A cell is empty where there is no number, or none yet."""
    sides = [["Original"], ["Result"]] if trace.axis is None else names_of(found, picture)
    heads, count = [step_of(trace, picture).capitalize()], trace.means.shape[-1]
    columns = [np.arange(count) + 1.0]
    is_in_time = trace.axis is not None and picture.axes[trace.axis] in "TI"
    if is_in_time and (seconds := picture.metadata.placement.time_step):
        heads, columns = [*heads, "Time in s"], [*columns, np.arange(count) * seconds]
    values = np.vstack([*columns, *trace.means]).T.tolist()
    cells: list[list[object]] = [["" if math.isnan(x) else x for x in row] for row in values]
    return [[], [*heads, *(f"{name} mean" for side in sides for name in side)], *cells]


def as_text(
    found: RegionStatistics,
    trace: Trace | None,
    picture: Picture,
    index: tuple[int, ...],
    unit: str,
) -> str:
    """Tab-separated: the table, and the values along a line or a box's trace."""
    (x, y), (to_x, to_y) = found.region.start, found.region.end
    title = f"{size_of(found.region, picture)}, from x {x}, y {y} to x {to_x}, y {to_y}"
    title += f", {index_name(picture, index)}" if index else ""
    rows: list[list[object]] = [[title], [unit and f"In {unit}", *COLUMNS]]
    rows += [[name, *each] for name, each in rows_of(found, picture) if each]
    if found.profiles is not None:
        names = [name for side in names_of(found, picture)[: len(found.profiles)] for name in side]
        rows += [[], [f"Distance in {length_of(found.region, picture)[1]}", *names]]
        rows += np.vstack([distances(found, picture), *found.profiles]).T.tolist()
    return for_spreadsheet(rows + (_trace_rows(trace, found, picture) if trace else []))
