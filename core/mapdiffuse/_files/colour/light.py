"""Linear light: telling it by its profile, and the way between it and the sRGB curve."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.colour import code_points, profiles
from mapdiffuse._image import srgb
from mapdiffuse._image.picture import Picture

REC709 = code_points.PRIMARIES[1]
_GREYS = np.array([0.02, 0.2, 0.5, 0.9], np.float32)
_RELATIVE_COLORIMETRIC = 1


def profile(corners: tuple[float, ...] = REC709, *, grey: bool) -> bytes:
    return profiles.from_curve(corners, 1.0, grey=grey)


def is_linear(picture: Picture) -> bool:
    """Whether it has floats in proportion to light, which need a curve before they are rounded."""
    icc = usable_profile(picture.metadata.icc, picture.colour)
    return picture.pixels.dtype.kind == "f" and icc is not None and has_no_curve(icc)


@lru_cache(maxsize=8)
def usable_profile(icc: bytes | None, colour: str) -> bytes | None:
    """None for one that is damaged, or made for another colour model."""
    if not icc or icc[16:20] != {"grey": b"GRAY", "rgb": b"RGB "}.get(colour):
        return None
    try:
        _greys(icc)
    except (RuntimeError, ValueError):
        return None
    return icc


@lru_cache(maxsize=8)
def has_no_curve(icc: bytes) -> bool:
    return np.allclose(_greys(icc), _GREYS[:, None], rtol=0, atol=2e-3)


def _greys(icc: bytes) -> NDArray[Any]:
    return linear(np.tile(_GREYS[:, None], (1, 1, 1 if _is_grey(icc) else 3)), icc)


def _is_grey(icc: bytes) -> bool:
    return icc[16:20] == b"GRAY"


def as_encoded(picture: Picture) -> Picture:
    """With the profile for `encoded` values: the same primaries, under the sRGB curve."""
    corners = corners_of(picture.metadata.icc)
    if corners == REC709:
        icc = code_points.srgb(grey=picture.colour == "grey")
    else:
        icc = profiles.from_curve(corners, srgb.decoded(code_points.SIGNAL), grey=False)
    return replace(picture, metadata=replace(picture.metadata, icc=icc))


def linear(values: NDArray[Any], icc: bytes | None) -> NDArray[Any]:
    """(rows, columns, colours) as light in Rec. 709, where a wider gamut has negative values."""
    import imagecodecs

    if icc is None or icc == profiles.srgb():
        return srgb.decoded(values)
    space = "gray" if _is_grey(icc) else "rgb"
    return imagecodecs.cms_transform(
        np.ascontiguousarray(values[..., 0] if _is_grey(icc) else values, np.float32),
        icc,
        profile(grey=_is_grey(icc)),
        colorspace=space,
        outcolorspace=space,
        intent=_RELATIVE_COLORIMETRIC,
    ).reshape(values.shape)


@lru_cache(maxsize=8)
def corners_of(icc: bytes) -> tuple[float, ...]:
    """The x and y of white, red, green and blue, adapted to the white of Rec. 709."""
    if _is_grey(icc):
        return REC709
    primaries = linear(np.eye(3, dtype=np.float32)[None], icc)[0]
    if np.allclose(primaries, np.eye(3), rtol=0, atol=2e-3):
        return REC709
    xyz = primaries @ to_xyz(REC709).T
    return (*REC709[:2], *(xyz[:, :2] / xyz.sum(axis=1, keepdims=True)).ravel().tolist())


def to_xyz(corners: tuple[float, ...]) -> NDArray[np.float64]:
    """The matrix from red, green and blue. Its middle row gives the luminance."""
    x, y = np.reshape(corners, (4, 2)).T
    xyz = np.stack([x, y, 1 - x - y])
    return xyz[:, 1:] * np.linalg.solve(xyz[:, 1:], xyz[:, 0] / y[0])


def value_range(colours: NDArray[Any]) -> tuple[float, float] | None:
    """White is 1 however bright the highlights are, unless that would show next to nothing.

    Values that reach far below zero are no light, and have no range of their own.
    """
    step = int((colours.size / 2**16) ** 0.5) | 1
    values = colours[..., ::step, ::step, :].astype(np.float64)
    values = values[np.isfinite(values) & (values != 0)]
    if not values.size:
        return 0.0, 1.0
    dark, middle, bright = np.percentile(values, (1, 50, 99)).tolist()
    is_exposed = middle <= 1 and bright >= 1 / 255
    if middle <= 0 or dark < -0.6 * (1 if is_exposed else bright):
        return None
    return 0.0, 1.0 if is_exposed else 2.0 ** float(np.ceil(np.log2(min(bright, 8 * middle))))
