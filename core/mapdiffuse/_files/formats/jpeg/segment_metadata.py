"""Metadata from and to JPEG segments."""

from __future__ import annotations

import hashlib
import struct
from collections.abc import Iterator
from typing import Literal, NamedTuple

from mapdiffuse._files.colour import profiles
from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.jpeg.records import ExtendedXmp
from mapdiffuse._files.metadata import orientation, photoshop, regions, xmp
from mapdiffuse._files.metadata.exif import Exif, Resolution, unwrapped
from mapdiffuse._image.metadata import Metadata, UnreadTags

APP0, APP1, APP2, APP13, COMMENT = 0xE0, 0xE1, 0xE2, 0xED, 0xFE
_JFIF = b"JFIF\0"
_EXIF = b"Exif\0"
_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_XMP_EXTENSION = b"http://ns.adobe.com/xmp/extension/\0"
_ICC = b"ICC_PROFILE\0"
_PHOTOSHOP = b"Photoshop 3.0\0"
_READ = (_JFIF, _EXIF, _XMP, _XMP_EXTENSION, _ICC, _PHOTOSHOP, b"MPF\0")
# The others describe only how the old file was encoded.
_KNOWN = (*_READ, b"JFXX", b"Adobe", b"Ducky", b"AMPF", b"urn:iso:std:iso:ts:21496")
_UNITS: tuple[Literal["none", "inch", "cm"], ...] = ("none", "inch", "cm")
_CAPACITY = 65533


class Segment(NamedTuple):
    marker: int
    offset: int
    data: bytes


def parse(segments: list[Segment]) -> Metadata:
    def bodies(marker: int, prefix: bytes) -> list[bytes]:
        found = (each.data for each in segments if each.marker == marker)
        return [data[len(prefix) :] for data in found if data.startswith(prefix)]

    # A block that outgrows its segment continues in the next, without a header of its own.
    blocks = [unwrapped(body[1:]) for body in bodies(APP1, _EXIF)]
    exif = b"".join(blocks[:1] + [x for x in blocks[1:] if x[:4] not in (b"II*\0", b"MM\0*")])
    packet = next(iter(bodies(APP1, _XMP)), None)
    digest = xmp.extension_digest(packet or b"")
    pieces = sorted(bodies(APP1, _XMP_EXTENSION + digest)) if digest else []
    extension = b"".join(piece[8:] for piece in pieces)
    iptc, resources = photoshop.split(b"".join(bodies(APP13, _PHOTOSHOP)))
    return Metadata(
        icc=b"".join(body[2:] for body in sorted(bodies(APP2, _ICC))) or None,
        exif=exif or None,
        xmp=packet,
        iptc=iptc,
        photoshop=resources,
        resolution=_resolution(b"".join(bodies(APP0, _JFIF)), Exif.parse(exif).resolution),
        text=tuple(("Comment", _decoded(body)) for body in bodies(COMMENT, b"")),
        records=(ExtendedXmp(extension),) if extension else (),
        omitted=_unread(segments),
    )


def upright(metadata: Metadata, stated: int) -> Metadata:
    """The metadata, with both packets of XMP, for pixels turned from the stated orientation."""
    if extension := metadata.get(ExtendedXmp):
        packet = xmp.upright(extension.packet, transposed=stated >= 5)
        packet = regions.in_xmp(packet, stated)
        metadata = metadata.with_record(ExtendedXmp(packet))
    return orientation.upright(metadata, stated)


def _decoded(comment: bytes) -> str:
    try:
        return comment.rstrip(b"\0").decode()
    except UnicodeDecodeError:
        return comment.rstrip(b"\0").decode("latin-1")


def _unread(segments: list[Segment]) -> tuple[str, ...]:
    numbers = {
        marker - APP0
        for marker, _, data in segments
        if APP0 <= marker < APP0 + 16 and not data.startswith(_KNOWN)
    }
    names = ", ".join(f"APP{number}" for number in sorted(numbers))
    return (
        (UnreadTags(f"The file's private JPEG segments ({names}) are not kept."),) if names else ()
    )


def _resolution(jfif: bytes, from_exif: Resolution | None) -> Resolution | None:
    if len(jfif) < 7:
        return from_exif
    unit, across, down = struct.unpack_from(">BHH", jfif, 2)
    if unit > 2 or not across or not down or (unit == 0 and (from_exif or across == down)):
        return from_exif
    # JFIF has whole numbers only, so EXIF is the better source where the two agree.
    if from_exif and (round(from_exif[0]), round(from_exif[1])) == (across, down):
        return from_exif if from_exif[2] == _UNITS[unit] else (across, down, _UNITS[unit])
    return across, down, _UNITS[unit]


def build(export: Export) -> Iterator[tuple[int, bytes]]:
    metadata = export.metadata
    across, down, unit = metadata.resolution or (1, 1, "none")
    density = round(across), round(down)
    # JFIF implies grey or YCbCr.
    in_jfif = export.colour != "cmyk" and min(density) > 0 and max(density) <= 0xFFFF
    if export.colour != "cmyk":
        fields = (_UNITS.index(unit), *density) if in_jfif else (0, 1, 1)
        yield APP0, _JFIF + struct.pack(">BBBHHBB", 1, 2, *fields, 0, 0)
    yield from _exif(export, with_resolution=not in_jfif or density != (across, down))
    if metadata.xmp:
        extension = metadata.get(ExtendedXmp)
        yield from _xmp(metadata.xmp, extension.packet if extension else None)
    pieces = _pieces(metadata.icc or b"", len(_ICC) + 2)
    if len(pieces) > 255:
        export.cannot_hold("a colour profile of this size")
    else:
        for number, piece in enumerate(pieces, 1):
            yield APP2, _ICC + bytes([number, len(pieces)]) + piece
    for piece in _pieces(photoshop.join(metadata.iptc, metadata.photoshop), len(_PHOTOSHOP)):
        yield APP13, _PHOTOSHOP + piece
    for keyword, text in metadata.text:
        comment = text if keyword == "Comment" else f"{keyword}: {text}"
        for piece in _pieces(comment.encode(), 0):
            yield COMMENT, piece


def _pieces(data: bytes, header: int) -> list[bytes]:
    size = _CAPACITY - header
    return [data[start : start + size] for start in range(0, len(data), size)]


def _exif(export: Export, *, with_resolution: bool) -> Iterator[tuple[int, bytes]]:
    block, resolution = export.metadata.exif, export.metadata.resolution
    exif, room = Exif.parse(block), _CAPACITY - len(_EXIF) - 1
    if block and export.picture.format in ("RAW", "TIFF"):
        picture, is_srgb = export.picture, export.metadata.icc in (None, profiles.srgb())
        if resolution:
            exif.set_resolution(resolution)
        exif.complete_for_jpeg(picture.width, picture.height, export.channels, is_srgb=is_srgb)
        block = exif.block()
    if resolution and with_resolution and exif.resolution != resolution:
        exif.set_resolution(resolution)
        block = exif.block()
    if block and len(block) > room:
        block = exif.block()
    if block and len(block) > room and exif.remove_maker_note():
        export.cannot_hold("a maker note of this size")
        block = exif.block()
    if block and len(block) > room:
        export.cannot_hold("EXIF data of this size")
    elif block:
        yield APP1, _EXIF + b"\0" + block


def _xmp(packet: bytes, extension: bytes | None) -> Iterator[tuple[int, bytes]]:
    if len(packet) > _CAPACITY - len(_XMP):
        packet, extension = b"", xmp.merge(packet, extension or b"")
    if not extension:
        yield APP1, _XMP + packet
        return
    digest = hashlib.md5(extension, usedforsecurity=False).hexdigest().upper().encode()
    old = xmp.extension_digest(packet)
    yield APP1, _XMP + (packet.replace(old, digest) if old else xmp.pointing_to(digest))
    header, offset = _XMP_EXTENSION + digest + len(extension).to_bytes(4), 0
    for piece in _pieces(extension, len(header) + 4):
        yield APP1, header + offset.to_bytes(4) + piece
        offset += len(piece)
