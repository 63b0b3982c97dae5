"""Applying a file's orientation, once."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from mapdiffuse._files.metadata import exif, xmp
from mapdiffuse._image.metadata import Metadata


def stated(metadata: Metadata) -> int:
    """The orientation in EXIF or, failing that, in XMP."""
    return exif.Exif.parse(metadata.exif).orientation or xmp.orientation(metadata.xmp or b"") or 1


def turned(pixels: NDArray[Any], orientation: int) -> NDArray[Any]:
    """An upright view of (..., rows, columns, channels) stored in an EXIF orientation."""
    if orientation in (2, 3, 7, 8):
        pixels = pixels[..., ::-1, :]
    if orientation in (3, 4, 6, 7):
        pixels = pixels[..., ::-1, :, :]
    return pixels.swapaxes(-3, -2) if orientation >= 5 else pixels


def unturned(pixels: NDArray[Any], orientation: int) -> NDArray[Any]:
    return turned(pixels, {6: 8, 8: 6}.get(orientation, orientation))


def turned_point(x: float, y: float, orientation: int) -> tuple[float, float]:
    """Where a place goes, as fractions of the width and the height."""
    x = 1 - x if orientation in (2, 3, 7, 8) else x
    y = 1 - y if orientation in (3, 4, 6, 7) else y
    return (y, x) if orientation >= 5 else (x, y)


def upright(metadata: Metadata, orientation: int) -> Metadata:
    """The metadata for pixels that have been `turned`."""
    transposed = orientation >= 5
    resolution = metadata.resolution
    if resolution and transposed:
        resolution = (resolution[1], resolution[0], resolution[2])
    return replace(
        metadata,
        orientation=orientation,
        resolution=resolution,
        exif=metadata.exif and exif.upright(metadata.exif, transposed=transposed),
        xmp=metadata.xmp and xmp.upright(metadata.xmp, transposed=transposed),
    )
