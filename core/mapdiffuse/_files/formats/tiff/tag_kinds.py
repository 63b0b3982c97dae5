"""Which TIFF tags are understood, which are copied unread, and which are neither."""

from __future__ import annotations

from collections.abc import Set

from mapdiffuse._files.formats.tiff import gdal
from mapdiffuse._files.formats.tiff.records import Tag
from mapdiffuse._files.metadata import exif
from mapdiffuse._files.metadata.ifd import ASCII, Directory

MAX_VALUE, COLOUR_MAP, XMP, IPTC, PHOTOSHOP, ICC = 281, 320, 700, 33723, 34377, 34675
GEOTIFF = frozenset({33550, 33920, 34735, 34736, 34737, gdal.METADATA, *gdal.PLACING})
# Page name and position, transfer function, chromaticities and inks.
COPIED = frozenset({285, 286, 287, 301, 318, 319, 332, 333, 334, 336, 337})
_IMAGEJ = frozenset({50838, 50839})
# The private tags that are read here or that only describe the storage.
_UNDERSTOOD = {IPTC, PHOTOSHOP, ICC, gdal.NODATA, 32995, 32996, 32997, 32998, 50674}
_UNDERSTOOD |= GEOTIFF | _IMAGEJ | exif.DESCRIPTIVE | exif.POINTERS
_FIRST_PRIVATE = 32768


def raw(tags: Directory, codes: Set[int]) -> tuple[Tag, ...]:
    return tuple((code, tags[code].type, tags[code].data) for code in sorted(tags.keys() & codes))


def private(tags: Directory, *, text: bool) -> set[int]:
    """Text can be copied unseen, such as a microscope's settings. Numbers may be offsets."""
    unknown = (code for code in tags if code >= _FIRST_PRIVATE and code not in _UNDERSTOOD)
    return {code for code in unknown if (tags[code].type == ASCII) == text}
