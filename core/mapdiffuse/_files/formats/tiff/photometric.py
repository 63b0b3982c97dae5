"""TIFF's codes for colour models, and what they mean to reading and writing alike."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from mapdiffuse._image.picture import Colour

WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, CMYK, YCBCR, CIELAB, ICCLAB = 0, 1, 2, 3, 5, 6, 8, 9

COLOURS: dict[int, Colour] = {
    WHITE_IS_ZERO: "grey",
    BLACK_IS_ZERO: "grey",
    RGB: "rgb",
    CMYK: "cmyk",
    CIELAB: "lab",
    ICCLAB: "lab",
}
SAMPLES = {WHITE_IS_ZERO: 1, BLACK_IS_ZERO: 1, RGB: 3, CMYK: 4, CIELAB: 3, ICCLAB: 3}


def flip_lab_signs(pixels: NDArray[Any]) -> None:
    """Between CIELAB's signed a* and b* and those that are neutral at mid-range, in place."""
    pixels[..., 1:3] ^= 1 << (8 * pixels.itemsize - 1)
