"""The fields of JPEG XL's headers, which are packed from the lowest bit of each byte on."""

from __future__ import annotations

from typing import NamedTuple

from mapdiffuse._files.errors import CutOff

Choices = tuple[tuple[int, int], ...]
"""Two bits choose among four pairs, of a least value and how many more bits are added to it."""

ENUM: Choices = (0, 0), (1, 0), (2, 4), (18, 6)
_NAME: Choices = (0, 0), (0, 4), (16, 5), (48, 10)
HALF = 16  # bits


class RawBits(NamedTuple):
    """Bits that are copied unread."""

    value: int
    length: int


class Bits:
    def __init__(self, data: bytes | memoryview, start: int = 0) -> None:
        self._data, self.at = data, 8 * start

    def take(self, count: int = 1) -> int:
        first, self.at = self.at, self.at + count
        if self.at > 8 * len(self._data):
            raise CutOff
        word = int.from_bytes(self._data[first >> 3 : (self.at + 7) >> 3], "little")
        return word >> (first & 7) & ((1 << count) - 1)

    def number(self, choices: Choices) -> int:
        least, count = choices[self.take(2)]
        return least + self.take(count)

    def signed(self, choices: Choices) -> int:
        value = self.number(choices)
        return (value >> 1) ^ -(value & 1)

    def long(self) -> int:
        if (kind := self.take(2)) < 3:
            return (0, 1, 17)[kind] + self.take(4 * kind)
        value, shift = self.take(12), 12
        while shift < 64 and self.take():
            value |= self.take(min(8, 64 - shift)) << shift
            shift += 8
        return value

    def skip_name(self) -> None:
        self.take(8 * self.number(_NAME))

    def skip_extensions(self) -> None:
        self.take(sum([self.long() for _ in range(self.long().bit_count())]))

    def since(self, start: int) -> RawBits:
        count, self.at = self.at - start, start
        return RawBits(self.take(count), count)

    def next_byte(self) -> int:
        self.at += -self.at % 8
        return self.at // 8


class Packer:
    def __init__(self) -> None:
        self._value = self._count = 0

    def put(self, value: int, count: int = 1) -> None:
        self._value |= value << self._count
        self._count += count

    def number(self, choices: Choices, value: int) -> None:
        for choice, (least, count) in enumerate(choices):
            if 0 <= value - least < 1 << count:
                self.put(choice | (value - least) << 2, 2 + count)
                return
        raise ValueError(f"{value} does not fit its field")

    def signed(self, choices: Choices, value: int) -> None:
        self.number(choices, 2 * value if value >= 0 else -2 * value - 1)

    def long(self, value: int) -> None:
        self.put(3 | (value & 0xFFF) << 2, 14)
        for shift in range(12, value.bit_length(), 8):
            self.put(1 | (value >> shift & 0xFF) << 1, 9)
        self.put(0)

    def padded(self) -> bytes:
        return self._value.to_bytes(-(-self._count // 8), "little")
