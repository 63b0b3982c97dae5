"""GIF. Its blocks are walked first, since Pillow takes a cut-off animation for a shorter one.

Pillow also gives neither the profile nor XMP, and imagecodecs gives no timing.
"""

from __future__ import annotations

import io
import mmap
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.format import Format
from mapdiffuse._files.formats.common import animation
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._files.metadata.orientation import upright
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture

_EXTENSION, _IMAGE, _TRAILER = 0x21, 0x2C, 0x3B
_CONTROL, _COMMENT, _APPLICATION = 0xF9, 0xFE, 0xFF


class _Block(NamedTuple):
    """An extension's label and pieces, or an image with its descriptor as the only piece."""

    label: int | None
    pieces: list[bytes]
    span: slice

    @property
    def is_control(self) -> bool:
        return self.label == _CONTROL and bool(self.pieces) and len(self.pieces[0]) >= 4


def _blocks(data: mmap.mmap | bytes) -> Iterator[_Block]:
    position = 13 + _palette_size(data[10])
    while (kind := data[position]) != _TRAILER:
        start, position = position, position + 1
        if kind == _IMAGE:
            label, pieces = None, [data[position : position + 8]]
            position += 10 + _palette_size(data[position + 8])
        elif kind == _EXTENSION:
            label, pieces = data[position], []
            position += 1
        else:
            continue  # Some encoders pad between blocks.
        while size := data[position]:
            if kind != _IMAGE:
                pieces.append(data[position + 1 : position + 1 + size])
            position += size + 1
        position += 1
        yield _Block(label, pieces, slice(start, position))


def _bare(data: mmap.mmap | bytes, blocks: list[_Block]) -> io.BytesIO:
    """The file without its metadata. After an empty extension Pillow loses its place."""
    view = memoryview(data)
    needed = (view[each.span] for each in blocks if each.label is None or each.is_control)
    return io.BytesIO(b"".join([view[: 13 + _palette_size(data[10])], *needed, b";"]))


def _palette_size(flags: int) -> int:
    return 3 * 2 ** ((flags & 7) + 1) if flags & 0x80 else 0


def _metadata(blocks: list[_Block], aspect: int) -> tuple[Metadata, int]:
    """The metadata, and how often the animation is played."""
    fields: dict[str, Any] = {}
    comments, plays = [], 1
    for kind, pieces, _ in blocks:
        name = pieces[0] if kind == _APPLICATION and pieces else b""
        if kind == _COMMENT:
            comments.append(("Comment", b"".join(pieces).decode(errors="replace")))
        elif name == b"ICCRGBG1012":
            fields["icc"] = b"".join(pieces[1:])
        elif name == b"XMP DataXMP":
            # The packet is not cut into pieces, so what looked like their sizes is text too.
            text = b"".join(bytes([len(piece)]) + piece for piece in pieces[1:])
            fields["xmp"] = text.partition(b"\x01\xff\xfe")[0]
        elif name == b"NETSCAPE2.0" and len(pieces) > 1:
            repeats = int.from_bytes(pieces[1][1:3], "little")
            plays = repeats + 1 if repeats else 0
    resolution: Any = (64, aspect + 15, "none") if aspect not in (0, 49) else None
    return Metadata(**fields, text=tuple(comments), resolution=resolution), plays


def _read(source: InputFile) -> Picture:
    from PIL.GifImagePlugin import GifImageFile

    data = source.mapped()
    try:
        blocks = list(_blocks(data))
    except IndexError as error:
        raise CutOff from error
    width, height = struct.unpack_from("<HH", data, 6)
    controls, control = [], bytes(4)
    for block in blocks:
        if block.is_control:
            control = block.pieces[0]
        elif block.label is None:
            left, top, columns, rows = struct.unpack("<4H", block.pieces[0])
            width, height = max(width, left + columns), max(height, top + rows)
            controls.append(control)
            control = bytes(4)
    source.admit(len(controls), height, width)
    # In later frames, transparency only lets the frame before show through.
    alpha = controls[0][0] & 1
    shape = (len(controls), height, width, 3 + alpha)
    pixels = animation.frames(GifImageFile, _bare(data, blocks), shape)
    metadata, plays = _metadata(blocks, data[12])
    if len(pixels) > 1:
        durations = (10 * int.from_bytes(each[1:3], "little") for each in controls)
        metadata = animation.timed(metadata, durations, plays)
    return Picture(
        pixels if len(pixels) > 1 else pixels[0],
        axes="T" if len(pixels) > 1 else "",
        colour="rgb",
        alpha="straight" if alpha else "none",
        metadata=upright(metadata, 1),
    )


FORMAT = Format(
    name="GIF",
    suffixes=(".gif",),
    matches=lambda head: head[:6] in (b"GIF87a", b"GIF89a"),
    read=_read,
)
