"""Photoshop's image resources, the wrapper in which JPEG and PNG carry IPTC."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator

_IPTC = 1028
# Previews, and second copies of the resolution, profile, EXIF and XMP, which would go stale.
_STALE = frozenset({1005, 1033, 1036, 1039, 1058, 1059, 1060})
_IPTC_DIGEST = 1061
_PATHS = frozenset({1025, *range(2000, 2998)})
_GUIDES_AND_SLICES = (1032, 1050)
_KNOTS, _RECORD, _ONE = (1, 2, 4, 5), 26, 2**24


def _walk(resources: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """The code, the header and the content of each."""
    start = 0
    while resources[start : start + 4] == b"8BIM" and start + 12 <= len(resources):
        code, name_size = struct.unpack_from(">HB", resources, start + 4)
        body = start + 6 + (name_size + 2) // 2 * 2 + 4
        size = int.from_bytes(resources[body - 4 : body])
        if body + size > len(resources):
            break
        yield code, resources[start:body], resources[body : body + size]
        start = body + size + size % 2


def moved(resources: bytes, move: Callable[[float, float], tuple[float, float]]) -> bytes:
    """With each point of the paths moved, and without the guides and slices."""
    kept = []
    for code, head, body in _walk(resources):
        data = bytearray(body)
        for record in range(0, len(data) - _RECORD + 1, _RECORD) if code in _PATHS else ():
            is_knot = int.from_bytes(data[record : record + 2]) in _KNOTS
            for at in range(record + 2, record + _RECORD, 8) if is_knot else ():
                y, x = struct.unpack_from(">ii", data, at)
                place = move(x / _ONE, y / _ONE)[::-1]
                struct.pack_into(">II", data, at, *(round(v * _ONE) % 2**32 for v in place))
        if code not in _GUIDES_AND_SLICES:
            kept.append(head + data + bytes(len(data) % 2))
    return b"".join(kept)


def split(resources: bytes) -> tuple[bytes | None, bytes | None]:
    """The IPTC records, and the other resources worth keeping."""
    iptc, kept, codes = None, [], set()
    for code, head, body in _walk(resources):
        if code == _IPTC:
            iptc = body
        elif code not in _STALE:
            kept.append(head + body + bytes(len(body) % 2))
            codes.add(code)
    return iptc or None, b"".join(kept) if iptc or codes - {_IPTC_DIGEST} else None


def join(iptc: bytes | None, resources: bytes | None) -> bytes:
    if not iptc:
        return resources or b""
    head = b"8BIM" + struct.pack(">HHI", _IPTC, 0, len(iptc))
    return head + iptc + bytes(len(iptc) % 2) + (resources or b"")
