"""The blocks of a CZI file, through either generation of czifile.

Its rewrite of 2026 needs Python 3.12. The one before knows neither scenes nor Zstandard, and only
gives whole files, so planes are put together from blocks with both.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Mask
from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.formats.common import arrays
from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.input_file import InputFile, read_exactly

_RAW, _JPEG, _LZW, _LOSSLESS_JPEG, _JPEG_XR, _ZSTD, _ZSTD_WITH_HEADER = range(7)
_SEGMENT_HEAD = 32
_EXPORT = "Save it again from ZEN, or export it as OME-TIFF."


@dataclass(frozen=True, eq=False)
class Block:
    """A box of pixels that covers `spans` of the image, but has the sizes `stored`.

    `scene` and `tile` are −1 where the file has none. `entry` is czifile's own account of it.
    """

    spans: dict[str, range]
    stored: dict[str, int]
    dtype: np.dtype[Any]
    samples: int
    scene: int
    tile: int
    entry: Any

    def span(self, axis: str) -> range:
        return self.spans.get(axis, range(1))


class Container:
    def __init__(self, source: InputFile) -> None:
        import czifile

        self._source, self._is_new = source, hasattr(czifile, "CziImage")
        source.file.seek(0)
        with quietly():
            self._czi: Any = czifile.CziFile(source.file)

    def blocks(self) -> list[Block]:
        self._check_directory(self._czi.header.directory_position)
        entries = self._czi.subblock_directory
        if entries:
            self._check(max(each.file_position for each in entries), b"ZISRAWSUBBLOCK")
        return [(_new_block if self._is_new else _old_block)(each) for each in entries]

    def verify(self, block: Block) -> None:
        """Each block repeats what the directory says of it."""
        file, start = self._source.file, block.entry.file_position + _SEGMENT_HEAD + 44
        count = int.from_bytes(read_exactly(file, start, 4), "little")
        stated = struct.iter_unpack("<c3xii4xi", read_exactly(file, start + 4, 20 * count))
        found = {(x.decode("latin-1"), at, size, stored or size) for x, at, size, stored in stated}
        if not found >= {(x, y.start, len(y), block.stored[x]) for x, y in block.spans.items()}:
            raise CutOff

    def xml(self) -> str:
        if not self._czi.header.metadata_position:
            return ""
        self._check(self._czi.header.metadata_position, b"ZISRAWMETADATA")
        return self._czi.metadata()

    def time_stamps(self) -> tuple[float, ...]:
        if not (position := self._czi.header.attachment_directory_position):
            return ()
        self._check(position, b"ZISRAWATTDIR")
        for entry in self._czi.attachment_directory:
            if entry.name == "TimeStamps":
                self._check(entry.file_position, b"ZISRAWATTACH")
                start = entry.file_position + _SEGMENT_HEAD + 256
                _, count = struct.unpack("<II", read_exactly(self._source.file, start, 8))
                return tuple(arrays.load(self._source, start + 8, count, np.dtype("<f8")).tolist())
        return ()

    def decoded(self, block: Block) -> tuple[NDArray[Any], Mask | None]:
        """As (*stored, samples) with red first, and the rows and columns that are valid."""
        import czifile
        import tifffile

        library: Any = czifile
        self._check(block.entry.file_position, b"ZISRAWSUBBLOCK")
        shape = (*block.stored.values(), block.samples)
        self._source.admit(*shape[:-1])
        if self._is_new:
            segment = block.entry.read_segment_data(self._czi)
            return segment.data().reshape(shape), segment.mask()
        self._source.file.seek(0)
        handle = tifffile.FileHandle(self._source.file)
        segment = library.Segment(handle, block.entry.file_position).data()
        data = read_exactly(self._source.file, segment.data_offset, max(segment.data_size, 0))
        return _decoded(data, block.entry.compression, shape, block.dtype), None

    def _check_directory(self, position: int) -> None:
        """The new czifile allocates for any count of axes, and passes over other files' blocks."""
        size = self._check(position, b"ZISRAWDIRECTORY")
        data, start = read_exactly(self._source.file, position + _SEGMENT_HEAD, size), 128
        for _ in range(int.from_bytes(data[:4], "little")):
            part, axes = struct.unpack_from("<14xi10xI", data, start)
            if (start := start + 32 + 20 * axes) > size:
                raise CutOff
            if part or self._czi.header.file_part:
                raise Refusal(f"its image is spread over several files. {_EXPORT}")

    def _check(self, position: int, kind: bytes) -> int:
        """A segment's size. czifile would search the file for a missing one, or pass over it."""
        if position <= 0:
            raise CutOff
        head = read_exactly(self._source.file, position, _SEGMENT_HEAD)
        name, allocated, used = struct.unpack("<16sQQ", head)
        size = used or allocated
        if name.rstrip(b"\0") != kind or position + _SEGMENT_HEAD + size > self._source.size:
            raise CutOff
        return size


def _new_block(entry: Any) -> Block:
    if entry.pixel_type.name == "UNKNOWN":
        raise CutOff
    axes = entry.dims[:-1]
    spans = {x: range(a, a + n) for x, a, n in zip(axes, entry.start, entry.shape, strict=False)}
    stored = dict(zip(axes, entry.stored_shape, strict=False))
    dtype, samples = _real(entry.pixel_type.dtype), entry.shape[-1]
    return Block(spans, stored, dtype, samples, entry.scene_index, entry.mosaic_index, entry)


def _old_block(entry: Any) -> Block:
    axes = {each.dimension: each for each in entry.dimension_entries}
    scene, tile = (axes.pop(name).start if name in axes else -1 for name in "SM")
    spans = {name: range(x.start, x.start + x.size) for name, x in axes.items()}
    stored = {name: x.stored_size for name, x in axes.items()}
    kind = np.dtype(entry.dtype.replace("F", "c"))
    return Block(spans, stored, _real(kind.base), (kind.shape or (1,))[0], scene, tile, entry)


def _real(dtype: np.dtype[Any]) -> np.dtype[Any]:
    if dtype.kind == "c":
        raise Refusal("it holds complex numbers. Export their magnitude from ZEN.")
    return dtype


def _decoded(
    data: bytes, compression: int, shape: tuple[int, ...], dtype: np.dtype[Any]
) -> NDArray[Any]:
    import imagecodecs

    size = int(np.prod(shape)) * dtype.itemsize
    # Some programs name a compression and then store the pixels as they are.
    compression = _RAW if len(data) == size else compression
    if compression in (_JPEG, _LOSSLESS_JPEG, _JPEG_XR):
        decode: Any = (
            imagecodecs.jpegxr_decode if compression == _JPEG_XR else imagecodecs.jpeg_decode
        )
        return decode(data, out=bytearray(size)).reshape(shape).astype(dtype, casting="equiv")
    plain = _unpacked(data, compression, size)
    if len(plain) < size:
        raise CutOff
    values = np.frombuffer(plain, dtype, size // dtype.itemsize).reshape(shape)
    return values if shape[-1] == 1 else values[..., [2, 1, 0, 3][: shape[-1]]]


def _unpacked(data: bytes, compression: int, size: int) -> bytes | bytearray:
    import imagecodecs

    if compression == _RAW:
        return data
    if compression in (_LZW, _ZSTD):
        decode: Any = imagecodecs.lzw_decode if compression == _LZW else imagecodecs.zstd_decode
        return decode(data, out=size)
    if compression != _ZSTD_WITH_HEADER:
        raise Refusal(f"its compression ({compression}) is not supported. {_EXPORT}")
    plain = imagecodecs.zstd_decode(data[data[0] :], out=size)
    if data[:2] == b"\3\1" and data[2] & 1:  # All low bytes come first, and then all high ones.
        return np.frombuffer(plain, np.uint8).reshape(2, -1).T.tobytes()
    return plain
