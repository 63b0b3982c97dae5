"""What was measured, as rows for a table and as text for a spreadsheet."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mapdiffuse import Picture
from mapdiffuse._live import RegionStatistics, Statistics
from mapdiffuse_app.formatting import for_spreadsheet
from mapdiffuse_app.measure.units import length_of, size_of

COLUMNS = ("Pixels", "Mean", "Deviation", "Sum", "Least", "Most")
_CHANNELS = {"rgb": "RGB", "cmyk": "CMYK", "lab": "Lab"}


def names_of(statistics: RegionStatistics, picture: Picture) -> list[list[str]]:
    """For the original and the result, the name of each channel."""
    count, letters = len(statistics.before), _CHANNELS.get(picture.colour, "")
    names = [letters[n : n + 1] or str(n + 1) * (count > 1) for n in range(count)]
    return [[f"{side} {name}".strip() for name in names] for side in ("Original", "Result")]


def rows_of(
    statistics: RegionStatistics, picture: Picture
) -> Iterator[tuple[str, Statistics | None]]:
    for channel, names in enumerate(zip(*names_of(statistics, picture), strict=True)):
        yield names[0], statistics.before[channel]
        yield names[1], statistics.after[channel] if statistics.after else None


def distances(statistics: RegionStatistics, picture: Picture) -> np.ndarray:
    assert statistics.profiles is not None
    return np.linspace(0, length_of(statistics.region, picture)[0], statistics.profiles.shape[-1])


def as_text(
    statistics: RegionStatistics, picture: Picture, index: tuple[int, ...], unit: str
) -> str:
    """Tab-separated: the table, and for a line the values along it."""
    (x, y), (to_x, to_y) = statistics.region.start, statistics.region.end
    title = f"{size_of(statistics.region, picture)}, from x {x}, y {y} to x {to_x}, y {to_y}"
    title += "".join(f", {axis} {at + 1}" for axis, at in zip(picture.axes, index, strict=True))
    rows: list[list[object]] = [[title], [unit and f"In {unit}", *COLUMNS]]
    rows += [[name, *each] for name, each in rows_of(statistics, picture) if each]
    if statistics.profiles is not None:
        names = [
            name
            for side in names_of(statistics, picture)[: len(statistics.profiles)]
            for name in side
        ]
        rows += [[], [f"Distance in {length_of(statistics.region, picture)[1]}", *names]]
        rows += np.vstack([distances(statistics, picture), *statistics.profiles]).T.tolist()
    return for_spreadsheet(rows)
