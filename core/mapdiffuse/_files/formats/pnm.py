"""Netpbm's PBM, PGM, PPM and PAM.

Pillow reads their 16-bit colour as 8 bits, rescales 12-bit values and opens no PAM. OpenCV does not
tell which value is white. Both read only the first image of a file.
"""

from __future__ import annotations

import math
import mmap
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.format import Format
from mapdiffuse._files.formats.common.scaling import full_range
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Colour, Picture

_COMMENT = re.compile(rb"#([^\r\n]*+)")
_NUMBER = rb"(?:\s|#[^\r\n]*+)++(\d{1,10}+)"
_END = rb"(?:#[^\r\n]*+)?\s"
_BITMAP = re.compile(rb"P[14]" + 2 * _NUMBER + _END)
_PIXMAP = re.compile(rb"P[2356]" + 3 * _NUMBER + _END)
_PAM = re.compile(rb"(?s)P7\s.{0,65536}?\nENDHDR\r?\n")
_SPACE = re.compile(rb"\s*")
_PLAIN_BITMAP, _RAW_BITMAP = 1, 4


@dataclass(frozen=True)
class _Header:
    """`kind` is the digit after the P. Headers are equal if their images can be stacked."""

    kind: int
    shape: tuple[int, int, int]
    white: int
    meaning: bytes
    end: int = field(compare=False)

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.uint8 if self.white < 256 else np.uint16)

    @property
    def size(self) -> int:
        """The bytes of the samples, unless they are text."""
        if self.kind == _RAW_BITMAP:
            return self.shape[0] * -(-self.shape[1] // 8)
        return math.prod(self.shape) * self.dtype.itemsize


def _header(data: mmap.mmap | bytes, start: int) -> _Header:
    found = _BITMAP.match(data, start) or _PIXMAP.match(data, start) or _PAM.match(data, start)
    if not found:
        raise CutOff
    kind, meaning = int(found[0][1:2]), b""
    if kind == 7:
        fields = dict(re.findall(rb"(?m)^[ \t]*([A-Z]+)[ \t]+(\S+)", found[0]))
        names = (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL")
        width, height, channels, white = (int(fields.get(name, 0)) for name in names)
        meaning = fields.get(b"TUPLTYPE", b"")
    else:
        width, height, white = [*map(int, found.groups()), 1][:3]
        channels = 3 if kind in (3, 6) else 1
    if not 0 < white < 2**16 or min(width, height) < 0 or channels < 1:
        raise CutOff
    return _Header(kind, (height, width, channels), white, meaning, found.end())


def _headers(data: mmap.mmap | bytes, first: _Header) -> list[_Header]:
    """Binary images may follow one another."""
    headers = [first]
    while headers[-1].kind >= _RAW_BITMAP:
        end = headers[-1].end + headers[-1].size
        if end > len(data):
            raise CutOff
        start = space.end() if (space := _SPACE.match(data, end)) else end
        if not _matches(data[start : start + 3]):
            break
        headers.append(_header(data, start))
    return headers


def _samples(data: mmap.mmap | bytes, header: _Header) -> NDArray[Any]:
    count = math.prod(header.shape)
    if header.kind == _RAW_BITMAP:
        rows = np.frombuffer(data, np.uint8, header.size, header.end).reshape(header.shape[0], -1)
        return 1 - np.unpackbits(rows, axis=1, count=header.shape[1])
    if header.kind > _RAW_BITMAP:
        return np.frombuffer(data, header.dtype.newbyteorder(">"), count, header.end)
    text = _COMMENT.sub(b"", data[header.end :])
    values: NDArray[Any]
    if header.kind == _PLAIN_BITMAP:
        values = ord("1") - np.frombuffer(text.translate(None, b" \t\r\n"), np.uint8)[:count]
    else:
        words = re.finditer(rb"\S+", text)
        values = np.fromiter((int(word[0]) for word in words), np.int64)[:count]
    if len(values) < count or values.min() < 0 or values.max() > header.white:
        raise CutOff
    return values


def _read(source: InputFile) -> Picture:
    data = source.mapped()
    first = _header(data, 0)
    source.admit(*first.shape[:2])
    headers = _headers(data, first)
    alike = [each for each in headers if each == first]
    source.admit(len(alike), *first.shape[:2])
    pixels = np.stack(
        [_samples(data, each).reshape(first.shape) for each in alike],
        dtype=first.dtype,
        casting="unsafe",
    )
    # As in TIFF, 10- to 15-bit measurements keep their values.
    bits = first.white.bit_length() if first.white in [2**n - 1 for n in range(9, 16)] else None
    if not bits:
        pixels = full_range(pixels, first.white)
    channels = first.shape[2]
    alpha = channels > 1 and first.meaning.endswith(b"_ALPHA")
    colours: dict[int, Colour] = {1: "grey", 3: "rgb"}
    if first.meaning.startswith(b"CMYK"):
        colours = {4: "cmyk"}
    comments = (
        each.decode(errors="replace").strip() for each in _COMMENT.findall(data[: first.end])
    )
    unlike = ("The further images of another size or type are not kept.",)
    return Picture(
        pixels if len(alike) > 1 else pixels[0],
        axes="I" if len(alike) > 1 else "",
        colour=colours.get(channels - alpha, "bands"),
        alpha="straight" if alpha else "none",
        value_range=(0, first.white) if bits else None,
        metadata=Metadata(
            bits=bits,
            text=tuple(("Comment", each) for each in comments if each),
            omitted=unlike if len(alike) < len(headers) else (),
        ),
    )


def _matches(head: bytes) -> bool:
    return re.match(rb"P[1-7][\s#]", head) is not None


FORMAT = Format(
    name="PNM", suffixes=(".pnm", ".pbm", ".pgm", ".ppm", ".pam"), matches=_matches, read=_read
)
