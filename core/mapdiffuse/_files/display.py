"""Showing a picture's colours on an sRGB screen."""

from __future__ import annotations

import io
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.colour import profiles
from mapdiffuse._image.kinds import SPECTRUM
from mapdiffuse._image.picture import Picture

Pixels = NDArray[np.uint8]
Transform = Callable[[Pixels], Pixels]


def to_srgb(picture: Picture) -> Transform:
    """Build the function from (rows, columns, colours) in the picture's model to sRGB.

    Its input has no alpha, is scaled to 0-255 and has `inverted` undone. Its output is contiguous,
    and may be the input itself. Any thread may call it.
    """
    icc = picture.metadata.icc
    if picture.colour == "lab":
        return _managed(profiles.lab(), "LAB") or _plain
    if picture.colour == "cmyk":
        return _managed(icc, "CMYK") or _ideal_inks
    if picture.colour == "bands":
        return _plain
    grey = picture.colour == "grey"
    transform = _managed(icc, "L" if grey else "RGB")
    if transform is None:
        return _plain
    probe = _ramp() if grey else _cube()
    shown = transform(probe)
    # There are many sRGB profiles under many names, so tell them by their effect.
    if np.abs(shown.astype(np.int16) - probe).max() <= 1:
        return _plain
    return (lambda pixels: shown[0].take(pixels[..., 0], axis=0)) if grey else transform


def is_managed(picture: Picture) -> bool:
    """Whether showing the picture takes its values through a profile or a colour model."""
    return to_srgb(picture) is not _plain


def _ramp() -> Pixels:
    return np.arange(256, dtype=np.uint8).reshape(1, 256, 1)


def _cube() -> Pixels:
    levels = np.array([0, 8, 24, 64, 128, 192, 255], np.uint8)
    return np.stack(np.meshgrid(levels, levels, levels), axis=-1).reshape(1, -1, 3)


def _plain(pixels: Pixels) -> Pixels:
    if (count := pixels.shape[-1]) >= SPECTRUM:  # whose first bands are alike, and often dark
        return pixels.take([5 * count // 6, count // 2, count // 6], axis=-1)
    if pixels.shape[-1] >= 3:
        return np.ascontiguousarray(pixels[..., :3])
    return np.stack([pixels[..., 0]] * 3, axis=-1)


def _ideal_inks(pixels: Pixels) -> Pixels:
    light = (255 - pixels).astype(np.uint16)
    return ((light[..., :3] * light[..., 3:] + 127) // 255).astype(np.uint8)


def _managed(icc: bytes | None, mode: str) -> Transform | None:
    """The transform through a profile, unless that is missing, damaged or for another model."""
    if not icc:
        return None
    from PIL import Image, ImageCms

    # Without its one-pixel cache a transform holds no state, and threads can share it.
    flags = ImageCms.Flags.NOCACHE | ImageCms.Flags.BLACKPOINTCOMPENSATION
    if mode == "L":
        flags |= ImageCms.Flags.NOOPTIMIZE  # The optimised table is coarse in the shadows.
    intent = ImageCms.Intent.RELATIVE_COLORIMETRIC
    try:
        transform = ImageCms.buildTransform(
            io.BytesIO(icc), io.BytesIO(profiles.srgb()), mode, "RGB", intent, flags=flags
        )
    except ImageCms.PyCMSError:
        return None

    def apply(pixels: Pixels) -> Pixels:
        rows, columns = pixels.shape[:2]
        if pixels.size == 0:
            return np.empty((rows, columns, 3), np.uint8)
        if mode == "LAB":
            pixels = pixels ^ np.array([0, 128, 128], np.uint8)  # Pillow takes signed a* and b*.
        image = Image.frombytes(mode, (columns, rows), pixels.tobytes())
        return np.array(transform.apply(image))

    return apply
