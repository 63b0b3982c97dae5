"""PNG. libpng decodes it; it is written here, since libpng's binding wants the whole image."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.export import Export
from mapdiffuse._files.format import Format, Writer
from mapdiffuse._files.formats.common import animation
from mapdiffuse._files.formats.png import chunk_metadata
from mapdiffuse._files.formats.png.records import ColourChunks, OtherChunks
from mapdiffuse._files.input_file import InputFile, read_exactly
from mapdiffuse._files.metadata.orientation import stated, turned, upright
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
_SUB_FILTER = 1
_FOR_PIXELS = (b"tRNS", b"acTL", b"fcTL", b"fdAT")


def _read(source: InputFile) -> Picture:
    import imagecodecs

    name, width, height = struct.unpack(">4sII", read_exactly(source.file, 12, 12))
    if name != b"IHDR":
        raise CutOff
    source.admit(height, width)
    stored = list(_chunks(memoryview(source.mapped())))
    chunks = [(name, _content(name, whole)) for name, whole in stored]
    end = 8 + sum(len(whole) for _, whole in stored)
    metadata = chunk_metadata.parse(chunks).noting(*source.after(end))
    names = [name for name, _ in chunks]
    frames = names.count(b"fcTL") if b"acTL" in names else 0
    if frames > 1:
        # The decoder allocates as many frames as the file announces.
        if any(int.from_bytes(data[:4]) != frames for name, data in chunks if name == b"acTL"):
            raise CutOff
        # The still image is part of the animation only if a frame header precedes it.
        hidden = names.index(b"IDAT") < names.index(b"fcTL")
        source.admit(frames + hidden, height, width)
        pixels = imagecodecs.apng_decode(_bare(stored))
        pixels = animation.stacked(pixels, frames + hidden, height, width)[int(hidden) :]
        lost = ["The still image that stands in for the animation is not kept."] * hidden
        metadata = _timed(metadata.noting(*lost), chunks)
    else:
        pixels = imagecodecs.png_decode(_bare(stored)).reshape(height, width, -1)
        lost = ["The one frame beside the still image is not kept."] * (b"fdAT" in names)
        metadata = metadata.noting(*lost)
    metadata = chunk_metadata.with_profile(metadata, grey=pixels.shape[-1] < 3)
    orientation = stated(metadata)
    return Picture(
        np.ascontiguousarray(turned(pixels, orientation)),
        axes="T" if frames > 1 else "",
        colour="rgb" if pixels.shape[-1] >= 3 else "grey",
        alpha="none" if pixels.shape[-1] % 2 else "straight",
        metadata=upright(metadata, orientation),
    )


def _timed(metadata: Metadata, chunks: list[tuple[bytes, bytes]]) -> Metadata:
    delays = (data[20:24] for name, data in chunks if name == b"fcTL")
    durations = (1000 * int.from_bytes(x[:2]) / (int.from_bytes(x[2:]) or 100) for x in delays)
    plays = int.from_bytes(dict(chunks)[b"acTL"][4:8])
    return animation.timed(metadata, map(round, durations), plays)


def _chunks(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    """The name of each chunk, and all of it from its length to its checksum."""
    start, name = len(_SIGNATURE), b""
    while name != b"IEND":
        name = bytes(data[start + 4 : start + 8])
        end = start + 12 + int.from_bytes(data[start : start + 4])
        if len(name) < 4 or not name.isalpha() or (end > len(data) and name != b"IEND"):
            raise CutOff
        yield name, data[start:end]
        start = end


def _content(name: bytes, chunk: memoryview) -> bytes:
    """That of pixel data and of a damaged chunk is left empty."""
    if name in (b"IDAT", b"fdAT") or zlib.crc32(chunk[4:-4]) != int.from_bytes(chunk[-4:]):
        return b""
    return bytes(chunk[8:-4])


def _bare(chunks: list[tuple[bytes, memoryview]]) -> bytes:
    """The file without its metadata, over which libpng would refuse sound pixels."""
    needed = (whole for name, whole in chunks if name[:1].isupper() or name in _FOR_PIXELS)
    return b"".join([_SIGNATURE, *needed])


def _write(file: BinaryIO, export: Export) -> None:
    picture, depth = export.picture, 8 * export.dtype.itemsize
    header = (picture.width, picture.height, depth, _COLOUR_TYPES[export.channels], 0, 0, 0)
    file.write(_SIGNATURE)
    _write_chunk(file, b"IHDR", struct.pack(">IIBBBBB", *header))
    for name, data in chunk_metadata.build(export):
        _write_chunk(file, name, data)
    step = export.channels * export.dtype.itemsize
    # Run lengths of horizontal differences: fast, and on photographs about as small as a search.
    compressor = zlib.compressobj(1, strategy=zlib.Z_RLE)
    for strip in export.strips(export.strip_rows):
        stored = strip.astype(export.dtype.newbyteorder(">"), copy=False)
        rows = stored.reshape(len(strip), -1).view(np.uint8)
        filtered = np.empty((len(rows), rows.shape[1] + 1), np.uint8)
        filtered[:, 0] = _SUB_FILTER
        filtered[:, 1 : 1 + step] = rows[:, :step]
        np.subtract(rows[:, step:], rows[:, :-step], out=filtered[:, 1 + step :])
        if data := compressor.compress(filtered.data):
            _write_chunk(file, b"IDAT", data)
    _write_chunk(file, b"IDAT", compressor.flush())
    _write_chunk(file, b"IEND", b"")


def _write_chunk(file: BinaryIO, name: bytes, data: bytes) -> None:
    checksum = zlib.crc32(data, zlib.crc32(name))
    file.writelines([len(data).to_bytes(4), name, data, checksum.to_bytes(4)])


FORMAT = Format(
    name="PNG",
    suffixes=(".png", ".apng"),
    matches=lambda head: head.startswith(_SIGNATURE),
    read=_read,
    writer=Writer(
        _write,
        suffixes=(".png",),
        dtypes=("uint8", "uint16"),
        colours=("grey", "rgb"),
        holds=frozenset({"alpha", "icc", "exif", "xmp", "iptc", "photoshop", "resolution", "text"}),
        records=(ColourChunks, OtherChunks),
        # libpng's own limit: a larger file could not be read back.
        longest_side=1_000_000,
    ),
)
