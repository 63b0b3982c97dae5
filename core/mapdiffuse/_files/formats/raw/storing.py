"""A sensor's data in a DNG, without compression, which every RAW editor reads."""

from __future__ import annotations

from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.formats.raw import dng, opcodes
from mapdiffuse._files.metadata.ifd import BYTE, Directory, Entry

BITS, COMPRESSION = 258, 259
VERSION = Entry(BYTE, bytes([1, 4, 0, 0]))

OF_THE_DATA = frozenset(
    {
        dng.PATTERN_SIZE,
        dng.PATTERN,
        *range(50710, 50721),
        50733,
        50737,
        50738,
        50780,
        dng.ACTIVE_AREA,
        50830,
    }
    | {
        opcodes.ON_STORED,
        opcodes.ON_LINEAR,
        opcodes.ON_DEMOSAICED,
        50935,
        dng.NOISE_PROFILE,
        51125,
        52525,
    }
)
"""The tags that describe the photosites, their crop and the corrections for the lens."""
OF_THE_CAMERA = frozenset(
    {271, 272, 274, dng.VERSION, dng.CAMERA, 50709, *range(50721, 50733), 50734, 50735, 50736}
    | {50739, *dng.ILLUMINANTS, 50879, 50931, 50932, *range(50936, 50943), 50964, 50965, 50981}
    | {50982, *range(51107, 51111), *range(52529, 52539), 52544}
)
"""Those of its colours, its profile and its lens. None points elsewhere into the file."""
MEANING = OF_THE_DATA | OF_THE_CAMERA


def stored(
    file: BinaryIO, shape: tuple[int, ...], data: NDArray[Any], preview: bool = False
) -> Directory:
    """Append 16-bit data or an 8-bit preview, and return the tags that tell where they lie."""
    (rows, columns, count), start = shape, file.seek(0, 2)
    file.write(np.ascontiguousarray(data, "u1" if preview else "<u2").data)
    return {
        254: dng.longs(int(preview)),
        256: dng.longs(columns),
        257: dng.longs(rows),
        BITS: Entry.shorts(*[8 if preview else 16] * count),
        COMPRESSION: Entry.shorts(1),
        262: Entry.shorts(2 if preview else dng.MOSAIC if count == 1 else dng.LINEAR),
        273: dng.longs(start),
        277: Entry.shorts(count),
        278: dng.longs(rows),
        279: dng.longs(file.tell() - start),
        284: Entry.shorts(1),
    }
