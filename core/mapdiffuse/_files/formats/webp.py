"""WebP. libwebp codes the frames, and the container is put together here.

libwebp's own animation encoder merges equal frames and clears the colour under transparent pixels.
Pillow does not tell of private chunks, and imagecodecs writes no animation.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.export import Export
from mapdiffuse._files.format import Format, Writer
from mapdiffuse._files.formats.common import animation
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._files.metadata.exif import Exif, unwrapped, with_resolution
from mapdiffuse._files.metadata.orientation import stated, turned, upright
from mapdiffuse._image.metadata import Metadata, UnreadTags
from mapdiffuse._image.picture import Picture

_ICC, _ALPHA, _EXIF, _XMP, _ANIMATED = 0x20, 0x10, 0x08, 0x04, 0x02
_NO_BLENDING = 0x02
_IMAGE = (b"ALPH", b"VP8 ", b"VP8L")
_KNOWN = {*_IMAGE, b"VP8X", b"ICCP", b"EXIF", b"XMP ", b"ANIM", b"ANMF"}
_LARGEST_FILE = 2**32 - 2


def _chunks(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    end, start = 8 + _number(data[4:8]), 12
    if end > len(data):
        raise CutOff
    while start + 8 <= end:
        name, size = struct.unpack_from("<4sI", data, start)
        if start + 8 + size > end:
            raise CutOff
        yield name, data[start + 8 : start + 8 + size]
        start += 8 + size + size % 2


def _number(data: memoryview) -> int:
    return int.from_bytes(data, "little")


def _canvas(chunks: dict[bytes, memoryview]) -> tuple[int, int, bool]:
    """Rows, columns and whether there is alpha."""
    lossless = _number(chunks[b"VP8L"][1:5]) if b"VP8L" in chunks else 0
    alpha = bool(lossless >> 28 & 1) or b"ALPH" in chunks
    if header := chunks.get(b"VP8X"):
        return _number(header[7:10]) + 1, _number(header[4:7]) + 1, alpha or header[0] & _ALPHA > 0
    if b"VP8L" in chunks:
        return (lossless >> 14 & 0x3FFF) + 1, (lossless & 0x3FFF) + 1, alpha
    if header := chunks.get(b"VP8 "):
        return _number(header[8:10]) & 0x3FFF, _number(header[6:8]) & 0x3FFF, False
    raise CutOff


def _metadata(chunks: dict[bytes, memoryview], rest: tuple[str, ...]) -> Metadata:
    icc, exif, xmp = (bytes(chunks.get(name, b"")) for name in (b"ICCP", b"EXIF", b"XMP "))
    exif = unwrapped(exif)
    unread = ", ".join(ascii(name.decode("latin-1")) for name in sorted(chunks.keys() - _KNOWN))
    note = UnreadTags(f"The file's private WebP chunks ({unread}) are not kept.")
    return Metadata(
        icc=icc or None,
        exif=exif or None,
        xmp=xmp or None,
        resolution=Exif.parse(exif).resolution,
        omitted=(note, *rest) if unread else rest,
    )


def _read(source: InputFile) -> Picture:
    data = source.mapped()
    listed = list(_chunks(memoryview(data)))
    chunks = dict(reversed(listed))
    height, width, alpha = _canvas(chunks)
    durations = [_number(body[12:15]) for name, body in listed if name == b"ANMF"]
    source.admit(len(durations) or 1, height, width)
    metadata = _metadata(chunks, source.after(8 + _number(memoryview(data)[4:8])))
    if durations:
        from PIL.WebPImagePlugin import WebPImageFile

        shape = (len(durations), height, width, 3 + alpha)
        pixels = animation.frames(WebPImageFile, source.file, shape)
    else:
        import imagecodecs

        pixels = imagecodecs.webp_decode(data, hasalpha=alpha)[None]
    if len(pixels) > 1:
        metadata = animation.timed(metadata, durations, _number(chunks[b"ANIM"][4:6]))
    orientation = stated(metadata)
    return Picture(
        np.ascontiguousarray(turned(pixels if len(pixels) > 1 else pixels[0], orientation)),
        axes="T" if len(pixels) > 1 else "",
        colour="rgb",
        alpha="straight" if alpha else "none",
        metadata=upright(metadata, orientation),
    )


def _write(file: BinaryIO, export: Export) -> None:
    picture, metadata, xmp = export.picture, export.metadata, export.metadata.xmp
    icc, exif = _profile(export), with_resolution(metadata.exif, metadata.resolution)
    animated = math.prod(picture.stack_shape) > 1
    has = {_ICC: icc, _ALPHA: export.alpha != "none", _EXIF: exif, _XMP: xmp, _ANIMATED: animated}
    flags = sum(flag for flag, present in has.items() if present)
    size = (picture.width - 1).to_bytes(3, "little") + (picture.height - 1).to_bytes(3, "little")
    file.write(b"RIFF\0\0\0\0WEBP" + _chunk(b"VP8X", bytes([flags, 0, 0, 0]) + size))
    file.write(_chunk(b"ICCP", icc))
    images = (_encode(plane, export.quality) for plane in export.strips(picture.height))
    if animated:
        timing = animation.timing_for(export, math.prod(picture.stack_shape))
        file.write(_chunk(b"ANIM", struct.pack("<IH", 0, min(timing.plays, 0xFFFF))))
        for image, duration in zip(images, timing.durations, strict=True):
            shown = min(duration, 0xFFFFFF).to_bytes(3, "little") + bytes([_NO_BLENDING])
            file.write(_chunk(b"ANMF", bytes(6) + size + shown + image))
    else:
        file.writelines(images)
    file.write(_chunk(b"EXIF", exif) + _chunk(b"XMP ", xmp))
    length = file.tell()
    if length > _LARGEST_FILE:
        raise Refusal("WebP holds at most 4 GB. Save it as .tif.")
    file.seek(4)
    file.write((length - 8).to_bytes(4, "little"))


def _profile(export: Export) -> bytes | None:
    icc = export.metadata.icc
    if export.colour == "grey":
        export.cannot_hold("grey", "it is written as equal red, green and blue")
    if icc and icc[16:20] == b"GRAY":
        export.cannot_hold("a grey colour profile")
        return None
    return icc


def _encode(plane: NDArray[Any], quality: int | None) -> bytes:
    """The chunks of one image."""
    import imagecodecs

    if plane.shape[-1] < 3:
        plane = plane.take([0, 0, 0, 1][: plane.shape[-1] + 2], axis=-1)
    # Without loss, the level is the effort. A low one, since the encoder cannot be cancelled.
    options: dict[str, Any] = {"level": quality} if quality else {"level": 25, "method": 2}
    encoded = imagecodecs.webp_encode(plane, lossless=quality is None, **options)
    chunks = _chunks(memoryview(encoded))
    return b"".join(_chunk(name, bytes(body)) for name, body in chunks if name in _IMAGE)


def _chunk(name: bytes, data: bytes | None) -> bytes:
    return name + len(data).to_bytes(4, "little") + data + bytes(len(data) % 2) if data else b""


FORMAT = Format(
    name="WebP",
    suffixes=(".webp",),
    matches=lambda head: head[:4] == b"RIFF" and head[8:12] == b"WEBP",
    read=_read,
    writer=Writer(
        _write,
        suffixes=(".webp",),
        dtypes=("uint8",),
        colours=("grey", "rgb"),
        holds=frozenset({"stack", "alpha", "icc", "exif", "xmp", "resolution"}),
        longest_side=16383,
    ),
)
