"""JPEG, including CMYK and the several pictures of an MPO."""

from __future__ import annotations

import io
import mmap
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.export import Export
from mapdiffuse._files.format import Format, Writer
from mapdiffuse._files.formats.jpeg import segment_metadata
from mapdiffuse._files.formats.jpeg.records import ExtendedXmp
from mapdiffuse._files.formats.jpeg.segment_metadata import Segment
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._files.metadata.ifd import Layout
from mapdiffuse._files.metadata.orientation import stated, turned
from mapdiffuse._image.picture import Colour, Picture

DEFAULT_QUALITY = 95

_START, _END, _SCAN, _RESTART, _RESTART_INTERVAL = 0xD8, 0xD9, 0xDA, 0xD0, 0xDD
_FRAME_HEADERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_QUANTISATION = 0xDB
_LOWEST = [*range(10), 11, 12, 13, 17, 18, 24]  # the 4×4 lowest frequencies, in zigzag order
_ARITHMETIC = 0xC9  # the first frame header without Huffman codes
# A Huffman code takes a bit for each block of 8×8, and subsampling can halve the blocks.
_MOST_PIXELS_PER_BYTE = 1024
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd7\xff]")
_COLOURS: dict[int, Colour] = {1: "grey", 3: "rgb", 4: "cmyk"}
# In an MPO's index: panorama, stereo and multi-angle views, as opposed to previews and gain maps.
_VIEW, _PREVIEW = 0x02, 0x01


@dataclass(frozen=True)
class _Stream:
    """One complete JPEG inside a file. `shape` is rows, columns and channels as stored."""

    start: int
    end: int
    segments: list[Segment]
    bits: int
    shape: tuple[int, int, int]


def _segments(data: mmap.mmap | bytes, position: int) -> Iterator[Segment]:
    """Every segment up to the end marker, whose absence libjpeg would hide by painting grey."""
    while position < len(data):
        # A search holds the GIL, so it covers a piece at a time.
        found = _MARKER.search(data, position, position + 2**20 + 1)
        if not found:
            position += 2**20
            continue
        marker, position = found[0][1], found.end()
        if marker == _START:
            break
        if marker == _END:
            yield Segment(marker, position, b"")
            return
        end = position + max(2, int.from_bytes(data[position : position + 2]))
        if end > len(data):
            break
        yield Segment(marker, position + 2, data[position + 2 : end])
        position = end
    raise CutOff


def _stream(source: InputFile, data: mmap.mmap | bytes, start: int) -> _Stream:
    segments, header, least_size = [], None, 0
    for segment in _segments(data, start + 2):
        segments.append(segment)
        if segment.marker in _FRAME_HEADERS and header is None:
            header = struct.unpack_from(">BHHB", segment.data)
            source.admit(*header[1:3])
            if segment.marker < _ARITHMETIC:
                least_size = header[1] * header[2] // _MOST_PIXELS_PER_BYTE
    # libjpeg would fill up a size that is damaged with grey, however large.
    if header is None or segments[-1].offset - start < least_size:
        raise CutOff
    return _Stream(start, segments[-1].offset, segments, header[0], header[1:])


def _appended(first: _Stream) -> list[tuple[int, int]]:
    """The kind and the offset of each further image in the multi-picture index."""
    for marker, offset, data in first.segments:
        if marker == segment_metadata.APP2 and data.startswith(b"MPF\0"):
            file = io.BytesIO(data[4:])
            try:
                layout = Layout.of(file)
                index = layout.read(file, layout.first(file))[0xB002].data
                rows = list(struct.iter_unpack(layout.order + "IIIHH", index))
            except (CutOff, KeyError, struct.error):
                return []
            return [(row[0] >> 16 & 0xFF, offset + 4 + row[2]) for row in rows[1:]]
    return []


def _step(stream: _Stream) -> float:
    """Of the first table, which is the brightness's. Only those of 8-bit pictures are read."""
    table = next((x.data for x in stream.segments if x.marker == _QUANTISATION), b"")
    kind = ">u2" if table[:1] >= b"\x10" else "u1"
    if stream.bits != 8 or len(table) <= 64 * np.dtype(kind).itemsize:
        return 0.0
    return float(np.frombuffer(table, kind, 64, offset=1)[_LOWEST].mean())


def _read(source: InputFile) -> Picture:
    data = source.mapped()
    first = _stream(source, data, 0)
    if first.shape[2] not in _COLOURS:
        raise Refusal(f"JPEG with {first.shape[2]} channels is not supported. Convert it to TIFF.")
    frames, omitted = _frames(source, data, first)
    source.admit(len(frames), *first.shape[:2])
    pixels = np.empty((len(frames), *first.shape), np.uint8 if first.bits <= 8 else np.uint16)
    for frame, plane in zip(frames, pixels, strict=True):
        _decode(memoryview(data)[frame.start : frame.end], frame.bits, plane)
    metadata = segment_metadata.parse(first.segments)
    bits = None if first.bits in (8, 16) else first.bits
    metadata = replace(metadata.noting(*omitted), bits=bits, jpeg_step=_step(first))
    orientation = stated(metadata)
    return Picture(
        np.ascontiguousarray(turned(pixels if len(frames) > 1 else pixels[0], orientation)),
        axes="I" if len(frames) > 1 else "",
        colour=_COLOURS[first.shape[2]],
        value_range=(0, 2**bits - 1) if bits else None,
        metadata=segment_metadata.upright(metadata, orientation),
    )


def _frames(
    source: InputFile, data: mmap.mmap | bytes, first: _Stream
) -> tuple[list[_Stream], list[str]]:
    """The views that make up the stack, and sentences on what else follows the first."""
    frames, omitted, appended = [first], [], _appended(first)
    for kind, offset in dict.fromkeys(appended):
        # Editors often cut the further images off and leave their index behind.
        if kind == _PREVIEW or len(data) == first.end:
            continue
        if kind != _VIEW:
            omitted.append("The HDR gain map or other auxiliary image is not kept.")
            continue
        frame = _stream(source, data, offset)
        if (frame.bits, frame.shape) == (first.bits, first.shape):
            frames.append(frame)
        else:
            omitted.append("A further view of another size is not kept.")
    if not appended and len(data[first.end : first.end + 4096].strip(b"\0\xff")) > 256:
        omitted.append("The data after the image, such as a motion photo's video, is not kept.")
    return frames, list(dict.fromkeys(omitted))


def _decode(data: Any, bits: int, out: NDArray[Any]) -> None:
    import imagecodecs

    imagecodecs.jpeg8_decode(data, out=out[..., 0] if out.shape[-1] == 1 else out)
    if out.shape[-1] == 4:
        # Following Photoshop, JPEG stores the absence of ink.
        np.subtract(2**bits - 1, out, out=out)


def _write(file: BinaryIO, export: Export) -> None:
    """Encode strips separately and join them with restart markers.

    The result decodes as if encoded whole, but needs little memory and can be cancelled.
    """
    blocks_across = -(-export.picture.width // 8)
    block_rows = min(max(export.strip_rows // 8, 1), 0xFFFF // blocks_across)
    file.write(bytes([0xFF, _START]))
    for marker, data in segment_metadata.build(export):
        _write_segment(file, marker, data)
    for number, strip in enumerate(export.strips(8 * block_rows)):
        encoded = _encode(strip, export.quality or DEFAULT_QUALITY)
        for marker, offset, data in _segments(encoded, 2):
            if number == 0 and marker != segment_metadata.APP0:
                if marker in _FRAME_HEADERS:
                    data = data[:1] + export.picture.height.to_bytes(2) + data[3:]
                if marker == _SCAN:
                    interval = block_rows * blocks_across
                    _write_segment(file, _RESTART_INTERVAL, interval.to_bytes(2))
                _write_segment(file, marker, data)
            if marker == _SCAN:
                if number:
                    file.write(bytes([0xFF, _RESTART + (number - 1) % 8]))
                file.write(encoded[offset + len(data) : -2])
                break
    file.write(bytes([0xFF, _END]))


def _encode(strip: NDArray[Any], quality: int) -> bytes:
    import imagecodecs

    # All strips must share the standard Huffman tables, hence no optimisation.
    options: dict[str, Any] = {"optimize": False, "subsampling": "444"}
    if strip.shape[-1] == 4:
        strip = 255 - strip
        options |= {"colorspace": "CMYK", "outcolorspace": "CMYK"}
    # NumPy allows any stride on an axis of length one, as in grey[..., None]; the encoder does not.
    strip = strip.ravel().reshape(strip.shape)
    return bytes(imagecodecs.jpeg8_encode(strip, quality, **options))


def _write_segment(file: BinaryIO, marker: int, data: bytes) -> None:
    file.write(struct.pack(">BBH", 0xFF, marker, len(data) + 2) + data)


FORMAT = Format(
    name="JPEG",
    suffixes=(".jpg", ".jpeg", ".jpe", ".jfif", ".mpo"),
    matches=lambda head: head.startswith(b"\xff\xd8\xff"),
    read=_read,
    writer=Writer(
        _write,
        suffixes=(".jpg", ".jpeg", ".jpe", ".jfif"),
        dtypes=("uint8",),
        colours=("grey", "rgb", "cmyk"),
        holds=frozenset({"icc", "exif", "xmp", "iptc", "photoshop", "resolution", "text"}),
        records=(ExtendedXmp,),
        longest_side=65500,
    ),
)
