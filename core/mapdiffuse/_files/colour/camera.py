"""The colour space that a camera states only in EXIF."""

from __future__ import annotations

from dataclasses import replace

from mapdiffuse._files.colour import code_points
from mapdiffuse._files.metadata.exif import COLOUR_SPACE, INTEROP, PHOTO, Exif
from mapdiffuse._image.picture import Picture

_INTEROP_INDEX = 1
_ADOBE_RGB, _UNCALIBRATED = 2, 0xFFFF
# The other formats have colour statements of their own, which go first.
_FORMATS = ("JPEG", "TIFF", "WebP")


def with_profile(picture: Picture) -> Picture:
    """A camera set to Adobe RGB embeds no profile, and marks a DCF "option file" instead."""
    metadata = picture.metadata
    if metadata.icc or picture.colour != "rgb" or picture.format not in _FORMATS:
        return picture
    children = Exif.parse(metadata.exif).children
    space = children.get(PHOTO, {}).get(COLOUR_SPACE)
    index = children.get(INTEROP, {}).get(_INTEROP_INDEX)
    code = space.integer if space else _UNCALIBRATED
    if code == _ADOBE_RGB or (code == _UNCALIBRATED and index and index.data.startswith(b"R03")):
        return replace(picture, metadata=replace(metadata, icc=code_points.adobe_rgb()))
    return picture
