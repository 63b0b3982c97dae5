"""PNG. libpng decodes it; it is written strip by strip, which no library offers at 16 bits."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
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


def _read(source: InputFile) -> Picture:
    import imagecodecs

    name, width, height = struct.unpack(">4sII", read_exactly(source.file, 12, 12))
    if name != b"IHDR":
        raise CutOff
    source.admit(height, width)
    chunks = list(_chunks(source))
    metadata = chunk_metadata.parse(chunks)
    names = [name for name, _ in chunks]
    frames = names.count(b"fcTL") if b"acTL" in names else 0
    if frames > 1:
        # The still image is part of the animation only if a frame header precedes it.
        hidden = names.index(b"IDAT") < names.index(b"fcTL")
        source.admit(frames + hidden, height, width)
        pixels = imagecodecs.apng_decode(source.mapped())
        pixels = pixels.reshape(frames + hidden, height, width, -1)[int(hidden) :]
        lost = ["The still image that stands in for the animation is not kept."] * hidden
        metadata = replace(metadata, omitted=(*metadata.omitted, *lost))
        metadata = _timed(metadata, chunks)
    else:
        pixels = imagecodecs.png_decode(source.mapped()).reshape(height, width, -1)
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


def _chunks(source: InputFile) -> Iterator[tuple[bytes, bytes]]:
    """Names and contents; those of pixel data and of damaged chunks are left empty."""
    start = len(_SIGNATURE)
    while True:
        size, name = struct.unpack(">I4s", read_exactly(source.file, start, 8))
        if name == b"IEND":
            return
        if not name.isalpha():
            raise CutOff
        if name in (b"IDAT", b"fdAT"):
            yield name, b""
        else:
            data = read_exactly(source.file, start + 4, size + 8)
            intact = zlib.crc32(data[:-4]) == int.from_bytes(data[-4:])
            yield name, data[4:-4] if intact else b""
        start += size + 12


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
