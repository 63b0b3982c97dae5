"""Profiles for colour that a file states in numbers: ITU-T H.273 code points, or PNG's gamma."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.colour import profiles
from mapdiffuse._image.metadata import Remark
from mapdiffuse._image.srgb import decoded

Curve = Callable[[NDArray[Any]], NDArray[Any]]

_UNSPECIFIED, _BT709, _SRGB = 2, 1, 13
HDR = {16: "PQ", 18: "HLG"}
_D65, _C = (0.3127, 0.3290), (0.310, 0.316)
# The x and y of white, red, green and blue.
PRIMARIES: dict[int, tuple[float, ...]] = {
    1: (*_D65, 0.640, 0.330, 0.300, 0.600, 0.150, 0.060),
    4: (*_C, 0.670, 0.330, 0.210, 0.710, 0.140, 0.080),
    5: (*_D65, 0.640, 0.330, 0.290, 0.600, 0.150, 0.060),
    6: (*_D65, 0.630, 0.340, 0.310, 0.595, 0.155, 0.070),
    7: (*_D65, 0.630, 0.340, 0.310, 0.595, 0.155, 0.070),
    9: (*_D65, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, 0.680, 0.320, 0.265, 0.690, 0.150, 0.060),
    12: (*_D65, 0.680, 0.320, 0.265, 0.690, 0.150, 0.060),
}
# The same for sRGB in units of 1e-5, as PNG stores them.
SRGB_WHITE = [31270, 32900]
SRGB_PRIMARIES = [64000, 33000, 30000, 60000, 15000, 6000]
SIGNAL = np.linspace(0, 1, 4096)


def _bt709(signal: NDArray[Any]) -> NDArray[Any]:
    return np.where(signal < 0.081, signal / 4.5, ((signal + 0.099) / 1.099) ** (1 / 0.45))


def _pq(signal: NDArray[Any]) -> NDArray[Any]:
    root = signal ** (32 / 2523)
    light = (np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)) ** (8192 / 1305)
    return _rolled_off(10000 * light)


def _hlg(signal: NDArray[Any]) -> NDArray[Any]:
    bright = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return _rolled_off(1000 * np.where(signal <= 0.5, signal**2 / 3, bright) ** 1.2)


def _rolled_off(nits: NDArray[Any]) -> NDArray[Any]:
    """A profile ends at white, so light above half of HDR's paper white is compressed."""
    light = nits / 203
    return np.where(light <= 0.5, light, 1 - 0.25 / np.maximum(light, 0.5))


CURVES: dict[int, Curve] = {
    **dict.fromkeys((1, 6, 14, 15), _bt709),
    4: lambda signal: signal**2.2,
    5: lambda signal: signal**2.8,
    8: lambda signal: signal,
    13: decoded,
    16: _pq,
    18: _hlg,
}


def srgb(*, grey: bool) -> bytes:
    if grey:
        return profiles.from_curve(PRIMARIES[_BT709], decoded(SIGNAL), grey=True)
    return profiles.srgb()


def adobe_rgb() -> bytes:
    corners = (*_D65, 0.640, 0.330, 0.210, 0.710, 0.150, 0.060)
    return profiles.from_curve(corners, SIGNAL ** (563 / 256), grey=False)


def from_gamma(gamma: float, corners: tuple[float, ...] | None, *, grey: bool) -> bytes | None:
    """None where they mean sRGB, or no colour space. A gamma of 0 is an unstated one."""
    standard = PRIMARIES[_BT709]
    corners = corners or standard
    # Programs write 1/2.2 to mean sRGB.
    usual = gamma == 0 or abs(gamma - 1 / 2.2) <= 1e-3
    if usual and np.allclose(corners, standard, rtol=0, atol=1e-3):
        return None
    light = decoded(SIGNAL) if usual else SIGNAL ** (1 / gamma)
    try:
        return profiles.from_curve(corners, light, grey=grey)
    except (RuntimeError, ValueError):  # The corners span no colour space.
        return None


def mean_srgb(primaries: int, transfer: int) -> bool:
    return primaries in (_BT709, _UNSPECIFIED) and transfer in (_SRGB, _UNSPECIFIED)


def profile(primaries: int, transfer: int, *, grey: bool) -> bytes | None:
    corners = PRIMARIES.get(_BT709 if primaries == _UNSPECIFIED else primaries)
    curve = CURVES.get(_SRGB if transfer == _UNSPECIFIED else transfer)
    if corners is None or curve is None or mean_srgb(primaries, transfer):
        return None
    return profiles.from_curve(corners, curve(SIGNAL), grey=grey)


def hdr_note(transfer: int) -> str:
    return Remark(
        f"Only PNG and JPEG XL mark the values as HDR ({HDR[transfer]}); "
        "elsewhere a profile shows them with compressed highlights."
    )
