"""From stored values to the colours on screen."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.tones import opening_tones
from mapdiffuse._base.arrays import Floats, Mask, Pixels, Planes, Rgb
from mapdiffuse._files.colour import light
from mapdiffuse._files.display import to_srgb
from mapdiffuse._image import srgb
from mapdiffuse._image.kinds import has_colour
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.source import Source
from mapdiffuse._mappings.base import ToneCurve
from mapdiffuse._mappings.brightness import Brightness
from mapdiffuse._mappings.levels import Levels
from mapdiffuse._recipe.recipe import Recipe

_CHECKER = np.array([102, 153], np.float32)
_SQUARE = 8
_TOO_DARK, _TOO_BRIGHT = (40, 90, 255), (255, 40, 40)
_NO_CHANGE = np.zeros((1, 1, 1), np.float32)


def automatic_stretch(analysis: Analysis, recipe: Recipe) -> Levels:
    return as_tones(analysis, recipe, Levels(*opening_tones(analysis, recipe)))


def stretch_keeps_colour(picture: Picture, recipe: Recipe) -> bool:
    """That of a RAW file is its first tones, which a touch of gamma must not make jump."""
    return picture.format == "RAW" and has_colour(picture) and recipe.keep_colour is not False


def as_tones(analysis: Analysis, recipe: Recipe, stretch: Levels) -> Levels:
    picture = analysis.source.picture
    if stretch == Levels(0, 1) or not stretch_keeps_colour(picture, recipe):
        return stretch
    floor = analysis.noise_floor(recipe) if picture.raw else 0  # A thumbnail shows no noise.
    return Brightness(stretch.black, stretch.white, stretch.gamma, floor)


class Screen:
    """Shows stored pixels plus a change on the 0-1 scale, through a curve. Safe on any thread."""

    def __init__(self, source: Source) -> None:
        picture = replace(source.picture, fills=())  # an undeclared fill shows as its value
        self.source = Source(picture, source.range, source.index)
        self._is_linear = light.is_linear(picture)
        self._exported = source
        self.to_srgb = to_srgb(light.as_encoded(picture) if self._is_linear else picture)
        plain = picture.alpha == "none" and picture.nodata is None and not picture.inverted
        self._is_bytes = plain and source.pixels.dtype == np.uint8 and source.range == (0, 255)

    def show(
        self,
        pixels: Pixels,
        change: Planes | None,
        curve: ToneCurve | None,
        dither: Planes | None = None,
    ) -> Rgb:
        """With checkers where there is nothing. May return a view of ``pixels``."""
        colours, gaps = self.opaque(pixels, change, curve, dither)
        picture = self.source.picture
        # A scanner's padding lies outside its field of view, and every viewer shows it black.
        gaps = None if picture.format == "DICOM" else gaps
        if picture.alpha == "none" and gaps is None:
            return colours
        opacity = 1 if picture.alpha == "none" else np.clip(self.source.opacity(pixels), 0, 1)
        visible = opacity if gaps is None else np.where(gaps, 0, opacity)
        return _over_checkers(colours, np.asarray(visible, np.float32))

    def opaque(
        self,
        pixels: Pixels,
        change: Planes | None,
        curve: ToneCurve | None,
        dither: Planes | None = None,
    ) -> tuple[Rgb, Mask | None]:
        """The colours alone, and the gaps, which are black in them."""
        import cv2

        tone = curve.toned if curve else None
        if change is None and curve and curve.mixes_channels:  # which no table can do
            change = _NO_CHANGE
        if self._is_bytes and change is not None:  # the very arithmetic of an export
            return self.to_srgb(self._exported.render(pixels, change, tone, dither=dither)), None
        if self._is_bytes:
            if tone is not None:
                ramp = np.arange(256, dtype=np.uint8).repeat(pixels.shape[2]).reshape(1, 256, -1)
                table = self._exported.render(ramp, _NO_CHANGE, tone)
                pixels = cv2.LUT(pixels, table).reshape(pixels.shape)
            return self.to_srgb(pixels), None
        if change is None:
            planes = self.source.scaled(pixels)
        else:
            planes = self._exported.changed(pixels, change)
            if self._exported.picture.fills:
                planes = np.where(np.isnan(planes), self.source.scaled(pixels), planes)
        gaps = np.asarray(np.isnan(planes).all(axis=0))
        return self.colours(planes, curve, dither), gaps if gaps.any() else None

    def colours(self, planes: Floats, curve: ToneCurve | None, dither: Planes | None = None) -> Rgb:
        """From planes on the 0-1 scale, which it may overwrite."""
        colour = self.source.picture.colour
        if curve is not None:
            toned = planes[:1] if colour == "lab" else planes
            with np.errstate(invalid="ignore"):
                toned[...] = curve.toned(toned)
        if self._is_linear:  # 256 even steps of light would show as bands in the shadows
            planes = srgb.encoded(planes)
        planes = 255 * (1 - planes if colour == "cmyk" else planes)  # a profile counts ink
        planes += 0.5 if dither is None else 0.5 + dither
        levels = np.fmin(np.fmax(planes, 0), 255).astype(np.uint8)
        return self.to_srgb(np.ascontiguousarray(levels.transpose(1, 2, 0)))


def with_clipping_marked(colours: Rgb) -> Rgb:
    """Blue where all channels are black, and red where any is white."""
    brightest = np.maximum(np.maximum(colours[..., 0], colours[..., 1]), colours[..., 2])
    marked = colours.copy()
    marked[brightest == 0], marked[brightest == 255] = _TOO_DARK, _TOO_BRIGHT
    return marked


def _over_checkers(colours: Rgb, opacity: Pixels) -> Rgb:
    rows, columns = np.ogrid[: opacity.shape[0], : opacity.shape[1]]
    behind = _CHECKER[(rows // _SQUARE + columns // _SQUARE) % 2][..., None]
    return (behind + (colours - behind) * opacity[..., None] + 0.5).astype(np.uint8)
