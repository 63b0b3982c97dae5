"""The metadata of a RAW file that stays true of the developed picture."""

from __future__ import annotations

import io
import struct
from contextlib import suppress
from typing import Any, BinaryIO

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.common import boxes
from mapdiffuse._files.formats.raw.layout import FUJIFILM, OLYMPUS, PANASONIC, TIFF, is_cr3
from mapdiffuse._files.input_file import InputFile, read_exactly
from mapdiffuse._files.metadata.exif import DESCRIPTIVE, GPS, ISO, MAKER_NOTE, PHOTO, Exif
from mapdiffuse._files.metadata.ifd import UNDEFINED, Directory, Entry, Layout
from mapdiffuse._image.metadata import Metadata

_CANON_METADATA = bytes.fromhex("85c0b687820f11e08111f4ce462b6a48")
_PANASONIC_PREVIEW, XMP, IPTC = 46, 700, 33723
_EXPOSURE, _F_NUMBER, _TAKEN, _FOCAL_LENGTH = 33434, 33437, 36867, 37386
_COLOUR_SPACE, _SRGB, _LENS = 40961, 1, 42036
# The components, compression and size of the preview, and the sensor's colour filter.
_STALE = {37121, 37122, 40962, 40963, 41730}


def metadata(source: InputFile, head: bytes, summary: Any, lens: str = "") -> Metadata:
    """`summary` is what LibRaw found out about the shot; it stands in where there is no EXIF.

    Many cameras name their `lens` only in the maker note.
    """
    exif, xmp, iptc = Exif(), None, None
    with suppress(CutOff):
        exif = _exif(source, head)
    if XMP in exif.main:
        xmp = exif.main[XMP].data.rstrip(b"\0")
    if IPTC in exif.main:
        iptc = Layout(exif.order).stored(exif.main[IPTC])
    omitted = ["The camera's maker note is not kept."] * exif.remove_maker_note()
    if not exif.main:
        omitted.append("Of the camera's metadata, only the exposure settings are kept.")
    # TIFF/EP puts these into the first directory, where readers of EXIF do not look.
    shot = exif.main.keys() & {_EXPOSURE, _F_NUMBER, ISO, _TAKEN, _FOCAL_LENGTH}
    photo = {code: exif.main[code] for code in shot} | exif.children.get(PHOTO, {})
    photo = {code: photo[code] for code in photo.keys() - _STALE} or _summarised(summary)
    if lens:
        photo.setdefault(_LENS, Entry.text(lens))
    photo[_COLOUR_SPACE] = Entry.shorts(_SRGB)
    kept = Exif(
        exif.order,
        {code: exif.main[code] for code in exif.main.keys() & DESCRIPTIVE},
        {PHOTO: photo, GPS: exif.children.get(GPS, {})},
    )
    return Metadata(
        exif=kept.block(), xmp=xmp, iptc=iptc, resolution=exif.resolution, omitted=tuple(omitted)
    )


def _exif(source: InputFile, head: bytes) -> Exif:
    file = source.file
    if is_cr3(head):
        return _from_cr3(memoryview(source.mapped()))
    if head.startswith(FUJIFILM):
        offset, size = struct.unpack(">II", read_exactly(file, 84, 8))
        return _from_preview(read_exactly(file, offset, min(size, 2**17)))
    if not head.startswith((*TIFF, *OLYMPUS, PANASONIC)):
        return Exif()
    exif = _from_tiff(file)
    # Panasonic's own directories lack the ISO speed, among others.
    if head.startswith(PANASONIC) and _PANASONIC_PREVIEW in exif.main:
        preview = _from_preview(exif.main[_PANASONIC_PREVIEW].data)
        return preview if preview.main else exif
    return exif


def _from_tiff(file: BinaryIO) -> Exif:
    layout = Layout.of(file)
    return Exif.following(file, layout, layout.read(file, layout.first(file)))


def _from_preview(jpeg: bytes) -> Exif:
    return Exif.parse(jpeg[: 2**17].partition(b"Exif\0\0")[2])


def _from_cr3(data: memoryview) -> Exif:
    """Each directory is a small TIFF in a box of its own."""
    for name, body in boxes.children(boxes.find(data, b"moov")):
        if name == b"uuid" and body[:16] == _CANON_METADATA:
            parts = {key: bytes(part) for key, part in boxes.children(body[16:])}
            exif = _from_tiff(io.BytesIO(parts.get(b"CMT1", b"")))
            exif.children[PHOTO] = Exif.parse(parts.get(b"CMT2")).main
            exif.children[GPS] = Exif.parse(parts.get(b"CMT4")).main
            if b"CMT3" in parts:
                exif.children[PHOTO][MAKER_NOTE] = Entry(UNDEFINED, parts[b"CMT3"])
            return exif
    return Exif()


def _summarised(summary: Any) -> Directory:
    values = {
        _EXPOSURE: summary.shutter_speed,
        _F_NUMBER: summary.aperture,
        _FOCAL_LENGTH: summary.focal_length,
    }
    tags = {code: Entry.rational(value) for code, value in values.items() if value > 0}
    if summary.iso_speed > 0:
        tags[ISO] = Entry.shorts(round(min(summary.iso_speed, 0xFFFF)))
    return tags
