"""Photoshop's image resources, the wrapper in which JPEG and PNG carry IPTC."""

from __future__ import annotations

import struct

_IPTC = 1028
# Previews, and second copies of the resolution, profile, EXIF and XMP, which would go stale.
_STALE = frozenset({1005, 1033, 1036, 1039, 1058, 1059, 1060})
_IPTC_DIGEST = 1061


def split(resources: bytes) -> tuple[bytes | None, bytes | None]:
    """The IPTC records, and the other resources worth keeping."""
    iptc, kept, codes, start = None, [], set(), 0
    while resources[start : start + 4] == b"8BIM" and start + 12 <= len(resources):
        code, name_size = struct.unpack_from(">HB", resources, start + 4)
        body = start + 6 + (name_size + 2) // 2 * 2 + 4
        size = int.from_bytes(resources[body - 4 : body])
        if body + size > len(resources):
            break
        if code == _IPTC:
            iptc = resources[body : body + size]
        elif code not in _STALE:
            kept.append(resources[start : body + size] + bytes(size % 2))
            codes.add(code)
        start = body + size + size % 2
    return iptc or None, b"".join(kept) if iptc or codes - {_IPTC_DIGEST} else None


def join(iptc: bytes | None, resources: bytes | None) -> bytes:
    if not iptc:
        return resources or b""
    head = b"8BIM" + struct.pack(">HHI", _IPTC, 0, len(iptc))
    return head + iptc + bytes(len(iptc) % 2) + (resources or b"")
