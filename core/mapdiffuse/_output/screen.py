"""From stored values to the colours on screen. Nothing here ever enters the data."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Floats, Pixels, Rgb
from mapdiffuse._files.display import to_srgb
from mapdiffuse._image.source import Source

FULL = (0.0, 1.0)
_CHECKER = np.array([102, 153], np.float32)
_SQUARE = 8


def auto_stretch(analysis: Analysis) -> tuple[float, float]:
    """The part of the 0-1 scale to show: all of it, unless deep data use only a little."""
    source, values = analysis.source, analysis.overview
    picture = source.picture
    finished = source.pixels.dtype == np.uint8 or picture.colour in ("cmyk", "lab")
    if finished or not values.size:
        return FULL
    if picture.window is not None:
        low, high = sorted(source.from_own(picture.window).tolist())
    else:
        low, high = np.percentile(values, (0.1, 99.9)).tolist()
        if high - low > 0.45:
            return FULL
        if picture.colour == "rgb" and low > 0:  # raising black would oversaturate the colours
            low = 0.0
    return (low, high) if high - low > 1e-7 else FULL


class Screen:
    """Safe on any thread."""

    def __init__(self, analysis: Analysis) -> None:
        source = analysis.source  # an undeclared fill is shown as the value that it is
        self._source = Source(replace(source.picture, fills=()), source.range, source.index)
        self._to_srgb = to_srgb(self._source.picture)

    def show(self, pixels: Pixels, stretch: tuple[float, float]) -> Rgb:
        """May return a view of ``pixels``."""
        picture = self._source.picture
        plain = picture.alpha == "none" and picture.nodata is None and not picture.inverted
        if (
            plain
            and stretch == FULL
            and pixels.dtype == np.uint8
            and self._source.range == (0, 255)
        ):
            return self._to_srgb(pixels)
        planes = self._source.scaled(pixels)
        gaps = np.isnan(planes).all(axis=0)
        colours = self.colours(planes, stretch)
        if picture.alpha == "none" and not gaps.any():
            return colours
        opacity = 1 if picture.alpha == "none" else np.clip(self._source.opacity(pixels), 0, 1)
        return _over_checkers(colours, np.where(gaps, 0, opacity).astype(np.float32))

    def colours(self, planes: Floats, stretch: tuple[float, float]) -> Rgb:
        """From planes on the 0-1 scale."""
        low, high = stretch
        planes = (planes - low) * (255 / (high - low))
        if self._source.picture.colour == "cmyk":  # the scale counts light, and a profile ink
            planes = 255 - planes
        levels = np.fmin(np.fmax(planes + 0.5, 0), 255).astype(np.uint8)
        return self._to_srgb(np.ascontiguousarray(levels.transpose(1, 2, 0)))


def _over_checkers(colours: Rgb, opacity: Pixels) -> Rgb:
    rows, columns = np.ogrid[: opacity.shape[0], : opacity.shape[1]]
    behind = _CHECKER[(rows // _SQUARE + columns // _SQUARE) % 2][..., None]
    return (behind + (colours - behind) * opacity[..., None] + 0.5).astype(np.uint8)
