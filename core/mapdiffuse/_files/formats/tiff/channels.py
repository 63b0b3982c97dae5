"""The names and colours of channels, as OME and ImageJ state them."""

from __future__ import annotations

import re
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from mapdiffuse._files.formats.tiff.records import ImageJ
from mapdiffuse._image.metadata import Channel, Metadata


def stated(
    metadata: Metadata, images: list[Element] | None, axes: str, shape: tuple[int, ...]
) -> tuple[Channel, ...]:
    """`images` are those of an OME document."""
    found: list[Channel] = []
    if images is not None:
        found = _of_ome(images)
    elif (settings := metadata.get(ImageJ)) and "C" in axes:
        found = _of_imagej(dict(settings.extras), axes.index("C"), shape)
    fits = len(found) == (shape[axes.index("C")] if "C" in axes else 1)
    return tuple(found) if fits and any(each != Channel() for each in found) else ()


def _of_ome(images: list[Element]) -> list[Channel]:
    """Images that are read as one stack may differ, and then none speaks for the others."""
    found = {
        tuple(
            Channel(x.get("Name", ""), _rgb(x.get("Color", "")))
            for x in each.iterfind("{*}Channel")
        )
        for each in images
    }
    return list(found.pop()) if len(found) == 1 else []


def _rgb(rgba: str) -> tuple[int, int, int] | None:
    try:
        red, green, blue, _ = (int(rgba) % 2**32).to_bytes(4)
    except ValueError:
        return None
    return (red, green, blue) if red or green or blue else None


def _of_imagej(extras: dict[str, Any], axis: int, shape: tuple[int, ...]) -> list[Channel]:
    count, tables = shape[axis], extras.get("LUTs")
    colours = [_tint(each) for each in tables] if isinstance(tables, list) else []
    if len(colours) < count:
        colours = [None] * count
    return list(map(Channel, _names(extras.get("Labels"), axis, shape), colours))


def _tint(table: Any) -> tuple[int, int, int] | None:
    if np.shape(table) != (3, 256):
        return None
    red, green, blue = table[:, -1].tolist()
    return (red, green, blue) if red or green or blue else None


def _names(labels: Any, axis: int, shape: tuple[int, ...]) -> list[str]:
    """Planes' labels name the channels if they change with the channel alone."""
    unnamed = [""] * shape[axis]
    if not isinstance(labels, list) or len(labels) != np.prod(shape):
        return unnamed
    # Further lines hold a plane's own metadata.
    lines = np.array([each.partition("\n")[0].strip() for each in labels], object).reshape(shape)
    groups = [set(each) for each in np.moveaxis(lines, axis, 0).reshape(shape[axis], -1)]
    if any(len(each) > 1 for each in groups):
        return unnamed
    names = [each.pop() for each in groups]
    is_numbering = all(re.match(r"c:\d+", each) for each in names)  # as Bio-Formats labels planes
    return unnamed if is_numbering or len(set(names)) == 1 else names
