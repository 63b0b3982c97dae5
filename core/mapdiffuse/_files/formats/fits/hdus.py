"""The layout of a FITS file: a row of header-data units (HDUs), each cards followed by data.

The units are walked here, since astropy takes a cut-off file for a shorter one, and trusts the
sizes in a damaged header.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.common.content import Content

BLOCK, CARD = 2880, 80
TYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}
# FITS has no words for these, so they are our own.
COLOUR, ALPHA, AXES = "MDCOLOUR", "MDALPHA", "MDAXES"
ROW_ORDER = "ROWORDER"  # Siril's card, which capture programs write too
BOTTOM_UP = 4  # as an EXIF orientation

_MOST_AXES = 999
_MOST_CARDS = 2**18  # or a small gzipped file could fill the memory with blank ones


@dataclass(frozen=True)
class Header:
    """Cards as text, so that those we do not understand go out as they came in."""

    text: str

    @property
    def cards(self) -> list[str]:
        return [self.text[start : start + CARD] for start in range(0, len(self.text), CARD)]

    def get(self, keyword: str, default: Any = None) -> Any:
        from astropy.io import fits

        card = next((card for card in self.cards if card[:8].rstrip() == keyword), None)
        try:
            value = fits.Card.fromstring(card).value if card else None
        except fits.VerifyError:
            return default
        return value if isinstance(value, str | int | float) else default

    def shape(self, prefix: str = "") -> tuple[int, ...]:
        """The lengths of the axes, slowest first."""
        count = self.get(f"{prefix}NAXIS")
        if not isinstance(count, int) or not 0 <= count <= _MOST_AXES:
            raise CutOff
        shape = tuple(self.get(f"{prefix}NAXIS{axis}") for axis in range(count, 0, -1))
        if not all(isinstance(size, int) and size >= 0 for size in shape):
            raise CutOff
        return shape


@dataclass(frozen=True)
class Hdu:
    """A header, and the offsets of the unit, of its data and of their end before padding."""

    header: Header
    start: int
    data: int
    end: int

    @property
    def name(self) -> str:
        usual = "" if self.start else "PRIMARY"
        stated = str(self.header.get("EXTNAME") or usual)
        return stated and f"{stated} {self.header.get('EXTVER', '')}".strip()

    @property
    def compressed(self) -> bool:
        return self.header.get("ZIMAGE") is True

    @property
    def image_shape(self) -> tuple[int, ...] | None:
        plain = self.start == 0 or self.header.get("XTENSION") in ("IMAGE", "IUEIMAGE")
        shape = self.header.shape("Z" * self.compressed)
        return shape if (plain or self.compressed) and len(shape) > 1 and all(shape) else None


def walk(content: Content) -> Iterator[Hdu]:
    """Each unit comes before its data are passed over, which in a gzipped file takes time."""
    start = 0
    while True:
        header, data = _header(content, start)
        end = data + _data_size(header)
        yield Hdu(header, start, data, end)
        content.read(end - 1, 1)
        start = padded(end)
        following = content.peek(start, 8)
        if not following or not b"XTENSION".startswith(following):
            content.finish(end)
            return


def _header(content: Content, start: int) -> tuple[Header, int]:
    cards: list[str] = []
    while len(cards) < _MOST_CARDS:
        block = content.read(start, BLOCK)
        start += BLOCK
        text = re.sub(rb"[^ -~]", b"?", block.replace(b"\0", b" ")).decode()
        for card in Header(text).cards:
            if card[:8] == "END     ":
                return Header("".join(cards)), start
            cards.append(card)
        if sum(byte > 127 for byte in block) > BLOCK // 8:  # The end was lost, and these are data.
            break
    raise CutOff


def _data_size(header: Header) -> int:
    shape, bits = header.shape(), header.get("BITPIX")
    heap, groups = header.get("PCOUNT", 0), header.get("GCOUNT", 1)
    if bits not in TYPES or heap < 0 or groups < 0:
        raise CutOff
    if header.get("GROUPS") is True:
        shape = shape[:-1]
    return int(abs(bits) // 8 * groups * (heap + math.prod(shape))) if shape else 0


def padded(size: int) -> int:
    return size + -size % BLOCK


def zero_of(dtype: np.dtype[Any]) -> int:
    """The BZERO by which FITS holds a type in its own, whose signedness may be the opposite."""
    if dtype.name == "int8":
        return -128
    return 1 << (8 * dtype.itemsize - 1) if dtype.kind == "u" and dtype.itemsize > 1 else 0


def opposite(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype(f"{'i' if dtype.kind == 'u' else 'u'}{dtype.itemsize}")


def flip_sign(values: NDArray[Any]) -> NDArray[Any]:
    """Shift integers by half their range into the opposite type, in place."""
    bits = values.view(f"u{values.itemsize}")
    bits ^= 1 << (8 * values.itemsize - 1)
    return bits.view(opposite(values.dtype))
