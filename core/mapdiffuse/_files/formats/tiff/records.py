"""TIFF's own metadata, with that of GeoTIFF, ImageJ and OME."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from mapdiffuse._files.colour.code_points import SRGB_PRIMARIES, SRGB_WHITE
from mapdiffuse._files.formats.tiff import imagej
from mapdiffuse._image.metadata import DepthChange, Metadata, Record

Tag = tuple[int, int, bytes]  # code, type and little-endian value

_CHROMATICITY_TAGS = {318: SRGB_WHITE, 319: SRGB_PRIMARIES}
_INK_SET = 332


@dataclass(frozen=True)
class GeoTags(Record):
    name = "the GeoTIFF georeferencing and band information"
    tags: tuple[Tag, ...]


@dataclass(frozen=True)
class OtherTags(Record):
    """Tags that are safe to copy unread."""

    name = "the additional TIFF tags"
    tags: tuple[Tag, ...]

    def translated(self, metadata: Metadata) -> Metadata:
        if all(_is_redundant(code, data, metadata.icc) for code, _, data in self.tags):
            return metadata.without(OtherTags)
        return metadata


def _is_redundant(code: int, data: bytes, icc: bytes | None) -> bool:
    """Whether a tag only repeats a default or the profile."""
    if code not in _CHROMATICITY_TAGS:
        return (code, data) == (_INK_SET, b"\1\0")
    expected = _CHROMATICITY_TAGS[code]
    if icc or len(data) != 8 * len(expected):
        return True
    above, below = np.frombuffer(data, "<u4").reshape(-1, 2).T
    return np.allclose(1e5 * above / np.maximum(below, 1), expected, atol=100)


@dataclass(frozen=True)
class SampleLayout(Record):
    """The photometric interpretation, and the kinds of the extra samples."""

    model: int
    extras: tuple[int, ...] = ()

    def stripped(self) -> Self:
        return self


@dataclass(frozen=True)
class ColourMap(Record):
    """The false colours of a measurement: all reds, greens, then blues, as little-endian uint16."""

    name = "the false-colour table"
    table: bytes

    def stripped(self) -> Self:
        return self

    def at_depth(self, change: DepthChange) -> Self:
        if change.keeps_values or change.dtype.kind != "u":
            return self
        colours = np.frombuffer(self.table, "<u2").reshape(3, -1)
        levels = np.arange(np.iinfo(change.dtype).max + 1.0)
        before = np.rint((levels - change.offset) / change.gain).astype(int)
        return replace(self, table=colours.take(before, 1, mode="clip").tobytes())


@dataclass(frozen=True)
class ImageJ(Record):
    """ImageJ's description, and its labels, ranges, look-up tables and overlays."""

    name = "the ImageJ calibration and settings"
    description: str
    extras: tuple[tuple[str, Any], ...] = field(default=(), compare=False)

    def stripped(self) -> Self | None:
        description = imagej.stripped(self.description)
        extras = tuple(each for each in self.extras if each[0] in ("LUTs", "Ranges"))
        return replace(self, description=description, extras=extras) if description else None

    def at_depth(self, change: DepthChange) -> Self:
        if change.keeps_values:
            return self
        return replace(
            self,
            description=imagej.recalibrated(self.description, change.rescale),
            extras=tuple(each for each in self.extras if each[0] != "Ranges"),
        )


@dataclass(frozen=True)
class OmeXml(Record):
    name = "the OME metadata"
    xml: str

    def at_depth(self, change: DepthChange) -> Self:
        return replace(self, xml=re.sub(r'\sSignificantBits="\d+"', "", self.xml))
