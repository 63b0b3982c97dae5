"""How JPEG XL states a colour space in numbers, and the profiles that say the same."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from mapdiffuse._files.colour import code_points, light, profiles
from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.jxl.bits import ENUM, HALF, Bits, Choices, Packer, RawBits
from mapdiffuse._image.metadata import Essential

RGB, GREY, XYB = 0, 1, 2
LINEAR, SRGB = 8, 13
_CUSTOM, _BT709, _UNKNOWN, _DCI = 2, 1, 2, 17
_XY: Choices = (0, 19), (2**19, 19), (2**20, 20), (2**21, 21)
_WHITES = {1: light.REC709[:2], 10: (1 / 3, 1 / 3), 11: (0.314, 0.351)}
_PRIMARIES = {code: code_points.PRIMARIES[code][2:] for code in (1, 9, 11)}
_LEVELS = np.array([0, 0.03, 0.1, 0.3, 0.6, 1], np.float32)


@dataclass(frozen=True)
class Encoding:
    """`transfer` is a code of ITU-T H.273, unless there is a `gamma`, such as 1 / 2.2."""

    space: int = RGB
    corners: tuple[float, ...] = light.REC709
    transfer: int = SRGB
    gamma: float = 0.0
    intent: int = 1

    @classmethod
    def read(cls, bits: Bits, space: int) -> Encoding:
        if space == XYB:
            return cls(space, transfer=_UNKNOWN, intent=bits.number(ENUM))
        white = _read_points(bits, _WHITES)
        primaries = light.REC709[2:] if space == GREY else _read_points(bits, _PRIMARIES)
        gamma, transfer = (bits.take(24) / 1e7, 0) if bits.take() else (0, bits.number(ENUM))
        return cls(space, white + primaries, transfer, gamma, bits.number(ENUM))

    def write(self, packer: Packer) -> None:
        _write_points(packer, _WHITES, self.corners[:2])
        if self.space != GREY:
            _write_points(packer, _PRIMARIES, self.corners[2:])
        packer.put(self.gamma > 0)
        if self.gamma:
            packer.put(round(self.gamma * 1e7), 24)
        else:
            packer.number(ENUM, self.transfer)
        packer.number(ENUM, self.intent)

    @property
    def is_known(self) -> bool:
        is_curve = self.gamma > 0 or self.transfer in (*code_points.CURVES, _DCI)
        return self.space in (RGB, GREY) and is_curve

    def profile(self) -> bytes | None:
        """None for sRGB, and for what is not known."""
        if not self.is_known or (self.corners, self.transfer) == (light.REC709, SRGB):
            return None
        power = 1 / self.gamma if self.gamma else {LINEAR: 1.0, _DCI: 2.6}.get(self.transfer)
        curve = power or code_points.CURVES[self.transfer](code_points.SIGNAL)
        return profiles.from_curve(self.corners, curve, grey=self.space == GREY)


@dataclass(frozen=True)
class StatedColour(Essential):
    """The file's own words for its colour, which hold for as long as the picture has `icc`."""

    encoding: Encoding
    tones: RawBits | None
    icc: bytes | None = field(repr=False)


def _read_points(bits: Bits, named: dict[int, tuple[float, ...]]) -> tuple[float, ...]:
    if (code := bits.number(ENUM)) == _CUSTOM:
        return tuple(bits.signed(_XY) / 1e6 for _ in named[1])
    if code not in named:
        raise CutOff
    return named[code]


def _write_points(
    packer: Packer, named: dict[int, tuple[float, ...]], points: tuple[float, ...]
) -> None:
    near = (code for code, each in named.items() if np.allclose(each, points, rtol=0, atol=2e-4))
    packer.number(ENUM, code := next(near, _CUSTOM))
    for each in points if code == _CUSTOM else ():
        packer.signed(_XY, round(each * 1e6))


def described(icc: bytes) -> Encoding | None:
    """The numbers that give the same colours as a usable profile, if there are any."""
    is_grey = icc[16:20] == b"GRAY"
    probe = np.stack(np.meshgrid(*[_LEVELS] * (1 if is_grey else 3)), axis=-1)
    probe = probe.reshape(1, -1, probe.shape[-1])
    wanted, corners = light.linear(probe, icc), light.corners_of(icc)
    if not all(abs(each) < 2 for each in corners):
        return None
    plain = Encoding(GREY if is_grey else RGB, corners)
    choices = [replace(plain, transfer=each) for each in (SRGB, LINEAR, _BT709)]
    if 0.01 < (middle := float(light.linear(np.full_like(probe, 0.5), icc).mean())) < 0.5:
        choices.append(replace(plain, transfer=0, gamma=math.log(0.5) / math.log(middle)))
    for each in choices:
        if np.allclose(light.linear(probe, each.profile()), wanted, rtol=4e-3, atol=2e-3):
            return each
    return None


def peak(transfer: int) -> RawBits:
    """The header's tones for PQ or HLG: the nits of the largest value, and zero for the rest."""
    nits = 10000 if code_points.HDR[transfer] == "PQ" else 1000
    return RawBits(int(np.float16(nits).view(np.uint16)), 3 * HALF + 1)
