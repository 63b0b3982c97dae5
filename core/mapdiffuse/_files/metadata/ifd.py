"""TIFF directories as raw entries: the structure of EXIF, and of TIFF's own tags.

tifffile cannot write EXIF directories, and Pillow moves maker notes, which breaks many of them.
tifffile also hands over converted values, whereas EXIF has to be copied as it is stored.
"""

from __future__ import annotations

import struct
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import BinaryIO, Literal

import numpy as np

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.input_file import read_exactly

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, LONG8 = 1, 2, 3, 4, 5, 7, 16
SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4}
SIZES |= {16: 8, 17: 8, 18: 8}
_MOST_SHARING = 4


@dataclass(frozen=True)
class Entry:
    """A tag's type and its value in little-endian order.

    `offset` is where the value lies in its file. Packing points there instead of storing it anew.
    """

    type: int
    data: bytes
    offset: int | None = None

    @classmethod
    def text(cls, value: str) -> Entry:
        return cls(ASCII, value.encode() + b"\0")

    @classmethod
    def shorts(cls, *values: int) -> Entry:
        return cls(SHORT, struct.pack(f"<{len(values)}H", *values))

    @classmethod
    def rational(cls, value: float) -> Entry:
        largest = 2**32 - 1
        value = min(value, largest)
        ratio = Fraction(value).limit_denominator(max(1, int(largest / max(value + 1, 1))))
        return cls(RATIONAL, struct.pack("<II", ratio.numerator, ratio.denominator))

    @property
    def integer(self) -> int:
        return int.from_bytes(self.data[: SIZES[self.type]], "little")

    @property
    def number(self) -> float:
        if self.type not in (RATIONAL, 10) or len(self.data) < 8:
            return self.integer
        numerator, denominator = struct.unpack_from("<II", self.data)
        return numerator / denominator if denominator else 0.0

    def moved(self) -> Entry:
        return Entry(self.type, self.data)


Directory = dict[int, Entry]


@dataclass(frozen=True)
class Layout:
    """The byte order, ``<`` or ``>``, and whether offsets have BigTIFF's eight bytes."""

    order: Literal["<", ">"] = "<"
    big: bool = False

    @classmethod
    def of(cls, file: BinaryIO) -> Layout:
        head = read_exactly(file, 0, 4)
        if head[:2] not in (b"II", b"MM"):
            raise CutOff
        return cls("<" if head[:2] == b"II" else ">", b"+" in head[2:])

    @property
    def width(self) -> int:
        """The size of an offset, and also the place of the first one in the header."""
        return 8 if self.big else 4

    @property
    def _count(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "H"))

    @property
    def _entry(self) -> struct.Struct:
        return struct.Struct(self.order + ("HHQ8s" if self.big else "HHI4s"))

    def header(self) -> bytes:
        """That of a classic file, with room for the offset of the first directory."""
        return (b"II*\0" if self.order == "<" else b"MM\0*") + bytes(4)

    def pack_offset(self, offset: int) -> bytes:
        return offset.to_bytes(self.width, "little" if self.order == "<" else "big")

    def unpack_offset(self, data: bytes) -> int:
        return int.from_bytes(data, "little" if self.order == "<" else "big")

    def first(self, file: BinaryIO) -> int:
        return self.unpack_offset(read_exactly(file, self.width, self.width))

    def link(self, file: BinaryIO, offset: int) -> int:
        """Where a directory keeps the offset of the next one."""
        (count,) = self._count.unpack(read_exactly(file, offset, self._count.size))
        return offset + self._count.size + count * self._entry.size

    def following(self, file: BinaryIO, offset: int) -> int:
        return self.unpack_offset(read_exactly(file, self.link(file, offset), self.width))

    def read(self, file: BinaryIO, offset: int, *, strict: bool = False) -> Directory:
        """The directory at an offset. Unless strict, entries that point nowhere are skipped."""
        start = offset + self._count.size
        table = read_exactly(file, start, self.link(file, offset) - start)
        # Entries that share their bytes could otherwise fill the memory from a small file.
        entries, room = {}, _MOST_SHARING * file.seek(0, 2)
        for code, kind, count, field in self._entry.iter_unpack(table):
            if kind not in SIZES:
                continue
            size = count * SIZES[kind]
            place = self.unpack_offset(field) if size > self.width else None
            with suppress(*(() if strict else (CutOff,))):
                if size > room:
                    raise CutOff
                data = field[:size] if place is None else read_exactly(file, place, size)
                room -= size
                entries[code] = Entry(kind, self._swapped(kind, data), place)
        return entries

    def append(self, file: BinaryIO, entries: Mapping[int, Entry], following: int = 0) -> int:
        """Write a directory and its values at the end of a file, and return its offset."""
        table = [self._count.pack(len(entries))]
        for code, entry in sorted(entries.items()):
            field = self.stored(entry)
            if len(field) > self.width:
                field = self.pack_offset(entry.offset or _append_aligned(file, field))
            count = len(entry.data) // SIZES[entry.type]
            table.append(self._entry.pack(code, entry.type, count, field))
        return _append_aligned(file, b"".join(table) + self.pack_offset(following))

    def make_first(self, file: BinaryIO, offset: int) -> None:
        file.seek(self.width)
        file.write(self.pack_offset(offset))

    def pointer(self, offset: int) -> Entry:
        return Entry(LONG8 if self.big else LONG, offset.to_bytes(self.width, "little"))

    def stored(self, entry: Entry) -> bytes:
        """An entry's value in the file's byte order."""
        return self._swapped(entry.type, entry.data)

    def _swapped(self, kind: int, data: bytes) -> bytes:
        size = 4 if kind in (RATIONAL, 10) else SIZES[kind]
        if self.order == "<" or size == 1:
            return data
        return np.frombuffer(data, f"u{size}").byteswap().tobytes()


def _append_aligned(file: BinaryIO, data: bytes) -> int:
    end = file.seek(0, 2)
    file.write(bytes(end % 2) + data)
    return end + end % 2
