"""Metadata from and to PNG chunks."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mapdiffuse._files.colour import code_points
from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.png.records import ColourChunks, OtherChunks
from mapdiffuse._files.metadata import photoshop
from mapdiffuse._files.metadata.exif import INCH, Exif, Resolution, per_metre, unwrapped
from mapdiffuse._image.metadata import Metadata, UnreadTags

_COLOUR = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"mDCV", b"cLLI")
_TEXT = (b"tEXt", b"zTXt", b"iTXt")
# Calibration, which stays true although its names mark it as depending on the pixels.
_CALIBRATION = (b"sCAL", b"pCAL")
_XMP = "XML:com.adobe.xmp"
# ImageMagick's way of keeping binary metadata as text, which ExifTool follows.
_RAW = "Raw profile type "
_LARGEST_INFLATED = 2**26


class _Inflater:
    """All chunks of a file share one limit, since each can grow a thousandfold."""

    def __init__(self) -> None:
        self._room = _LARGEST_INFLATED

    def __call__(self, data: bytes) -> bytes:
        stream = zlib.decompressobj()
        inflated = stream.decompress(data, max(self._room, 1))
        self._room -= len(inflated)
        if not stream.eof:
            raise ValueError
        return inflated


def parse(chunks: list[tuple[bytes, bytes]]) -> Metadata:
    fields: dict[str, Any] = {"text": [], "colour": [], "other": [], "omitted": []}
    inflate = _Inflater()
    for name, data in chunks:
        try:
            _parse_chunk(name, data, fields, inflate)
        except (ValueError, IndexError, struct.error, zlib.error):
            fields["omitted"].append(f"The file's damaged {name.decode()} chunk is not kept.")
    fields["resolution"] = fields.get("resolution") or Exif.parse(fields.get("exif")).resolution
    records = ColourChunks(tuple(fields.pop("colour"))), OtherChunks(tuple(fields.pop("other")))
    fields |= {"text": tuple(fields["text"]), "omitted": tuple(dict.fromkeys(fields["omitted"]))}
    return Metadata(**fields, records=tuple(each for each in records if each.chunks))


def with_profile(metadata: Metadata, *, grey: bool) -> Metadata:
    """With a profile that stands for the colour chunks in other formats."""
    colour = metadata.get(ColourChunks) or ColourChunks(())
    icc = metadata.icc or colour.profile(grey=grey)
    codes = dict(colour.chunks).get(b"cICP", b"")
    is_hdr = icc and len(codes) == 4 and codes[1] in code_points.HDR
    notes = [code_points.hdr_note(codes[1])] if is_hdr else []
    return replace(metadata.noting(*notes), icc=icc)


def _parse_chunk(name: bytes, data: bytes, fields: dict[str, Any], inflate: _Inflater) -> None:
    safe_to_copy = name[:1].islower() and name[3:].islower()
    if not data and (safe_to_copy or name in (*_COLOUR, *_CALIBRATION, b"iCCP")):
        raise ValueError
    if name == b"iCCP":
        fields["icc"] = inflate(data.partition(b"\0")[2][1:])
    elif name == b"eXIf":
        fields["exif"] = unwrapped(data)
    elif name == b"pHYs":
        fields["resolution"] = _resolution(*struct.unpack(">IIB", data))
    elif name in _TEXT:
        _parse_text(*_text(name, data, inflate), fields)
    elif name in _COLOUR:
        fields["colour"].append((name, data))
    elif safe_to_copy or name in _CALIBRATION:
        fields["other"].append((name, data))
    elif name == b"caBX":
        fields["omitted"].append(
            UnreadTags("The content credentials sign the old pixels and are not kept.")
        )


def _parse_text(keyword: str, text: str, fields: dict[str, Any]) -> None:
    kind = keyword.removeprefix(_RAW).lower() if keyword.startswith(_RAW) else ""
    if keyword == _XMP:
        fields["xmp"] = text.encode()
    elif kind in ("exif", "app1", "xmp", "iptc", "8bim", "icc", "icm"):
        data = bytes.fromhex("".join(text.split()[2:]))
        if kind in ("iptc", "8bim"):
            iptc, others = photoshop.split(data) if data.startswith(b"8BIM") else (data, None)
            fields["iptc"] = iptc or fields.get("iptc")
            fields["photoshop"] = others or fields.get("photoshop")
        else:
            field = {"app1": "exif", "icm": "icc"}.get(kind, kind)
            fields.setdefault(field, unwrapped(data))
    elif keyword in ("exif:Orientation", "tiff:Orientation"):
        fields["text"].append((keyword, "1"))
    else:
        fields["text"].append((keyword, text))


def _text(name: bytes, data: bytes, inflate: _Inflater) -> tuple[str, str]:
    keyword, rest = data.split(b"\0", 1)
    if name == b"iTXt":
        body = rest[2:].split(b"\0", 2)[2]
        text = (inflate(body) if rest[0] else body).decode(errors="replace")
    else:
        text = (inflate(rest[1:]) if name == b"zTXt" else rest).decode("latin-1")
    return keyword.decode("latin-1"), text


def _resolution(across: int, down: int, in_metres: int) -> Resolution | None:
    if not across or not down:
        return None
    return per_metre(across, down) if in_metres else (across, down, "none")


def build(export: Export) -> Iterator[tuple[bytes, bytes]]:
    metadata = export.metadata
    colour = metadata.get(ColourChunks) or ColourChunks(())
    # A profile that only stands for the colour chunks would repeat them.
    implied = colour.profile(grey=export.colour == "grey")
    if metadata.icc and metadata.icc != implied:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)
    yield from colour.chunks
    if metadata.resolution:
        across, down, unit = metadata.resolution
        scale = {"inch": 1 / INCH, "cm": 100, "none": 1000 if across % 1 or down % 1 else 1}[unit]
        counts = round(across * scale), round(down * scale)
        if min(counts) > 0 and max(counts) < 2**31:
            yield b"pHYs", struct.pack(">IIB", *counts, unit != "none")
        else:
            export.cannot_hold("a resolution of this size")
    if metadata.exif:
        yield b"eXIf", metadata.exif
    if metadata.xmp:
        yield b"iTXt", _XMP.encode() + bytes(5) + metadata.xmp
    if resources := photoshop.join(metadata.iptc, metadata.photoshop):
        digits = resources.hex("\n", -36)
        text = f"\niptc\n{len(resources):8}\n{digits}\n"
        yield b"zTXt", f"{_RAW}iptc\0\0".encode() + zlib.compress(text.encode())
    for keyword, text in metadata.text:
        key = keyword.encode("latin-1", "replace")[:79]
        try:
            yield b"tEXt", key + b"\0" + text.encode("latin-1")
        except UnicodeEncodeError:
            yield b"iTXt", key + bytes(5) + text.encode()
    if other := metadata.get(OtherChunks):
        yield from other.chunks
