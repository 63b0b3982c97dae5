"""ICC profiles, and conversion through them at 16 bits or better. Values run from 0 to 1."""

from __future__ import annotations

import struct
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

_RELATIVE_COLORIMETRIC = 1
_BLACK_POINT_COMPENSATION = 0x2000


@cache
def srgb() -> bytes:
    from PIL import ImageCms

    return _undated(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())


@cache
def lab() -> bytes:
    from PIL import ImageCms

    return ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB")).tobytes()


def from_curve(corners: tuple[float, ...], light: NDArray[Any] | float, *, grey: bool) -> bytes:
    """From the x and y of white, red, green and blue, and the light of even steps or a power."""
    import imagecodecs

    white, *primaries = ((*corners[at : at + 2], 1.0) for at in range(0, 8, 2))
    profile = imagecodecs.cms_profile(
        "gray" if grey else "rgb",
        whitepoint=white,
        primaries=None if grey else sum(primaries, ()),
        transferfunction=None if isinstance(light, float) else light.astype(np.float32),
        gamma=light if isinstance(light, float) else None,
    )
    return _undated(profile)


def _undated(profile: bytes) -> bytes:
    """lcms stamps the time, which would make two exports of one picture differ."""
    return profile[:24] + struct.pack(">6H", 2000, 1, 1, 0, 0, 0) + profile[36:]


def cmyk_to_srgb(inks: NDArray[Any], icc: bytes | None) -> NDArray[Any]:
    """Through the profile, or as ideal inks where it is missing or damaged."""
    if icc and icc[16:20] == b"CMYK":
        with suppress(RuntimeError, ValueError):
            return _through_profile(inks, icc)
    return (1 - inks[..., :3]) * (1 - inks[..., 3:])


def lab_to_srgb(values: NDArray[Any]) -> NDArray[Any]:
    """From D50 Lab with a* and b* neutral at 128/255."""
    import imagecodecs

    # Floats, because the table lcms builds for integers is coarse near the edge of the gamut.
    units = (values * (100, 255, 255) - (0, 128, 128)).astype(np.float32)
    colours = imagecodecs.cms_transform(
        units, lab(), srgb(), colorspace="lab", outcolorspace="rgb", outdtype=np.float32
    )
    return np.clip(colours, 0, 1).astype(np.float64)


def _through_profile(inks: NDArray[Any], icc: bytes) -> NDArray[Any]:
    import imagecodecs

    colours = imagecodecs.cms_transform(
        np.rint(inks * 65535).astype(np.uint16),
        icc,
        srgb(),
        colorspace="cmyk",
        outcolorspace="rgb",
        intent=_RELATIVE_COLORIMETRIC,
        flags=_BLACK_POINT_COMPENSATION,
    )
    return colours / 65535
