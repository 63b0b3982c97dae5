"""Which of a picture's metadata go into a file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mapdiffuse._files import imagej, xmp
from mapdiffuse._image.picture import Metadata

_SRGB_WHITE = [31270, 32900]
_SRGB_PRIMARIES = [64000, 33000, 30000, 60000, 15000, 6000]
_CHROMATICITY_TAGS = {318: _SRGB_WHITE, 319: _SRGB_PRIMARIES}
_INK_SET = 332

_NAMES = {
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


def fitted(metadata: Metadata, holds: frozenset[str]) -> tuple[Metadata, list[str]]:
    """What a format holds of it, and the names of the rest."""
    if metadata.xmp and metadata.xmp_extension and "xmp_extension" not in holds:
        merged = xmp.merge(metadata.xmp, metadata.xmp_extension)
        metadata = replace(metadata, xmp=merged, xmp_extension=None)
    if "png_colour" not in holds and (metadata.icc or _means_srgb(dict(metadata.png_colour))):
        metadata = replace(metadata, png_colour=())
    if "tiff_tags" not in holds:
        metadata = replace(metadata, tiff_tags=_telling_tags(metadata))
    lost = [field for field in _NAMES if getattr(metadata, field) and field not in holds]
    blank = {field: getattr(Metadata(), field) for field in lost}
    return replace(metadata, **blank), [_NAMES[field] for field in lost]


def stripped(metadata: Metadata) -> Metadata:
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
