"""A result as the window shows it: 8-bit sRGB, through the tone curve or else the stretch."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.planes import each_channel
from mapdiffuse._base.arrays import Floats, Pixels, Planes
from mapdiffuse._base.stopping import Progress
from mapdiffuse._files.colour import profiles
from mapdiffuse._files.display import is_managed
from mapdiffuse._files.formats.tiff.records import ColourMap
from mapdiffuse._finishing.form import ResultForm
from mapdiffuse._image.channels import channel_of
from mapdiffuse._image.metadata import DepthChange
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.source import Source
from mapdiffuse._mappings import tone_curve
from mapdiffuse._mappings.base import ToneCurve
from mapdiffuse._mappings.levels import Levels
from mapdiffuse._output.composite import composed, planes_of
from mapdiffuse._output.screen import Screen, as_tones, automatic_stretch
from mapdiffuse._pipeline.picture import process
from mapdiffuse._recipe.by_channel import for_channel
from mapdiffuse._recipe.output import Output
from mapdiffuse._recipe.recipe import Recipe


def stretch_of(analysis: Analysis, recipe: Recipe) -> Levels:
    source, output = analysis.source, recipe.output or Output()
    channel = channel_of(source.picture, source.index)
    if channel is not None and (window := dict(enumerate(output.windows)).get(channel)):
        return Levels.of_own(source, *window, automatic_stretch(analysis, recipe).gamma)
    if not output.stretch:
        return automatic_stretch(analysis, recipe)
    stated = Levels.of_own(source, *output.stretch)
    return as_tones(analysis, recipe, stated) if recipe.keep_colour else stated


def _shown_curve(analysis: Analysis, recipe: Recipe) -> ToneCurve | None:
    stretch = stretch_of(analysis, recipe)
    return tone_curve(recipe, analysis) or (None if stretch == Levels(0, 1) else stretch)


class ShownForm(ResultForm):
    def __init__(self, analysis: Analysis, recipe: Recipe) -> None:
        super().__init__(analysis.source, recipe)
        picture = analysis.source.picture
        self._curves = {
            channel: _shown_curve(plane, for_channel(recipe, channel))
            for channel, plane in each_channel(analysis)
        }
        self._colours = 1 if analysis.source.channels < 3 else 3
        self.dtype = np.dtype(np.uint8)
        self.channels = self._colours + (picture.alpha != "none")

    def renderer(self, source: Source) -> Source:
        return _ShownSource(
            source, self._curves[channel_of(source.picture, source.index)], self._colours
        )

    def picture(self, pixels: Pixels, declared: Picture) -> Picture:
        source = self._source.picture
        metadata = source.metadata.at_depth(DepthChange.curve(self.dtype)).without(ColourMap)
        if is_managed(source):
            metadata = replace(metadata, icc=profiles.srgb() if self._colours == 3 else None)
        return Picture(
            pixels,
            source.axes,
            "grey" if self._colours == 1 else "rgb",
            "none" if source.alpha == "none" else "straight",
            format=source.format,
            metadata=metadata,
            toned=any(self._curves.values()),
            derivation=super().picture(pixels, declared).derivation,
            depth_changed=True,
        )


class _ShownSource(Source):
    def __init__(self, source: Source, curve: ToneCurve | None, colours: int) -> None:
        super().__init__(source.picture, source.range, source.index)
        self._screen, self._curve, self._colours = Screen(source), curve, colours

    def rounded(self, levels: Planes) -> Floats:
        return levels  # nobody measures sums in it

    def render(
        self,
        pixels: Pixels,
        change: Planes,
        tone: Callable[[Floats], Floats] | None,
        *,
        positive: bool = False,
        dither: Planes | None = None,
    ) -> Pixels:
        colours = self._screen.opaque(pixels, change, self._curve, dither)[0][..., : self._colours]
        if self.picture.alpha == "none":
            return colours
        opacity = np.rint(np.nan_to_num(self.opacity(pixels)).clip(0, 1) * 255).astype(np.uint8)
        return np.dstack([colours, opacity])


def render_shown(picture: Picture, recipe: Recipe, progress: Progress) -> NDArray[np.uint8]:
    """The plane that the recipe's ``output`` names, or the first, as ``(rows, columns, 4)``."""
    output = recipe.output or Output()
    output = replace(output, plane=output.plane or (0,) * len(picture.stack_shape))
    among = planes_of(picture, output) if output.composite else None
    shown = process(
        picture, recipe, progress, only=output.plane, among=among, form=ShownForm
    ).picture
    shown = composed(shown, picture, output) if output.composite else shown
    result = np.full((picture.height, picture.width, 4), 255, np.uint8)
    result[..., :3] = shown.pixels if shown.alpha == "none" else shown.pixels[..., :-1]
    if shown.alpha != "none":
        result[..., 3] = shown.pixels[..., -1]
    return result
