"""Windows and OS/2 bitmaps."""

from __future__ import annotations

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.format import Format
from mapdiffuse._files.input_file import InputFile, read_exactly
from mapdiffuse._files.metadata.exif import per_metre
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture

_FILE_HEADER = 14
_OS2 = 12
_HEADER_SIZES = (_OS2, 40, 52, 56, 64, 108, 124)
_RUN_LENGTH, _UNCOMPRESSED = (1, 2), (0, 3)


def _matches(head: bytes) -> bool:
    return head[:2] == b"BM" and int.from_bytes(head[14:18], "little") in _HEADER_SIZES


def _read(source: InputFile) -> Picture:
    start, size = struct.unpack("<II", read_exactly(source.file, 10, 8))
    header = read_exactly(source.file, _FILE_HEADER, size)
    if size == _OS2:
        width, height, _, bits, compression, stored = *struct.unpack("<4x4H", header), 0, 0
    else:
        width, height, _, bits, compression, stored = struct.unpack_from("<4xIiHHII", header)
    source.admit(abs(height), width)
    if compression in _UNCOMPRESSED:
        # The padding of the last row is often left out.
        stored = (width * bits + 31) // 32 * 4 * (abs(height) - 1) + (width * bits + 7) // 8
    if start + stored > source.size:
        raise CutOff
    pixels = _pixels(source, bits, compression).reshape(abs(height), width, -1)
    return Picture(
        pixels,
        colour="grey" if pixels.shape[-1] == 1 else "rgb",
        alpha="straight" if pixels.shape[-1] == 4 else "none",
        metadata=_metadata(source, header),
    )


def _pixels(source: InputFile, bits: int, compression: int) -> NDArray[Any]:
    from PIL.BmpImagePlugin import BmpImageFile

    source.file.seek(0)
    with BmpImageFile(source.file) as image:
        # Pillow guesses the depth from a grey palette, and then misreads the rows.
        if compression not in _RUN_LENGTH and {"1": 1, "L": 8}.get(image.mode, bits) != bits:
            import imagecodecs

            return imagecodecs.bmp_decode(source.mapped())
        mode = {"1": "L", "P": "RGB"}.get(image.mode)
        return np.array(image.convert(mode) if mode else image)


def _metadata(source: InputFile, header: bytes) -> Metadata:
    if len(header) == _OS2:
        return Metadata()
    space, icc, omitted = header[56:60][::-1], None, []
    if space == b"MBED" and len(header) == 124:
        offset, size = struct.unpack_from("<II", header, 112)
        icc = read_exactly(source.file, _FILE_HEADER + offset, size)
    elif space == b"LINK":
        omitted.append("The link to a colour profile in another file is not kept.")
    elif space == bytes(4) and len(header) >= 108 and any(header[60:108]):
        omitted.append("The bitmap's colour calibration is not kept.")
    across, down = struct.unpack_from("<ii", header, 24)
    return Metadata(icc=icc or None, resolution=per_metre(across, down), omitted=tuple(omitted))


FORMAT = Format(name="BMP", suffixes=(".bmp", ".dib"), matches=_matches, read=_read)
