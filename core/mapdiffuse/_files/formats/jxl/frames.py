"""Stepping through the frames of a JPEG XL animation, to count them and for their timing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.jxl.bits import HALF, Bits, Choices, Packer
from mapdiffuse._files.formats.jxl.entropy import Decoder
from mapdiffuse._files.formats.jxl.header import Header

_COARSE, _REFERENCE = 1, 2
_USES_COARSE = 32
_PLACE: Choices = (0, 8), (256, 11), (2304, 14), (18688, 30)
_TICKS: Choices = (0, 0), (1, 0), (0, 8), (0, 32)
SECTION: Choices = (0, 10), (1024, 14), (17408, 22), (4211712, 30)


@dataclass
class Frame:
    """`ticks` lies in the stream's bits `field`. A pixel is `scale` times that of a coded one."""

    size: tuple[int, int]
    ticks: int = 0
    field: tuple[int, int] = (0, 0)
    is_last: bool = True
    scale: int = 1
    group: int = 256
    passes: int = 1


def shown(stream: bytes | memoryview, header: Header, start: int) -> Iterator[Frame]:
    """Those of no duration are layers of the next."""
    bits = Bits(stream, start)
    if header.preview:
        _skip_sections(bits, _frame(bits, header, header.preview))
    while True:
        frame = _frame(bits, header, header.size)
        if frame.ticks or frame.is_last:
            yield frame
        if frame.is_last:
            return
        _skip_sections(bits, frame)


def retimed(
    stream: bytes | memoryview, header: Header, start: int, durations: Sequence[int]
) -> Iterator[bytes | memoryview]:
    """The frames with other ticks. That field grows by whole bytes, so all else stays in place."""
    for frame, ticks in zip(shown(stream, header, start), durations, strict=True):
        (first, end), packer = frame.field, Packer()
        packer.put(stream[first // 8] % (1 << first % 8), first % 8)
        packer.number(_TICKS, ticks)
        packer.put(stream[end // 8] >> end % 8, 8 - end % 8)
        yield stream[start : first // 8]
        yield packer.padded()
        start = end // 8 + 1
    yield stream[start:]


def _frame(bits: Bits, header: Header, size: tuple[int, int]) -> Frame:
    frame = Frame(size)
    if bits.take():
        return frame
    kind, is_modular = bits.take(2), bool(bits.take())
    _read_coding(bits, header, frame, is_modular)
    if kind != _REFERENCE:
        frame.passes = _passes(bits)
    frame.is_last = False
    if kind == _COARSE:
        frame.scale *= 8 ** (1 + bits.take(2))
    elif kind == _REFERENCE:
        _read_crop(bits, frame, is_placed=False)
        bits.take(3)
    else:
        _read_showing(bits, header, frame)
    bits.skip_name()
    _skip_filters(bits, is_modular)
    bits.skip_extensions()
    return frame


def _read_coding(bits: Bits, header: Header, frame: Frame, is_modular: bool) -> None:
    flags = bits.long()
    is_ycbcr = not header.is_xyb and bits.take()
    if not flags & _USES_COARSE:
        bits.take(6 * is_ycbcr)
        frame.scale = 1 << bits.take(2)
        bits.take(2 * len(header.extras))
    if is_modular:
        frame.group = 128 << bits.take(2)
    elif header.is_xyb:
        bits.take(6)


def _passes(bits: Bits) -> int:
    if (count := bits.number(((1, 0), (2, 0), (3, 0), (4, 3)))) > 1:
        steps = bits.number(((0, 0), (1, 0), (2, 0), (3, 1)))
        bits.take(2 * (count - 1 + steps))
        for _ in range(steps):
            bits.number(((0, 0), (1, 0), (2, 0), (0, 3)))
    return count


def _read_crop(bits: Bits, frame: Frame, *, is_placed: bool) -> bool:
    """Whether it leaves a part of the image uncovered."""
    if not bits.take():
        return False
    left, top = (bits.signed(_PLACE) if is_placed else 0 for _ in range(2))
    width, height = bits.number(_PLACE), bits.number(_PLACE)
    (rows, columns), frame.size = frame.size, (height, width)
    return max(left, top) > 0 or left + width < columns or top + height < rows


def _read_showing(bits: Bits, header: Header, frame: Frame) -> None:
    is_partial = _read_crop(bits, frame, is_placed=True)
    replaces = [_replaces(bits, header, is_partial) for _ in range(1 + len(header.extras))]
    if header.animation:
        start, frame.ticks = bits.at, bits.number(_TICKS)
        frame.field = start, bits.at
        bits.take(32 * header.animation.has_timecodes)
    frame.is_last = bool(bits.take())
    if not frame.is_last and (bits.take(2) or not frame.ticks) and replaces[0]:
        bits.take()


def _replaces(bits: Bits, header: Header, is_partial: bool) -> bool:
    mode = bits.number(((0, 0), (1, 0), (2, 0), (3, 2)))
    if uses_alpha := bool(header.extras) and mode in (2, 3):
        bits.number(((0, 0), (1, 0), (2, 0), (3, 3)))
    bits.take(uses_alpha or mode == 4)
    bits.take(2 * (mode > 0 or is_partial))
    return mode == 0 and not is_partial


def _skip_filters(bits: Bits, is_modular: bool) -> None:
    if bits.take():
        return
    if bits.take() and bits.take():
        bits.take(6 * HALF)
    if bits.take(2):
        for count in (5, 3) if is_modular else (8, 5, 4):
            bits.take(count * HALF * bits.take())
        bits.take(HALF * is_modular)
    bits.skip_extensions()


def _skip_sections(bits: Bits, frame: Frame) -> None:
    def groups(side: int) -> int:
        rows, columns = (-(-each // (side * frame.scale)) for each in frame.size)
        return rows * columns

    count = frame.passes * groups(frame.group)
    count += 2 + groups(8 * frame.group) if count > 1 else 0
    if count > 2**20:
        raise CutOff
    if bits.take():  # They are out of order.
        decoder, step = Decoder(bits, 8), 0
        for _ in range(min(decoder.number(min(count.bit_length(), 7)), count)):
            step = decoder.number(min(step.bit_length(), 7))
        decoder.finish()
    bits.next_byte()
    length = sum([bits.number(SECTION) for _ in range(count)])
    bits.at = 8 * (bits.next_byte() + length)
