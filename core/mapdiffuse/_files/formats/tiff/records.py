"""TIFF's own metadata, with that of GeoTIFF, ImageJ and OME."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from mapdiffuse._files.colour.code_points import SRGB_PRIMARIES, SRGB_WHITE
from mapdiffuse._files.formats.tiff import gdal, imagej
from mapdiffuse._image.metadata import DepthChange, Essential, Metadata, Record

Tag = tuple[int, int, bytes]  # code, type and little-endian value

_CHROMATICITY_TAGS = {318: SRGB_WHITE, 319: SRGB_PRIMARIES}
_TRANSFER_FUNCTION, _INK_SET, _DOT_RANGE = 301, 332, 336


@dataclass(frozen=True)
class GeoTags(Record):
    name = "the GeoTIFF georeferencing and band information"
    tags: tuple[Tag, ...]

    def at_depth(self, change: DepthChange) -> Self:
        def edited(xml: bytes) -> bytes:
            xml = xml if change.keeps_values else gdal.without_stored_values(xml)
            return xml if change.keeps_units else gdal.without_units(xml)

        tags = ((a, b, edited(data) if a == gdal.METADATA else data) for a, b, data in self.tags)
        return replace(self, tags=tuple(tags))

    def outdated_by(self, change: DepthChange) -> str:
        return "GDAL's notes on their units and limits" * (self.at_depth(change) != self)


@dataclass(frozen=True)
class WorldFile(GeoTags):
    """The tags that say what a file beside the image said."""

    name = "the georeferencing of the world file or .aux.xml, which a .tif would keep"


@dataclass(frozen=True)
class BandScales(Essential):
    """The slope and intercept of each band, where they differ."""

    name = "the bands' own scales and offsets"
    lines: tuple[gdal.Line, ...]

    def of_plane(self, place: Mapping[str, int]) -> Self:
        return self

    def at_depth(self, change: DepthChange) -> Self | None:
        if not change.is_line:
            return None
        lines = ((a / change.gain, b - a / change.gain * change.offset) for a, b in self.lines)
        return replace(self, lines=tuple(lines))

    def outdated_by(self, change: DepthChange) -> str:
        return "" if change.is_line else self.name


@dataclass(frozen=True)
class PageTags(Record):
    """The names, dates, descriptions and places of each page after the first."""

    name = "the tags of the later TIFF pages"
    pages: tuple[tuple[Tag, ...], ...] = field(repr=False)


@dataclass(frozen=True)
class Notes(Record):
    """What a script has put into tifffile's description, as a JSON object."""

    name = "the notes in the TIFF's JSON description"
    text: str


@dataclass(frozen=True)
class OtherTags(Record):
    """Tags that are safe to copy unread."""

    name = "the additional TIFF tags"
    tags: tuple[Tag, ...]

    def at_depth(self, change: DepthChange) -> Self:
        if not change.is_line or change.keeps_values:  # A curve leaves the type as it is.
            return self
        stale = _TRANSFER_FUNCTION, _DOT_RANGE
        return replace(self, tags=tuple(each for each in self.tags if each[0] not in stale))

    def outdated_by(self, change: DepthChange) -> str:
        return "the TIFF's transfer function and dot range" * (self.at_depth(change) != self)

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
class SampleLayout(Essential):
    """The photometric interpretation, and the kinds of the extra samples."""

    model: int
    extras: tuple[int, ...] = ()

    def of_plane(self, place: Mapping[str, int]) -> Self:
        return self


@dataclass(frozen=True)
class ColourMap(Essential):
    """The false colours of a measurement: all reds, greens, then blues, as little-endian uint16."""

    name = "the false-colour table"
    table: bytes

    def of_plane(self, place: Mapping[str, int]) -> Self | None:
        return None if place.get("C") else self  # It is the first channel's.

    def at_depth(self, change: DepthChange) -> Self:
        colours = np.frombuffer(self.table, "<u2").reshape(3, -1)
        # ImageJ spreads 256 colours over the display range, at any depth.
        if colours.shape[1] == 256 or not change.is_line or change.dtype.kind != "u":
            return self
        levels = np.arange(np.iinfo(change.dtype).max + 1.0)
        before = np.rint((levels - change.offset) / change.gain).astype(int)
        return replace(self, table=colours.take(before, 1, mode="clip").tobytes())


@dataclass(frozen=True)
class ImageJ(Record):
    """ImageJ's description, and its labels, ranges, look-up tables and overlays.

    `shift` is what ImageJ adds to the stored values.
    """

    name = "the ImageJ calibration and settings"
    description: str
    extras: tuple[tuple[str, Any], ...] = field(default=(), compare=False)
    shift: int = 0

    def stripped(self) -> Self | None:
        description = imagej.stripped(self.description)
        extras = tuple(each for each in self.extras if each[0] in ("LUTs", "Ranges"))
        return replace(self, description=description, extras=extras) if description else None

    def at_depth(self, change: DepthChange) -> Self:
        extras = dict(self.extras)
        if (ranges := extras.pop("Ranges", None)) is not None and change.is_line:
            extras["Ranges"] = tuple(imagej.moved(x, self.shift, change) for x in ranges)
        description = imagej.revalued(self.description, self.shift, change)
        return replace(self, description=description, extras=tuple(extras.items()), shift=0)

    def outdated_by(self, change: DepthChange) -> str:
        is_lost = imagej.loses_units(self.description, self.shift, change)
        return "ImageJ's calibration of the values" * is_lost


@dataclass(frozen=True)
class OmeXml(Record):
    name = "the OME metadata"
    xml: str

    def at_depth(self, change: DepthChange) -> Self:
        return replace(self, xml=re.sub(r"""\sSignificantBits\s*=\s*(["']).*?\1""", "", self.xml))
