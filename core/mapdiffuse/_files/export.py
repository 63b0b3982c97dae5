"""Fitting a picture to what a format can hold, and saying what is lost on the way."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files import imagej, xmp
from mapdiffuse._files.convert import Conversion, value_range
from mapdiffuse._files.format import Writer
from mapdiffuse._picture import Metadata, Picture

# Small enough to cancel at once and to convert in little memory.
_STRIP_SAMPLES = 2**19

_SRGB_WHITE = [31270, 32900]
_SRGB_PRIMARIES = [64000, 33000, 30000, 60000, 15000, 6000]
_CHROMATICITY_TAGS = {318: _SRGB_WHITE, 319: _SRGB_PRIMARIES}
_INK_SET = 332

_METADATA_NAMES = {
    "icc": "the colour profile",
    "exif": "the EXIF data",
    "xmp": "the XMP data",
    "iptc": "the IPTC data",
    "photoshop": "Photoshop's paths and settings",
    "resolution": "the resolution",
    "text": "the text notes",
    "png_colour": "the PNG gamma and colour chunks",
    "png_chunks": "the additional PNG chunks",
    "geotiff": "the GeoTIFF georeferencing and band information",
    "tiff_tags": "the additional TIFF tags",
    "lookup": "the false-colour table",
    "imagej": "the ImageJ calibration and settings",
    "ome": "the OME metadata",
    "dicom": "the DICOM header",
    "fits": "the FITS header",
    "fits_units": "the other units of the FITS file",
}


def obstacle(picture: Picture, name: str, writer: Writer) -> str | None:
    """Why a format cannot take a picture at all, with the remedy."""
    planes = math.prod(picture.stack_shape)
    bands = picture.channels - (picture.alpha != "none")
    if picture.pixels.size == 0 or picture.pixels.dtype.kind not in "uif":
        return "the picture has no real-valued pixels. Open an image first."
    if planes > 1 and "stack" not in writer.holds:
        return f"{name} holds one image, and this is a stack of {planes}. Save it as .tif."
    if picture.colour == "bands" and "bands" not in writer.colours and bands not in (1, 3):
        return f"{name} cannot hold {bands} bands. Save it as .tif."
    if max(picture.height, picture.width) > writer.longest_side:
        return f"{name} holds at most {writer.longest_side} pixels a side. Save it as .tif."
    return None


class Export:
    """One picture on its way into one format.

    A writer takes the pixels from `strips`, and their meaning from `dtype`, `channels`, `colour`,
    `alpha`, `rescale`, `nodata` and `metadata`. These differ from the picture's where the format
    needs a conversion.
    """

    def __init__(
        self,
        picture: Picture,
        format_name: str,
        writer: Writer,
        file_name: str,
        strip_metadata: bool,
        quality: int | None,
        progress: Callable[[float], None] | None,
    ) -> None:
        writer = writer.narrowed(picture) if writer.narrowed else writer
        self.picture = picture
        self.holds = writer.holds
        self.strip_metadata = strip_metadata
        self.file_name = file_name
        self.quality = quality
        self.warnings = list(picture.metadata.omitted)
        self._format_name = format_name
        self._progress = progress
        self._convert = Conversion(picture, writer)
        self.dtype = self._convert.dtype
        self.colour = self._convert.colour
        self.alpha = self._convert.alpha
        self.channels = self._convert.channels
        self.rescale = self._convert.rescale
        self.nodata = self._convert.nodata
        for what, outcome in self._convert.changes:
            self.cannot_hold(what, outcome)
        metadata = _stripped(picture.metadata) if strip_metadata else picture.metadata
        self.metadata = self._fitted(replace(metadata, icc=self._convert.icc), writer.holds)
        self._note_lost_meaning(writer.holds)

    def cannot_hold(self, what: str, outcome: str = "") -> None:
        ending = f", so {outcome}" if outcome else ""
        self.warnings.append(f"{self._format_name} cannot hold {what}{ending}.")

    def report(self, fraction: float) -> None:
        if self._progress:
            self._progress(fraction)

    def full_window(self, rescale: tuple[float, float]) -> tuple[float, float]:
        """The picture's range from black to white, in the units of a slope and an intercept."""
        low, high = sorted(value * rescale[0] + rescale[1] for value in value_range(self.picture))
        return low, high

    @property
    def strip_rows(self) -> int:
        """A good height for `strips`."""
        rows = _STRIP_SAMPLES // (self.picture.width * self.picture.channels)
        return min(max(rows, 1), self.picture.height)

    def strips(self, rows: int) -> Iterator[NDArray[Any]]:
        """Contiguous (rows, columns, channels) pieces of each plane in turn; do not alter them."""
        height, stack = self.picture.height, self.picture.stack_shape
        for number, index in enumerate(np.ndindex(stack)):
            plane = self.picture.pixels[index]
            for top in range(0, height, rows):
                self.report((number + top / height) / math.prod(stack))
                yield np.ascontiguousarray(self._convert(plane[top : top + rows]))

    def _fitted(self, metadata: Metadata, holds: frozenset[str]) -> Metadata:
        if metadata.xmp and metadata.xmp_extension and "xmp_extension" not in holds:
            merged = xmp.merge(metadata.xmp, metadata.xmp_extension)
            metadata = replace(metadata, xmp=merged, xmp_extension=None)
        if "png_colour" not in holds and (metadata.icc or _means_srgb(dict(metadata.png_colour))):
            metadata = replace(metadata, png_colour=())
        if "tiff_tags" not in holds:
            metadata = replace(metadata, tiff_tags=_telling_tags(metadata))
        for field, what in _METADATA_NAMES.items():
            if getattr(metadata, field) and field not in holds:
                self.cannot_hold(what)
                metadata = replace(metadata, **{field: getattr(Metadata(), field)})
        return metadata

    def _note_lost_meaning(self, holds: frozenset[str]) -> None:
        picture = self.picture
        if picture.nodata is not None and "nodata" not in holds:
            self.cannot_hold(f"the no-data value {picture.nodata:g}", "those pixels count as data")
        if picture.rescale != (1, 0) and "rescale" not in holds:
            slope, intercept = picture.rescale
            self.cannot_hold(f"the values' units (slope {slope:g}, intercept {intercept:g})")
        if picture.window and not picture.toned and "window" not in holds:
            self.cannot_hold("the display window")
        bits = picture.metadata.bits
        if bits and "bits" not in holds and not self._convert.rescales:
            self.cannot_hold(f"{bits}-bit samples", "the unchanged values may look dark")


def _stripped(metadata: Metadata) -> Metadata:
    """Only what is needed to show the pixels right."""
    across, down, _ = metadata.resolution or (1, 1, "none")
    return Metadata(
        icc=metadata.icc,
        resolution=None if across == down else (1000 * across / down, 1000, "none"),
        bits=metadata.bits,
        png_colour=metadata.png_colour,
        tiff_samples=metadata.tiff_samples,
        lookup=metadata.lookup,
        array=metadata.array,
        imagej=metadata.imagej and imagej.stripped(metadata.imagej),
        imagej_extras=tuple(x for x in metadata.imagej_extras if x[0] in ("LUTs", "Ranges")),
    )


def _telling_tags(metadata: Metadata) -> tuple[tuple[int, int, bytes], ...]:
    """The TIFF tags without those that only repeat a default or the profile."""

    def repeats(code: int, data: bytes) -> bool:
        if code not in _CHROMATICITY_TAGS:
            return (code, data) == (_INK_SET, b"\1\0")
        expected = _CHROMATICITY_TAGS[code]
        if metadata.icc or len(data) != 8 * len(expected):
            return True
        above, below = np.frombuffer(data, "<u4").reshape(-1, 2).T
        return np.allclose(1e5 * above / np.maximum(below, 1), expected, atol=100)

    return tuple(tag for tag in metadata.tiff_tags if not repeats(tag[0], tag[2]))


def _means_srgb(chunks: dict[bytes, bytes]) -> bool:
    """Whether PNG's colour chunks say no more than viewers assume of any untagged file."""
    if b"cICP" in chunks:
        return chunks[b"cICP"][:2] == bytes([1, 13])
    expected = {b"gAMA": [45455], b"cHRM": _SRGB_WHITE + _SRGB_PRIMARIES}
    return b"sRGB" in chunks or all(
        len(chunks[name]) == 4 * len(values)
        and np.allclose(np.frombuffer(chunks[name], ">u4"), values, atol=100)
        for name, values in expected.items()
        if name in chunks
    )
