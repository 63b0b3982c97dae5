"""A DNG in JPEG XL, which LibRaw cannot decode, as one without compression."""

from __future__ import annotations

import io
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import Refusal
from mapdiffuse._files.formats.raw import dng, opcodes, storing
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._files.metadata.ifd import Directory, Layout

_JPEG_XL = 52546
_ROWS_INTERLEAVED, _COLUMNS_INTERLEAVED = 50975, 52547


def is_used(tags: Directory) -> bool:
    return _JPEG_XL in dng.numbers(tags, storing.COMPRESSION)


def unpacked(source: InputFile, tags: Directory) -> tuple[bytes, Directory]:
    """The other file, and its tags."""
    values, tags = np.atleast_3d(_decoded(source)), dict(tags)
    for axis, code in enumerate((_ROWS_INTERLEAVED, _COLUMNS_INTERLEAVED)):
        if (count := int(dng.numbers(tags, code).sum())) > 1:
            stored = np.argsort(np.arange(values.shape[axis]) % count, kind="stable")
            values = values.take(np.argsort(stored), axis)
    is_float = values.dtype.kind == "f"
    tags.setdefault(dng.WHITE, dng.longs(1 if is_float else 2 ** tags[storing.BITS].integer - 1))
    if (curves := _polynomials(tags)) or is_float:
        values = _linear(values, tags, curves)
    kind = {262: tags[262]}  # A single plane may be a mosaic, or grey.
    tags = {code: tags[code] for code in tags.keys() & storing.MEANING}
    file, layout = io.BytesIO(), Layout()
    file.write(layout.header())
    tags |= storing.stored(file, values.shape, values) | kind
    layout.make_first(file, layout.append(file, tags))
    return file.getvalue(), tags


def _decoded(source: InputFile) -> NDArray[Any]:
    import tifffile

    source.file.seek(0)
    with tifffile.TiffFile(source.file) as tiff:
        pages = [*tiff.pages, *(tiff.pages.first.pages or ())]
        frames = [each.aspage() for each in pages]
        data = [each for each in frames if each.photometric in (dng.MOSAIC, dng.LINEAR)]
        page = min(data, key=lambda each: (each.subfiletype, -each.size))
        source.admit(page.imagelength, page.imagewidth)
        return page.asarray(maxworkers=1)


def _polynomials(tags: Directory) -> dict[int, tuple[float, ...]]:
    """By plane. Adobe's lossy files store their values under such a curve."""
    curves: dict[int, tuple[float, ...]] = {}
    for each in opcodes.remove(tags, opcodes.ON_LINEAR, opcodes.POLYNOMIAL.__eq__):
        top, left, _, _, first, count, *pitch, degree = struct.unpack_from(
            ">9I", each, opcodes.HEADER
        )
        if top or left or pitch != [1, 1]:
            raise Refusal("its JPEG XL data need a curve that is not supported. Save it lossless.")
        factors = struct.unpack_from(f">{degree + 1}d", each, opcodes.HEADER + 36)
        curves |= dict.fromkeys(range(first, min(first + count, 4)), factors)
    return curves


def _linear(
    values: NDArray[Any], tags: Directory, curves: dict[int, tuple[float, ...]]
) -> NDArray[np.uint16]:
    """From black at 0 to white at the end of 16 bits, which the ``tags`` are then made to say."""
    count, out = values.shape[2], np.empty(values.shape, np.uint16)
    black, white = (np.resize(dng.numbers(tags, x), count) for x in (dng.BLACK, dng.WHITE))
    table = dng.numbers(tags, dng.LINEARISATION).astype(np.float32)
    for c in range(count):
        plane = values[..., c]
        plane = table.take(plane, mode="clip") if table.size else plane.astype(np.float32)
        plane = (plane - np.float32(black[c])) / np.float32(white[c] - black[c])
        plane = np.polyval(np.array(curves.get(c, (0, 1))[::-1], np.float32), plane.clip(0, 1))
        out[..., c] = np.rint(np.nan_to_num(plane).clip(0, 1) * 65535)
    for code in range(dng.LINEARISATION, dng.WHITE):
        tags.pop(code, None)
    tags[dng.WHITE] = dng.longs(*[65535] * count)
    return out
