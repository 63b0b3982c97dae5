"""Moving the regions that metadata point at, such as faces, with a picture that was turned."""

from __future__ import annotations

import re
import struct
from contextlib import suppress
from dataclasses import replace
from functools import partial

from mapdiffuse._files.metadata import photoshop, xmp
from mapdiffuse._files.metadata.exif import PHOTO, Exif
from mapdiffuse._files.metadata.ifd import SHORT, Entry
from mapdiffuse._files.metadata.orientation import turned_point
from mapdiffuse._image.picture import Picture

_SUBJECT_TAGS = (37396, 41492)
_RECTANGLE = re.compile(rb"(MPReg:Rectangle(?:\s*=\s*[\"']|>))([-\d., ]+)")
# Regions in XMP that are not moved, and so must go.
_UNMOVED = (
    rb"Iptc4xmpExt:ImageRegion",
    rb"acdsee-rs:Regions",
    rb"exif:Subject(?:Area|Location)",
)
_CROP = rb"crs:(?:HasCrop|Crop(?:Top|Left|Bottom|Right|Angle))"
_LOST = "The picture is turned upright, so the crop or the regions in its XMP are not kept."


def upright(picture: Picture) -> Picture:
    metadata, orientation = picture.metadata, picture.metadata.orientation
    if orientation == 1:
        return picture
    packet = metadata.xmp and in_xmp(metadata.xmp, orientation)
    kept = packet and _without_unmoved(packet)
    resources = metadata.photoshop
    move = partial(turned_point, orientation=orientation)
    metadata = replace(
        metadata.noting(_LOST) if kept != packet else metadata,
        xmp=kept,
        exif=metadata.exif and _in_exif(metadata.exif, picture),
        photoshop=(photoshop.moved(resources, move) or None) if resources else resources,
        records=tuple(each.turned(orientation) for each in metadata.records),
    )
    return replace(picture, metadata=metadata)


def in_xmp(packet: bytes, orientation: int) -> bytes:
    """The regions of the Metadata Working Group, and Microsoft's."""
    if orientation == 1:
        return packet
    packet = xmp.element(b"mwg-rs:Area").sub(lambda x: _area(x[0], orientation), packet)
    if orientation >= 5:
        sizes = xmp.element(b"mwg-rs:AppliedToDimensions")
        packet = sizes.sub(lambda x: xmp.swapped(x[0], b"stDim:w", b"stDim:h"), packet)
    return _RECTANGLE.sub(lambda x: x[1] + _rectangle(x[2], orientation), packet)


def _area(text: bytes, orientation: int) -> bytes:
    patterns = xmp.number(b"stArea:x"), xmp.number(b"stArea:y")
    with suppress(ValueError):
        x, y = (float(found[2]) for each in patterns if (found := each.search(text)))
        for pattern, value in zip(patterns, turned_point(x, y, orientation), strict=True):
            text = pattern.sub(rb"\g<1>%.6f" % value, text)
    return xmp.swapped(text, b"stArea:w", b"stArea:h") if orientation >= 5 else text


def _rectangle(text: bytes, orientation: int) -> bytes:
    try:
        left, top, width, height = map(float, text.split(b","))
    except ValueError:
        return text
    x, y = turned_point(left + width / 2, top + height / 2, orientation)
    width, height = (height, width) if orientation >= 5 else (width, height)
    return b"%.6f, %.6f, %.6f, %.6f" % (x - width / 2, y - height / 2, width, height)


def _without_unmoved(packet: bytes) -> bytes:
    is_cropped = re.search(rb"crs:HasCrop\W+True", packet)
    for name in (*_UNMOVED, *[_CROP] * bool(is_cropped)):
        packet = xmp.without(packet, name)
    return packet


def _in_exif(block: bytes, picture: Picture) -> bytes:
    """The subject's centre, and its diameter or its width and height, in pixels."""
    exif, orientation = Exif.parse(block), picture.metadata.orientation
    photo = exif.children.get(PHOTO, {})
    size = picture.width, picture.height
    stored = size[::-1] if orientation >= 5 else size
    codes = [
        x for x in _SUBJECT_TAGS if x in photo and photo[x].type == SHORT and photo[x].data[3:]
    ]
    for code in codes:
        x, y, *extent = struct.unpack(f"<{len(photo[code].data) // 2}H", photo[code].data)
        centre = turned_point((x + 0.5) / stored[0], (y + 0.5) / stored[1], orientation)
        pixel = (min(max(int(a * n), 0), 0xFFFF) for a, n in zip(centre, size, strict=True))
        photo[code] = Entry.shorts(*pixel, *(extent[::-1] if orientation >= 5 else extent))
    return (exif.block() or block) if codes else block
