"""The type in which a result comes out, and all that its picture says of it."""

from __future__ import annotations

import zlib
from dataclasses import fields, replace
from typing import Any

import numpy as np

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._image import srgb
from mapdiffuse._image.depth import DEPTHS, Depth, DepthSource
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.source import Source
from mapdiffuse._mappings.exposure import is_linear
from mapdiffuse._recipe.parts import has_tone_curve
from mapdiffuse._recipe.recipe import Recipe


class ResultForm:
    """The source's type, or that of ``depth``. Levels fill the type with their black to white."""

    def __init__(self, source: Source, recipe: Recipe, depth: str | None = None) -> None:
        self._source, self._recipe, picture = source, recipe, source.picture
        self.dither = recipe.output is not None and recipe.output.dither
        self.dtype: np.dtype[Any] = np.dtype(DEPTHS[depth]) if depth else picture.pixels.dtype
        self.channels = picture.channels
        self._changes_type = self.dtype != picture.pixels.dtype
        # A file that states its range, as DICOM does, is shown by that range.
        is_open = (
            picture.value_range is None and picture.format != "DICOM" and picture.colour != "lab"
        )
        levelled = any(each.get("levels", recipe.levels) for each in ({}, *recipe.by_channel))
        fills = levelled and is_open and self.dtype.name in _FILLED
        self._encodes = self.dtype.kind == "u" and is_linear(picture)
        self._depth = None
        if self._changes_type or fills:
            keeps_units = not (levelled or self._encodes)
            self._depth = Depth(picture, source.range, self.dtype, keeps_units)

    def renderer(self, source: Source) -> Source:
        """What renders the tiles of a plane."""
        encode = None
        if self._encodes:
            encode = srgb.encoded
        return DepthSource(source, self._depth, encode) if self._depth else source

    def picture(self, pixels: Pixels, declared: Picture) -> Picture:
        """It says of its channels and gaps what the ``declared`` source did."""
        result = replace(
            self._source.picture,
            pixels=pixels,
            value_range=self._source.range,
            toned=has_tone_curve(self._recipe),
            derivation=_described(self._recipe),
        )
        if self._depth:
            result = replace(self._depth.describe(result), depth_changed=self._changes_type)
        if self._encodes:
            from mapdiffuse._files.colour import light

            result = light.as_encoded(result)
        result = replace(result, fills=(), stated_fills=0)
        return replace(result, colour=declared.colour, alpha=declared.alpha, alpha_is_data=False)


_FILLED = ("uint16", "float16", "float32", "float64")


def _described(recipe: Recipe) -> str:
    """The settings in a line, the same for every slice of a series whatever was fitted to each."""
    changed = {
        field.name: [each.box for each in value] if field.name == "samples" else value
        for field in fields(recipe)
        if (value := getattr(recipe, field.name)) != field.default and field.repr
    }
    for name in changed.keys() & {"mask", "places"}:  # too long, but each makes another result
        changed[name] = f"#{zlib.crc32(str(changed[name]).encode()):08x}"
    return ", ".join(f"{k}={v}" for k, v in ({"model": recipe.model} | changed).items())
