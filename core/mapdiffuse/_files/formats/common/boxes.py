"""The boxes of the ISO base media file format, on which HEIC, AVIF and Canon's CR3 are built."""

from __future__ import annotations

import struct
from collections.abc import Iterator

from mapdiffuse._files.errors import CutOff


def brands(head: bytes) -> list[bytes]:
    """The kinds of file that this one claims to be, the main one first."""
    if head[4:8] != b"ftyp":
        return []
    end = min(int.from_bytes(head[:4]), len(head))
    return [head[start : start + 4] for start in (8, *range(16, end, 4))]


def children(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    """The names and contents of a run of boxes."""
    while len(data) >= 8:
        size, name = struct.unpack_from(">I4s", data)
        header = 16 if size == 1 else 8
        size = int.from_bytes(data[8:16]) if size == 1 else size or len(data)
        if not header <= size <= len(data):
            raise CutOff
        yield name, data[header:size]
        data = data[size:]


def find(data: memoryview, *path: bytes) -> memoryview:
    """The content of the first box along a path of names; empty if there is none."""
    for wanted in path:
        data = next((body for name, body in children(data) if name == wanted), data[:0])
    return data


def top_level(data: memoryview) -> dict[bytes, memoryview]:
    """The first box of each name in a file, whose image data must be complete."""
    found: dict[bytes, memoryview] = {}
    try:
        for name, body in children(data):
            found.setdefault(name, body)
    except CutOff:
        # Phones append trailers that are no boxes.
        if b"mdat" not in found:
            raise
    return found


class Fields:
    """Reads the big-endian numbers of a box one after another."""

    def __init__(self, data: memoryview) -> None:
        self.rest = data

    def take(self, size: int) -> int:
        if size > len(self.rest):
            raise CutOff
        value, self.rest = int.from_bytes(self.rest[:size]), self.rest[size:]
        return value

    def version_and_flags(self) -> tuple[int, int]:
        return self.take(1), self.take(3)
