"""A DNG's lists of corrections, which a reader is to apply to its data."""

from __future__ import annotations

import struct
from collections.abc import Callable

from mapdiffuse._files.metadata.ifd import UNDEFINED, Directory, Entry

ON_STORED, ON_LINEAR, ON_DEMOSAICED = 51008, 51009, 51022
BAD_PIXELS, POLYNOMIAL = (4, 5), 8
HEADER = 16


def remove(tags: Directory, code: int, is_gone: Callable[[int], bool]) -> list[bytes]:
    """Take these kinds out of one list, and return them."""
    data, at = tags[code].data if code in tags else b"", 4
    gone, kept = list[bytes](), list[bytes]()
    while at + HEADER <= len(data):
        kind, _, _, size = struct.unpack_from(">4I", data, at)
        (gone if is_gone(kind) else kept).append(data[at : (at := at + HEADER + size)])
    if gone and kept:
        tags[code] = Entry(UNDEFINED, len(kept).to_bytes(4) + b"".join(kept))
    elif gone:
        del tags[code]
    return gone
