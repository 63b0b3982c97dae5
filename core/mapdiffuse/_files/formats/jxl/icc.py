"""An ICC profile in a JPEG XL header: commands that build it from predictions and plain data."""

from __future__ import annotations

import io
import struct

from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.formats.jxl.bits import Bits, Packer
from mapdiffuse._files.formats.jxl.entropy import LENGTH_ORDER, Decoder

_LARGEST = 2**22
_HEAD = 128
_USUAL = b"%8s\4\0\0\0mntrRGB XYZ %12sacsp%30s\xf6\xd6\0\1\0\0\0\0\xd3\x2d%48s" % tuple(
    map(bytes, (8, 12, 30, 48))
)
_MAKERS = {b"A": b"APPL", b"M": b"MSFT", b"SG": b"SGI ", b"SU": b"SUNW"}
_TAGS = b"rTRC rXYZ cprt wtpt bkpt rXYZ gXYZ bXYZ kXYZ rTRC gTRC bTRC kTRC chad desc chrm dmnd dmdd"
_TAGS += b" lumi"
_POINTS = (b"rXYZ", b"gXYZ", b"bXYZ", b"kXYZ", b"wtpt", b"bkpt", b"lumi")
_TYPES = (b"XYZ ", b"desc", b"text", b"mluc", b"para", b"curv", b"sf32", b"gbd ")
_INSERT, _PREDICT, _POINT, _FIRST_TYPE = 1, 4, 10, 16


class _Stream(io.BytesIO):
    def take(self, count: int) -> bytes:
        if count > _LARGEST or len(found := self.read(count)) < count:
            raise CutOff
        return found

    def number(self) -> int:
        value = 0
        for shift in range(0, 63, 7):
            value |= ((byte := self.take(1)[0]) & 127) << shift
            if byte < 128:
                return value
        raise CutOff


def read(bits: Bits) -> bytes:
    if (length := bits.long()) > _LARGEST:
        raise Refusal("its colour profile is damaged or over 4 MB. Export it again with another.")
    decoder, packed = Decoder(bits, 41), bytearray()
    for at in range(length):
        context = 1 + _LAST[packed[-1]] + 8 * _BEFORE[packed[-2]] if at > _HEAD else 0
        packed.append(decoder.number(context) & 255)
        if at > 2**16 + 32 * bits.at:  # A damaged code may give bytes without using any.
            raise CutOff
    decoder.finish()
    return _unpacked(_Stream(packed))


def write(packer: Packer, profile: bytes) -> None:
    """Without prediction, and in a code that gives every byte eight bits."""
    commands = bytes([0, _INSERT]) + _number(len(profile) - _HEAD)
    head = bytes((profile[at] - _expected(profile[:at], len(profile))) % 256 for at in range(_HEAD))
    packed = _number(len(profile)) + _number(len(commands)) + commands + head + profile[_HEAD:]
    packer.long(len(packed))
    # No copies; one cluster; a prefix code; tokens are whole numbers; there are 256; none skipped.
    for field in ((0, 1), (1, 3), (1, 1), (15, 4), (1, 1), (7, 4), (127, 7), (0, 2)):
        packer.put(*field)
    for length in LENGTH_ORDER:
        packer.put(length == 8, 2)
    mirrored = bytes(int(f"{each:08b}"[::-1], 2) for each in range(256))
    packer.put(int.from_bytes(packed.translate(mirrored), "little"), 8 * len(packed))


def _number(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _number(value >> 7)


def _kinds(*groups: bytes | range) -> list[int]:
    groups = (bytes(x for x in range(128) if chr(x).isalpha()), b"0123456789.,", *groups)
    return [next(n for n, group in enumerate(groups) if byte in group) for byte in range(256)]


_LAST = _kinds(b"\0", b"\1", range(16), range(241, 255), b"\xff", range(256))
_BEFORE = _kinds(range(16), range(241, 256), range(256))


def _expected(start: bytes | bytearray, size: int) -> int:
    """The next byte of the profile's header."""
    at = len(start)
    if at < 4:
        return size.to_bytes(4)[at]
    if 40 < at < 44:
        return next((x[at - 40] for key, x in _MAKERS.items() if start[40:].startswith(key)), 0)
    return start[at - 76] if 80 <= at < 84 else _USUAL[at]


def _unpacked(data: _Stream) -> bytes:
    size = data.number()
    commands, profile = _Stream(data.take(data.number())), bytearray()
    for byte in data.take(min(size, _HEAD)):
        profile.append((byte + _expected(profile, size)) % 256)
    if size > _HEAD and (count := commands.number()):
        profile += _tag_table(commands, data, count - 1)
    while command := commands.read(1):
        _carry_out(command[0], commands, data, profile)
    if len(profile) != size:
        raise CutOff
    return bytes(profile)


def _tag_table(commands: _Stream, data: _Stream, count: int) -> bytearray:
    table, start, size = bytearray(count.to_bytes(4)), _HEAD + 12 * count, 0
    while (command := int.from_bytes(commands.read(1))) & 63:
        code = command & 63
        tag = data.take(4) if code == 1 else _TAGS.split()[code - 2]
        start = commands.number() if command & 64 else start + size
        size = commands.number() if command & 128 else 20 if tag in _POINTS else size
        # Two codes stand for red, green and blue: one shared curve, or three points in a row.
        for number, name in enumerate([tag, b"g" + tag[1:], b"b" + tag[1:]]):
            if number == 0 or code in (2, 3):
                table += struct.pack(">4sII", name, start + number * size * (code == 3), size)
    return table


def _carry_out(command: int, commands: _Stream, data: _Stream, profile: bytearray) -> None:
    if _INSERT <= command < _PREDICT:
        profile += _interleaved(data.take(commands.number()), 2 ** (command - 1))
    elif command == _PREDICT:
        flags = commands.take(1)[0]
        width = (flags & 3) + 1
        stride = commands.number() if flags & 16 else width
        errors = _interleaved(data.take(commands.number()), width)
        _predict(profile, errors, width, stride, ((1,), (2, -1), (3, -3, 1))[flags >> 2 & 3])
    elif command == _POINT:
        profile += b"XYZ \0\0\0\0" + data.take(12)
    elif 0 <= command - _FIRST_TYPE < len(_TYPES):
        profile += _TYPES[command - _FIRST_TYPE] + bytes(4)
    else:
        raise CutOff


def _interleaved(data: bytes, width: int) -> bytes:
    rows = -(-len(data) // width)
    return b"".join(data[row::rows] for row in range(rows))


def _predict(
    profile: bytearray, errors: bytes, width: int, stride: int, weights: tuple[int, ...]
) -> None:
    for at in range(0, len(errors), width):
        offsets = (len(profile) - stride * back for back in (1, 2, 3))
        earlier = (int.from_bytes(profile[each : each + width]) for each in offsets)
        guess = (sum(map(int.__mul__, weights, earlier)) % 256**width).to_bytes(width)
        profile += bytes((a + b) % 256 for a, b in zip(guess, errors[at : at + 4], strict=False))
