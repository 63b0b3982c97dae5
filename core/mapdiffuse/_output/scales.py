"""Carrying the settings that are in one picture's own units to a picture of another depth."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from mapdiffuse._image.picture import Picture
from mapdiffuse._image.source import stored_range
from mapdiffuse._recipe.parts import part_of
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._recipe.setting import Scope


@dataclass(frozen=True)
class Scale:
    """A picture's type, and its black and white in its own units."""

    dtype: str
    is_rgb: bool
    black: float
    white: float

    def shares_units(self, other: Scale) -> bool:
        """Deep grey data are counts or physical units, in whatever type they are stored."""
        are_pictures = "uint8" in (self.dtype, other.dtype) or (self.is_rgb and other.is_rgb)
        return self.dtype == other.dtype or not are_pictures


Borrowed = Mapping[str, Scale]
"""For each setting that came from another picture, the scale that its numbers are on."""


def scale_of(picture: Picture) -> Scale:
    """It may have to look at every pixel."""
    slope, intercept = picture.rescale
    black, white = sorted(each * slope + intercept for each in stored_range(picture, None))
    return Scale(picture.pixels.dtype.name, picture.colour == "rgb", float(black), float(white))


def borrowed_from(scale: Scale, recipe: Recipe) -> Borrowed:
    groups = part_of(recipe, Scope.OWN_UNITS), *recipe.by_channel
    return {x: scale for x in groups[0] if any(each.get(x) is not None for each in groups)}


def rescaled(recipe: Recipe, borrowed: Borrowed, scale: Scale) -> Recipe:
    """A white of 200 in a JPEG becomes 51400 in a RAW file, which 200 would burn out."""
    if all(each.shares_units(scale) for each in borrowed.values()):
        return recipe

    def brought(settings: Mapping[str, Any]) -> dict[str, Any]:
        return {name: _on(scale, name, x, borrowed.get(name)) for name, x in settings.items()}

    listed = tuple(map(brought, recipe.by_channel))
    return replace(recipe, by_channel=listed, **brought(part_of(recipe, Scope.OWN_UNITS)))


def _on(scale: Scale, name: str, value: Any, old: Scale | None) -> Any:
    if value is None or old is None or old.shares_units(scale) or old.white <= old.black:
        return value
    factor = (scale.white - scale.black) / (old.white - old.black)
    if name == "noise":
        return value * factor
    return tuple(scale.black + (end - old.black) * factor for end in value)
