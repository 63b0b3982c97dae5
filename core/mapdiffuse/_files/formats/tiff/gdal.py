"""GDAL's TIFF tags: the no-data value, and the scale and offset of the bands."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from typing import Any

import numpy as np

METADATA, NODATA = 42112, 42113
# A tie point, a matrix, or a satellite's camera model.
PLACING = frozenset({33922, 34264, 50844})

Line = tuple[float, float]  # slope and intercept

_LINE_ITEM = rb'\s*<Item[^>]*role="(?:scale|offset)"[^>]*>[^<]*</Item>'
_UNIT_ITEM = rb'\s*<Item[^>]*(?:role="unittype"|name="(?i:units?)")[^>]*>[^<]*</Item>'
# Other formats' attributes, which GDAL hands on, and which are in stored values.
_STORED_ITEM = (
    rb'\s*<Item name="(?:[^"]*#)?(?:NODATA_VALUES|_FillValue|missing_value|scale_factor|add_offset'
    rb'|valid_(?:range|min|max)|actual_range)"[^>]*>[^<]*</Item>'
)


def nodata(text: bytes, dtype: np.dtype[Any]) -> float | None:
    """The value exactly as the pixels hold it."""
    try:
        value = float(text.strip(b"\0 ").replace(b",", b"."))
    except ValueError:
        return None
    if dtype.kind != "f" or not math.isfinite(value):
        return value
    # The lowest float32, printed with few digits, often lies just outside the type.
    largest = float(np.finfo(dtype).max)
    return float(dtype.type(min(max(value, -largest), largest)))


def nodata_text(value: float) -> str:
    return f"{value:.17g}"


def lines(xml: bytes, bands: int) -> tuple[Line, ...]:
    """The slope and intercept of each band."""
    found = {b"scale": [1.0] * bands, b"offset": [0.0] * bands}
    for attributes, text in re.findall(rb"<Item([^>]*)>([^<]*)<", xml):
        fields = dict(re.findall(rb'(\w+)="([^"]*)"', attributes))
        with suppress(KeyError, IndexError, ValueError):
            found[fields[b"role"]][int(fields.get(b"sample", 0))] = float(text)
    return tuple(
        (slope, intercept) if slope and math.isfinite(slope + intercept) else (1.0, 0.0)
        for slope, intercept in zip(found[b"scale"], found[b"offset"], strict=True)
    )


def with_lines(xml: bytes | None, wanted: tuple[Line, ...]) -> bytes | None:
    if lines(xml or b"", len(wanted)) == wanted:
        return xml
    xml = re.sub(_LINE_ITEM, b"", xml or b"")
    if b"</GDALMetadata>" not in xml:
        xml = b"<GDALMetadata></GDALMetadata>\0"
    items = "".join(
        f'<Item name="{role.upper()}" sample="{band}" role="{role}">{float(value)!r}</Item>'
        for band, (slope, intercept) in enumerate(wanted)
        for role, value in (("offset", intercept), ("scale", slope))
    )
    return xml.replace(b"</GDALMetadata>", items.encode() + b"</GDALMetadata>")


def without_units(xml: bytes) -> bytes:
    return re.sub(_UNIT_ITEM, b"", xml)


def without_stored_values(xml: bytes) -> bytes:
    return re.sub(_STORED_ITEM, b"", xml)


def without_statistics(xml: bytes) -> bytes:
    """Stored statistics describe the old pixels, and GDAL would trust them."""
    return re.sub(rb'\s*<Item name="STATISTICS_[^>]*>[^<]*</Item>', b"", xml)
