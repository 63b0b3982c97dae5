"""GDAL's TIFF tags: the no-data value, and the scale and offset of the bands."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from typing import Any

import numpy as np

METADATA, NODATA = 42112, 42113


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


def rescale(xml: bytes, bands: int) -> tuple[float, float] | None:
    """Slope and intercept, if all bands share them."""
    found = []
    for role, default in ((b"scale", 1.0), (b"offset", 0.0)):
        values = []
        with suppress(ValueError):
            values = [float(x) for x in re.findall(rb'role="%b"[^>]*>([^<]*)<' % role, xml)]
        distinct = set(values) | ({default} if len(values) < bands else set())
        if len(distinct) != 1:
            return None
        found.append(distinct.pop())
    return (found[0], found[1]) if found[0] and all(map(math.isfinite, found)) else None


def with_rescale(xml: bytes | None, slope: float, intercept: float, bands: int) -> bytes:
    xml = re.sub(rb'<Item[^>]*role="(?:scale|offset)"[^>]*>[^<]*</Item>', b"", xml or b"")
    if b"</GDALMetadata>" not in xml:
        xml = b"<GDALMetadata></GDALMetadata>\0"
    items = "".join(
        f'<Item name="{role.upper()}" sample="{band}" role="{role}">{float(value)!r}</Item>'
        for band in range(bands)
        for role, value in (("offset", intercept), ("scale", slope))
    )
    return xml.replace(b"</GDALMetadata>", items.encode() + b"</GDALMetadata>")


def without_statistics(xml: bytes) -> bytes:
    """Stored statistics describe the old pixels, and GDAL would trust them."""
    return re.sub(rb'\s*<Item name="STATISTICS_[^>]*>[^<]*</Item>', b"", xml)
