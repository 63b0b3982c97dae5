"""The boxes around a JPEG XL codestream."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import BinaryIO

from mapdiffuse._files.formats.common import boxes
from mapdiffuse._files.metadata.exif import Exif, unwrapped
from mapdiffuse._image.metadata import Metadata

CODESTREAM = b"\xff\x0a"
SIGNATURE = b"\0\0\0\x0cJXL \r\n\x87\n"
LEVEL, FROM_JPEG = b"jxll", b"jbrd"
_STRUCTURE = {b"JXL ", b"ftyp", b"jxlc", b"jxlp", b"jxli", b"free", LEVEL, FROM_JPEG}
_NAMED = {b"jhgm": "The HDR gain map is not kept.", b"jumb": "The JUMBF metadata are not kept."}
_LARGEST_BOX = 2**26

Boxes = list[tuple[bytes, memoryview]]


def opened(data: memoryview) -> tuple[memoryview, Boxes]:
    """The codestream, and all boxes."""
    if data[:2] == CODESTREAM:
        return data, []
    found = list(boxes.children(data))
    whole = next((body for name, body in found if name == b"jxlc"), None)
    parts = (body[4:] for name, body in found if name == b"jxlp")
    return whole or memoryview(b"".join(parts)), found


def metadata(found: Boxes) -> Metadata:
    kept: dict[bytes, bytes] = {}
    notes = []
    for outer, body in found:
        name = bytes(body[:4]) if outer == b"brob" else outer
        if name in (b"Exif", b"xml ") and name not in kept:
            kept[name] = _inflated(body[4:]) if outer == b"brob" else bytes(body)
            notes += ["Compressed metadata are damaged, and not kept."] * bool(
                body and not kept[name]
            )
        elif name not in _STRUCTURE:
            notes.append(_NAMED.get(name, f"The box {name.decode('latin-1')!a} is not kept."))
    block = kept.get(b"Exif", b"")
    exif = unwrapped(block[4 + int.from_bytes(block[:4]) :]) or None
    return Metadata(
        exif=exif,
        xmp=kept.get(b"xml ") or None,
        resolution=Exif.parse(exif).resolution,
        omitted=tuple(dict.fromkeys(notes))[:8],
    )


def _inflated(body: memoryview) -> bytes:
    import imagecodecs

    try:
        return bytes(imagecodecs.brotli_decode(bytes(body), out=_LARGEST_BOX))
    except (RuntimeError, ValueError):
        return b""


def write(
    file: BinaryIO, pieces: Sequence[bytes | memoryview], others: dict[bytes, bytes | None]
) -> None:
    """A bare codestream if there is nothing else."""
    if any(others.values()):
        file.write(SIGNATURE + _start(b"ftyp", 12) + b"jxl \0\0\0\0jxl ")
        file.writelines(_start(name, len(body)) + body for name, body in others.items() if body)
        file.write(_start(b"jxlc", sum(map(len, pieces))))
    file.writelines(pieces)


def _start(name: bytes, length: int) -> bytes:
    if length + 8 < 2**32:
        return struct.pack(">I4s", length + 8, name)
    return struct.pack(">I4sQ", 1, name, length + 16)
