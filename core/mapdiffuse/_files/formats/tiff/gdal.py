"""GDAL's TIFF tags: the no-data value, and the scale and offset of the bands."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

METADATA, NODATA = 42112, 42113
# A tie point, a matrix, or a satellite's camera model.
PLACING = frozenset({33922, 34264, 50844})

Line = tuple[float, float]  # slope and intercept

# GDAL's own parser takes text that is no well-formed XML, and so must this.
_ATTRIBUTE = rb"""([\w:]++)\s*=\s*("[^"<]*"|'[^'<]*')"""
_ITEM = re.compile(
    rb"(?<!\s)\s*+<Item(?P<fields>(?:\s++%b)*+)\s*>(?P<text>[^<]*)</Item\s*>" % _ATTRIBUTE
)
# Other formats' attributes, which GDAL hands on, and which are in stored values.
_STORED = {"NODATA_VALUES", "_FillValue", "missing_value", "scale_factor", "add_offset"}
_STORED |= {"valid_range", "valid_min", "valid_max", "actual_range"}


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


def lines(xml: bytes, bands: int) -> tuple[Line, ...]:
    """The slope and intercept of each band."""
    found = {"scale": [1.0] * bands, "offset": [0.0] * bands}
    for fields in map(_fields, _ITEM.finditer(xml)):
        with suppress(KeyError, IndexError, ValueError):
            found[fields["role"]][int(fields.get("sample", 0))] = float(fields["text"])
    return tuple(
        (slope, intercept) if slope and math.isfinite(slope + intercept) else (1.0, 0.0)
        for slope, intercept in zip(found["scale"], found["offset"], strict=True)
    )


def with_lines(xml: bytes | None, wanted: tuple[Line, ...]) -> bytes | None:
    if lines(xml or b"", len(wanted)) == wanted:
        return xml
    xml = _without(xml or b"", lambda _, role: role in ("scale", "offset"))
    if b"</GDALMetadata>" not in xml:
        xml = b"<GDALMetadata></GDALMetadata>\0"
    items = "".join(
        f'<Item name="{role.upper()}" sample="{band}" role="{role}">{float(value)!r}</Item>'
        for band, (slope, intercept) in enumerate(wanted)
        for role, value in (("offset", intercept), ("scale", slope))
    )
    return xml.replace(b"</GDALMetadata>", items.encode() + b"</GDALMetadata>")


def without_units(xml: bytes) -> bytes:
    return _without(xml, lambda name, role: role == "unittype" or name.lower() in ("unit", "units"))


def without_stored_values(xml: bytes) -> bytes:
    return _without(xml, lambda name, _: name.rpartition("#")[2] in _STORED)


def without_statistics(xml: bytes) -> bytes:
    """Stored statistics describe the old pixels, and GDAL would trust them."""
    return _without(xml, lambda name, _: name.startswith("STATISTICS_"))


def _without(xml: bytes, is_stale: Callable[[str, str], bool]) -> bytes:
    """`is_stale` is given an item's name and role."""

    def kept(item: re.Match[bytes]) -> bytes:
        fields = _fields(item)
        return b"" if is_stale(fields["name"], fields["role"]) else item[0]

    return _ITEM.sub(kept, xml)


def _fields(item: re.Match[bytes]) -> dict[str, str]:
    found = {key.decode(): x[1:-1] for key, x in re.findall(_ATTRIBUTE, item["fields"])}
    found = {"name": b"", "role": b"", **found, "text": item["text"]}
    return {key: html.unescape(text.decode(errors="replace")) for key, text in found.items()}
