"""What was measured, as rows for a table and as text for a spreadsheet."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mapdiffuse import Picture
from mapdiffuse._live import Gauged, Statistics
from mapdiffuse_app.formatting import for_spreadsheet
from mapdiffuse_app.measure.units import length_of, size_of

COLUMNS = ("Pixels", "Mean", "Deviation", "Sum", "Least", "Most")
_CHANNELS = {"rgb": "RGB", "cmyk": "CMYK", "lab": "Lab"}


def names_of(gauged: Gauged, picture: Picture) -> list[list[str]]:
    """For the original and the result, the name of each channel."""
    count, letters = len(gauged.before), _CHANNELS.get(picture.colour, "")
    names = [letters[n : n + 1] or str(n + 1) * (count > 1) for n in range(count)]
    return [[f"{side} {name}".strip() for name in names] for side in ("Original", "Result")]


def rows_of(gauged: Gauged, picture: Picture) -> Iterator[tuple[str, Statistics | None]]:
    for channel, names in enumerate(zip(*names_of(gauged, picture), strict=True)):
        yield names[0], gauged.before[channel]
        yield names[1], gauged.after[channel] if gauged.after else None


def distances(gauged: Gauged, picture: Picture) -> np.ndarray:
    assert gauged.profiles is not None
    return np.linspace(0, length_of(gauged.gauge, picture)[0], gauged.profiles.shape[-1])


def as_text(gauged: Gauged, picture: Picture, index: tuple[int, ...], unit: str) -> str:
    """Tab-separated: the table, and for a line the values along it."""
    (x, y), (to_x, to_y) = gauged.gauge.start, gauged.gauge.end
    title = f"{size_of(gauged.gauge, picture)}, from x {x}, y {y} to x {to_x}, y {to_y}"
    title += "".join(f", {axis} {at + 1}" for axis, at in zip(picture.axes, index, strict=True))
    rows: list[list[object]] = [[title], [unit and f"In {unit}", *COLUMNS]]
    rows += [[name, *each] for name, each in rows_of(gauged, picture) if each]
    if gauged.profiles is not None:
        names = [
            name for side in names_of(gauged, picture)[: len(gauged.profiles)] for name in side
        ]
        rows += [[], [f"Distance in {length_of(gauged.gauge, picture)[1]}", *names]]
        rows += np.vstack([distances(gauged, picture), *gauged.profiles]).T.tolist()
    return for_spreadsheet(rows)
