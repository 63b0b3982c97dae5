"""The image header of a JPEG XL codestream, as in ISO/IEC 18181-1."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.jxl import icc
from mapdiffuse._files.formats.jxl.bits import ENUM, HALF, Bits, Choices, Packer, RawBits
from mapdiffuse._files.formats.jxl.colour import Encoding
from mapdiffuse._files.formats.jxl.container import CODESTREAM

ALPHA, _SPOT, BLACK, _MOSAIC, OPTIONAL = 0, 2, 4, 5, 16
_SIDE: Choices = (1, 9), (1, 13), (1, 18), (1, 30)
_RATIOS = (1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1)
_INTEGERS: Choices = (8, 0), (10, 0), (12, 0), (1, 6)
_FLOATS: Choices = (32, 0), (16, 0), (24, 0), (1, 6)
_EXTRAS: Choices = (0, 0), (1, 0), (2, 4), (1, 12)
_ANIMATION: tuple[Choices, ...] = (
    ((100, 0), (1000, 0), (1, 10), (1, 30)),
    ((1, 0), (1001, 0), (1, 8), (1, 10)),
    ((0, 0), (0, 3), (0, 16), (0, 32)),
)


class Depth(NamedTuple):
    bits: int = 8
    exponent: int = 0  # its bits, if the samples are floats


class Extra(NamedTuple):
    """A channel beside the colours."""

    kind: int = ALPHA
    depth: Depth = Depth()
    premultiplied: bool = False
    stored: RawBits | None = None


class Animation(NamedTuple):
    ticks: int
    seconds: int  # in which that many ticks pass
    plays: int
    has_timecodes: bool = False


@dataclass(frozen=True)
class Header:
    """`size` is the rows and columns before `orientation`. With `icc`, only a space is encoded.

    If `is_xyb`, frames hold absolute colour, and `encoding` only says what to turn it into.
    """

    size: tuple[int, int]
    orientation: int = 1
    preview: tuple[int, int] | None = None
    stored_preview: RawBits | None = None
    animation: Animation | None = None
    depth: Depth = Depth()  # noqa: RUF009
    is_narrow: bool = True
    extras: tuple[Extra, ...] = ()
    is_xyb: bool = True
    encoding: Encoding = Encoding()  # noqa: RUF009
    icc: bytes | None = None
    tones: RawBits | None = None
    transforms: RawBits = RawBits(1, 1)  # noqa: RUF009


def read(stream: bytes | memoryview) -> tuple[Header, int]:
    """With the place of the first frame."""
    if stream[:2] != CODESTREAM:
        raise CutOff
    bits = Bits(stream, 2)
    header, has_icc = Header(_size(bits)), False
    if not bits.take():
        header, has_icc = _with_metadata(bits, header)
    start = bits.at
    if not bits.take():
        bits.take(16 * HALF if header.is_xyb and not bits.take() else 0)
        kernels = bits.take(3)
        bits.take(HALF * sum(count for n, count in enumerate((15, 55, 210)) if kernels >> n & 1))
    header = replace(header, transforms=bits.since(start), icc=icc.read(bits) if has_icc else None)
    return header, bits.next_byte()


def _with_metadata(bits: Bits, header: Header) -> tuple[Header, bool]:
    if has_more := bits.take():
        header = _with_presentation(bits, header)
    depth, is_narrow = _depth(bits), bool(bits.take())
    extras = tuple(_extra(bits) for _ in range(bits.number(_EXTRAS)))
    header = replace(header, depth=depth, is_narrow=is_narrow, extras=extras)
    header, has_icc = replace(header, is_xyb=bool(bits.take())), False
    if not bits.take():
        has_icc, space = bool(bits.take()), bits.number(ENUM)
        header = replace(
            header, encoding=Encoding(space) if has_icc else Encoding.read(bits, space)
        )
    if has_more and not bits.take():
        header = replace(header, tones=RawBits(bits.take(3 * HALF + 1), 3 * HALF + 1))
    bits.skip_extensions()
    return header, has_icc


def _with_presentation(bits: Bits, header: Header) -> Header:
    header = replace(header, orientation=1 + bits.take(3))
    if bits.take():
        _size(bits)  # at which to show it
    if bits.take():
        start = bits.at
        header = replace(header, preview=_size(bits, True), stored_preview=bits.since(start))
    if bits.take():
        ticks, seconds, plays = map(bits.number, _ANIMATION)
        header = replace(header, animation=Animation(ticks, seconds, plays, bool(bits.take())))
    return header


def _size(bits: Bits, is_preview: bool = False) -> tuple[int, int]:
    in_eights = bits.take()

    def side() -> int:
        if not is_preview:
            return 8 * (1 + bits.take(5)) if in_eights else bits.number(_SIDE)
        if in_eights:
            return 8 * bits.number(((16, 0), (32, 0), (1, 5), (33, 9)))
        return bits.number(((1, 6), (65, 8), (321, 10), (1345, 12)))

    rows, ratio = side(), bits.take(3)
    return rows, rows * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1] if ratio else side()


def _depth(bits: Bits) -> Depth:
    if bits.take():
        return Depth(bits.number(_FLOATS), 1 + bits.take(4))
    return Depth(bits.number(_INTEGERS))


def _extra(bits: Bits) -> Extra:
    start = bits.at
    if bits.take():
        return Extra()
    kind, depth = bits.number(ENUM), _depth(bits)
    bits.number(((0, 0), (3, 0), (4, 0), (1, 3)))
    bits.skip_name()
    premultiplied = kind == ALPHA and bool(bits.take())
    bits.take(4 * HALF * (kind == _SPOT))
    if kind == _MOSAIC:
        bits.number(((1, 0), (0, 2), (3, 4), (19, 8)))
    return Extra(kind, depth, premultiplied, bits.since(start))


def packed(header: Header) -> bytes:
    packer = Packer()
    for side, before in zip(header.size, (1, 3), strict=True):
        packer.put(0, before)  # neither in eights nor by a ratio
        packer.number(_SIDE, side)
    packer.put(0b10, 2)  # not all default, and with the further fields
    _put_presentation(packer, header)
    _put_depth(packer, header.depth)
    packer.put(header.is_narrow)
    packer.number(_EXTRAS, len(header.extras))
    for extra in header.extras:
        _put_extra(packer, extra)
    packer.put(header.is_xyb | bool(header.icc) << 2, 3)
    packer.number(ENUM, header.encoding.space)
    if not header.icc:
        header.encoding.write(packer)
    packer.put(header.tones is None)
    packer.put(*header.tones or (0, 0))
    packer.put(0, 2)  # no extensions
    packer.put(*header.transforms)
    if header.icc:
        icc.write(packer, header.icc)
    return CODESTREAM + packer.padded()


def _put_presentation(packer: Packer, header: Header) -> None:
    packer.put(header.orientation - 1, 4)  # and no size at which to show it
    packer.put(header.stored_preview is not None)
    packer.put(*header.stored_preview or (0, 0))
    packer.put(header.animation is not None)
    if header.animation:
        for choices, value in zip(_ANIMATION, header.animation[:3], strict=True):
            packer.number(choices, value)
        packer.put(header.animation.has_timecodes)


def _put_depth(packer: Packer, depth: Depth) -> None:
    packer.put(depth.exponent > 0)
    packer.number(_FLOATS if depth.exponent else _INTEGERS, depth.bits)
    if depth.exponent:
        packer.put(depth.exponent - 1, 4)


def _put_extra(packer: Packer, extra: Extra) -> None:
    if extra.stored:
        packer.put(*extra.stored)
        return
    packer.put(0)
    packer.number(ENUM, extra.kind)
    _put_depth(packer, extra.depth)
    packer.put(0, 4)  # at full size, and without a name
    if extra.kind == ALPHA:
        packer.put(extra.premultiplied)
